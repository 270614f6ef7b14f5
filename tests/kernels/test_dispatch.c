/* One binary picks the best set of the CPU that it runs on, and refuses the others. */
#include <string.h>

#include "harness.h"
#include "runtime/cpu.h"

static const char *known_best;

static ibpuot_isa best_supported(void) {
    isa_set supported = 0;
    for (ibpuot_isa isa = 0; ibpuot_isa_name(isa); isa++)
        supported |= ibpuot_isa_supported(isa) ? isa_set_of(isa) : 0;
    ibpuot_isa best = isa_set_best(supported);
    if (known_best)
        assert_string_equal(ibpuot_isa_name(best), known_best);
    return best;
}

static void every_method_runs_on_the_best_set(void **state) {
    (void)state;
    enum { SIDE = 21 };
    static const double zeros[SIDE * SIDE];
    ibpuot_problem problem = ibpuot_problem_init(SIDE, SIDE);
    double b[SIDE];
    for (int j = 0; j < SIDE; j++)
        b[j] = 4.0 / SIDE;
    problem.cost.data = zeros;
    problem.b.data = b;
    ibpuot_options *options = ibpuot_options_create(NULL);
    ibpuot_options_set(options, IBPUOT_OPTION_EPSILON, 0.02, NULL);
    for (int method = IBPUOT_METHOD_AUTO; method <= IBPUOT_METHOD_MM; method++)
        for (int precision = IBPUOT_F64; precision <= IBPUOT_F32; precision++) {
            ibpuot_options_set(options, IBPUOT_OPTION_METHOD, method, NULL);
            ibpuot_options_set(options, IBPUOT_OPTION_PRECISION, precision, NULL);
            const ibpuot_result *result;
            assert_int_equal(ibpuot_solve(&problem, options, &result, NULL), IBPUOT_OK);
            assert_int_equal(result->isa, best_supported());
            /* Masses of 1 and 4 meet at 2. */
            assert_close(result->lower_bound, 1, 1e-9);
            assert_close(result->objective, 1, method == IBPUOT_METHOD_SCALING ? 0.01 : 1e-6);
            ibpuot_result_destroy(result);
        }
    ibpuot_options_destroy(options);
}

static void an_absent_set_is_a_clear_error(void **state) {
    (void)state;
    ibpuot_options *options = ibpuot_options_create(NULL);
    ibpuot_isa best = best_supported();
    assert_int_equal(ibpuot_options_set(options, IBPUOT_OPTION_ISA, best, NULL), IBPUOT_OK);
    for (ibpuot_isa isa = 0; ibpuot_isa_name(isa); isa++) {
        if (ibpuot_isa_supported(isa))
            continue;
        ibpuot_error error;
        assert_int_equal(ibpuot_options_set(options, IBPUOT_OPTION_ISA, isa, &error),
                         IBPUOT_ERROR_UNSUPPORTED);
        assert_non_null(strstr(error.message, ibpuot_isa_name(isa)));
        assert_non_null(strstr(error.message, "not supported"));
        assert_true(ibpuot_options_get(options, IBPUOT_OPTION_ISA) == best);
    }
    ibpuot_options_destroy(options);
}

static void any_set_has_a_best_member(void **state) {
    (void)state;
    isa_set scalar = isa_set_of(IBPUOT_ISA_SCALAR), avx2 = isa_set_of(IBPUOT_ISA_AVX2);
    assert_int_equal(isa_set_best(scalar | avx2 | isa_set_of(IBPUOT_ISA_AVX512)),
                     IBPUOT_ISA_AVX512);
    /* This fails for a new instruction set that has no place in the table of preference. */
    for (ibpuot_isa isa = 0; ibpuot_isa_name(isa); isa++)
        assert_int_equal(isa_set_best(scalar | isa_set_of(isa)), isa);
    assert_false(ibpuot_isa_supported((ibpuot_isa)-1) || ibpuot_isa_supported((ibpuot_isa)32));
}

int run_dispatch_tests(const char *best) {
    known_best = best;
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_method_runs_on_the_best_set),
        cmocka_unit_test(any_set_has_a_best_member),
        cmocka_unit_test(an_absent_set_is_a_clear_error),
    };
    return cmocka_run_group_tests_name("dispatch", tests, NULL, NULL);
}
