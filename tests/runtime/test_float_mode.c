/* What each floating-point mode does to subnormals, and that the host's own comes back. */
#include <fenv.h>
#include <float.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "runtime/float_mode.h"

#if defined(__x86_64__) || defined(__aarch64__)
static const bool can_flush = true;
#else
static const bool can_flush = false;
#endif

static volatile double smallest_normal = DBL_MIN, subnormal = DBL_MIN / 4;

static void only_the_flushing_mode_flushes(void **state) {
    (void)state;
    for (subnormals handling = SUBNORMALS_KEPT; handling <= SUBNORMALS_FLUSHED; handling++) {
        float_mode host = float_mode_enter(handling);
        volatile double result = smallest_normal / 4, from_input = subnormal * 8;
        float_mode_leave(host);
        bool is_flushed = can_flush && handling == SUBNORMALS_FLUSHED;
        assert_true(result == (is_flushed ? 0 : DBL_MIN / 4));
        assert_true(from_input == (is_flushed ? 0 : 2 * DBL_MIN));
    }
}

static void the_host_keeps_its_rounding_and_flags(void **state) {
    (void)state;
    fesetround(FE_UPWARD);
    feclearexcept(FE_ALL_EXCEPT);
    feraiseexcept(FE_DIVBYZERO);
    float_mode host = float_mode_enter(SUBNORMALS_FLUSHED);
    volatile double sum = 1 + smallest_normal;
    float_mode_leave(host);
    int flags = fetestexcept(FE_ALL_EXCEPT);
    volatile double host_sum = 1 + smallest_normal;
    fesetenv(FE_DFL_ENV);
    assert_true(sum == 1 && host_sum > 1);
    assert_int_equal(flags, FE_DIVBYZERO);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_the_flushing_mode_flushes),
        cmocka_unit_test(the_host_keeps_its_rounding_and_flags),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
