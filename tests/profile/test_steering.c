/* Every value in a profile must change what the solver does, and not only what it reports. Another
 * order of the arithmetic shows in the last bits of the potentials. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <dirent.h>
#include <ibpuot.h>
#include <math.h>
#include <stdio.h>

#include "runtime/team.h"

enum { N = 300, M = 200, DIM = 2 };

/* Every test sets one value on top of these. */
static const char base_rule[] = "use isa=scalar variant=stored block-rows=8 block-columns=200 "
                                "inner=1 sparse-inner=8 parallel-entries=1000000 "
                                "small_path_pairs=0";

static const ibpuot_result *solve_with(ibpuot_method method, const char *choice) {
    static double points[(N + M) * DIM];
    for (int k = 0; k < (N + M) * DIM; k++)
        points[k] = fmod(k * (k + 0.5) * 0.6180339887, 1);
    ibpuot_problem problem = ibpuot_problem_init(N, M);
    problem.x.data = points;
    problem.y.data = points + (ptrdiff_t)N * DIM;
    problem.dim = DIM;

    char cpu[128], text[512];
    ibpuot_cpu_key(cpu, sizeof cpu);
    snprintf(text, sizeof text, "ibpuot-profile 2\ncpu %s\n%s\nuse %s\nend\n", cpu, base_rule,
             choice);
    ibpuot_options *options = ibpuot_options_create(NULL);
    assert_int_equal(ibpuot_options_set_profile(options, text, "steering", NULL), IBPUOT_OK);
    ibpuot_options_set(options, IBPUOT_OPTION_METHOD, method, NULL);
    ibpuot_options_set(options, IBPUOT_OPTION_THREADS, 2, NULL);
    if (method != IBPUOT_METHOD_AUTO)
        ibpuot_options_set(options, IBPUOT_OPTION_MAX_ITER, 5, NULL);
    const ibpuot_result *result;
    assert_int_equal(ibpuot_solve(&problem, options, &result, NULL), IBPUOT_OK);
    ibpuot_options_destroy(options);
    assert_string_equal(result->profile, "steering");
    return result;
}

static int runs_differ(ibpuot_method method, const char *choice, ibpuot_result *reported) {
    const ibpuot_result *base = solve_with(method, "inner=1"), *other = solve_with(method, choice);
    int differ = base->iterations != other->iterations;
    for (int j = 0; j < M; j++)
        differ |= base->g[j] != other->g[j] || base->marginal_b[j] != other->marginal_b[j];
    *reported = *other;
    ibpuot_result_destroy(base);
    ibpuot_result_destroy(other);
    return differ;
}

static void a_value_that_does_not_apply_changes_no_bit(void **state) {
    (void)state;
    ibpuot_result used;
    assert_false(runs_differ(IBPUOT_METHOD_IBPUOT, "sparse-inner=2", &used));
    assert_false(runs_differ(IBPUOT_METHOD_AUTO, "inner=3", &used));
}

static void each_value_steers_the_dense_sweeps(void **state) {
    (void)state;
    ibpuot_result used;
    assert_true(runs_differ(IBPUOT_METHOD_IBPUOT, "inner=3", &used) && used.inner == 3);
    assert_true(runs_differ(IBPUOT_METHOD_IBPUOT, "variant=recomputed", &used) &&
                used.variant == IBPUOT_VARIANT_RECOMPUTED);
    assert_true(runs_differ(IBPUOT_METHOD_IBPUOT, "block-rows=64", &used) && used.block_rows == 64);
    assert_true(runs_differ(IBPUOT_METHOD_IBPUOT, "block-columns=32", &used) &&
                used.block_columns == 32);
}

static void the_sparse_inner_count_steers_the_default_method(void **state) {
    (void)state;
    ibpuot_result used;
    assert_true(runs_differ(IBPUOT_METHOD_AUTO, "sparse-inner=1", &used) && used.inner == 1);
}

static void the_instruction_set_steers_the_kernels(void **state) {
    (void)state;
    if (!ibpuot_isa_supported(IBPUOT_ISA_AVX2))
        skip();
    ibpuot_result used;
    assert_true(runs_differ(IBPUOT_METHOD_IBPUOT, "isa=avx2", &used));
    assert_int_equal(used.isa, IBPUOT_ISA_AVX2);
    assert_true(runs_differ(IBPUOT_METHOD_AUTO, "isa=avx2", &used));
}

static int threads_of_this_process(void) {
    DIR *tasks = opendir("/proc/self/task");
    if (!tasks)
        return 0;
    int count = 0;
    for (const struct dirent *entry; (entry = readdir(tasks));)
        count += entry->d_name[0] != '.';
    closedir(tasks);
    return count;
}

/* Threads change no bit, so they are counted. No earlier test may have started any. */
static void the_threshold_steers_the_threads(void **state) {
    (void)state;
    int before = threads_of_this_process();
    if (before == 0 || team_size(2) < 2)
        skip();
    ibpuot_result used;
    runs_differ(IBPUOT_METHOD_IBPUOT, "parallel-entries=60001", &used);
    assert_true(used.threads == 1 && threads_of_this_process() == before);
    runs_differ(IBPUOT_METHOD_IBPUOT, "parallel-entries=60000", &used);
    assert_true(used.threads == 2 && threads_of_this_process() > before);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_value_that_does_not_apply_changes_no_bit),
        cmocka_unit_test(each_value_steers_the_dense_sweeps),
        cmocka_unit_test(the_sparse_inner_count_steers_the_default_method),
        cmocka_unit_test(the_instruction_set_steers_the_kernels),
        cmocka_unit_test(the_threshold_steers_the_threads),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
