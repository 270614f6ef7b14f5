/* Which files a stopped solve leaves as they were. A real solve gets a plan without potentials only
 * if it is stopped at the right moment, so these results are made up. */
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

#include "cli/outputs.h"

enum {
    ALL = (1 << OUTPUT_COUNT) - 1,
    OF_POTENTIALS = 1 << OUTPUT_F | 1 << OUTPUT_G | 1 << OUTPUT_GRADIENT_A | 1 << OUTPUT_GRADIENT_B
};

static int withheld(char *path, ibpuot_status status, int64_t nnz, double lower_bound) {
    const ibpuot_result result = {.status = status,
                                  .nnz = nnz,
                                  .objective = 1,
                                  .lower_bound = lower_bound,
                                  .gap = 1 - lower_bound};
    request wanted = {0};
    int mask = 0;
    for (output_kind kind = 0; kind < OUTPUT_COUNT; kind++) {
        wanted.output_paths[kind] = path;
        mask |= outputs_withhold(&wanted, &result, kind) << kind;
    }
    return mask;
}

static void a_file_needs_something_to_hold(void **state) {
    (void)state;
    for (ibpuot_status status = IBPUOT_TIME_LIMIT; status <= IBPUOT_CANCELLED; status++) {
        assert_int_equal(withheld("out.csv", status, 0, -INFINITY), ALL);
        assert_int_equal(withheld("out.csv", status, 0, 0.5), ALL);
        assert_int_equal(withheld("out.csv", status, 3, -INFINITY), OF_POTENTIALS);
        assert_int_equal(withheld("out.csv", status, 3, 0.5), 0);
        assert_int_equal(withheld("out.csv", status, 0, 1), 0);
        assert_int_equal(withheld("-", status, 0, -INFINITY), 0);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_file_needs_something_to_hold)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
