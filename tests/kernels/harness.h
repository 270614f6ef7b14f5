/* Runs each kernel test on every instruction set, at every tail length, on arrays that end at a
 * page which cannot be touched. */
#ifndef TESTS_KERNELS_HARNESS_H
#define TESTS_KERNELS_HARNESS_H

#include <float.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

#include "runtime/dispatch.h"

/* Past two rounds of the longest unrolled loop, which is four vectors of eight doubles. */
enum { LONGEST = 70 };

typedef struct trial {
    const kernels *all;
    ibpuot_type precision;
    int64_t count;
} trial;

/* Calls `check` for each set and each count from 1 to LONGEST, aligned and not. */
void for_each_trial(ibpuot_type precision, void (*check)(const trial *now));

/* Defines a cmocka test whose body runs once for each trial, in double or in both precisions. */
#define KERNEL_TEST_UP_TO(last_precision, name)                                                    \
    static void name##_trial(const trial *now);                                                    \
    static void name(void **state) {                                                               \
        (void)state;                                                                               \
        for (int precision = IBPUOT_F64; precision <= (last_precision); precision++)               \
            for_each_trial(precision, name##_trial);                                               \
    }                                                                                              \
    static void name##_trial(const trial *now)
#define DOUBLE_TEST(name) KERNEL_TEST_UP_TO(IBPUOT_F64, name)
#define BOTH_PRECISIONS_TEST(name) KERNEL_TEST_UP_TO(IBPUOT_F32, name)

/* Arrays last until the end of the trial, and start as NaN. */
void *guarded(int64_t count, size_t element_size);
double *guarded_doubles(int64_t count, double low, double high); /* random, in that range */

double random_between(double low, double high);

#define assert_close(value, wanted, tolerance)                                                     \
    check_close(value, wanted, tolerance, #value, __FILE__, __LINE__)
void check_close(long double value, long double wanted, long double tolerance, const char *name,
                 const char *file, int line);

/* The groups of tests; each returns its number of failures. `best` is NULL or a set's name. */
int run_blur_tests(void);
int run_cost_tests(void);
int run_dense_tests(void);
int run_dispatch_tests(const char *best);
int run_lane_tests(void);
int run_listed_tests(void);
int run_scaling_tests(void);
int run_select_tests(void);
int run_sweep_tests(void);
int run_tally_tests(void);
int run_word_tests(void);

#endif
