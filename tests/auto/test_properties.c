/* Seeded awkward problems: their certificates, and the laws that the optimum obeys. */
#include <stdlib.h>

#include "support.h"

static void check_seeds(const uint64_t *seeds, uint64_t count, int64_t largest,
                        const ibpuot_options *options) {
    ibpuot_solver *solver = ibpuot_solver_create(NULL);
    for (uint64_t k = 0; k < count; k++) {
        uint64_t seed = seeds ? seeds[k] : k;
        test_problem problem = awkward_problem(seed, largest);
        assert_no_fault(solve_and_check(solver, &problem, (int)(seed % 2), options), &problem);
        test_problem_free(&problem);
    }
    ibpuot_solver_destroy(solver);
}

TEST(small_problems_are_certified) { check_seeds(NULL, 2000, 60, NULL); }

TEST(larger_problems_are_certified_on_threads) {
    ibpuot_options *options = options_with(IBPUOT_OPTION_PARALLEL_ENTRIES, 0);
    ibpuot_options_set(options, IBPUOT_OPTION_THREADS, 3, NULL);
    check_seeds(NULL, 100, 300, options);
    ibpuot_options_destroy(options);
}

TEST(every_instruction_set_is_certified) {
    for (ibpuot_isa isa = IBPUOT_ISA_SCALAR; ibpuot_isa_name(isa); isa++) {
        if (!ibpuot_isa_supported(isa))
            continue;
        ibpuot_options *options = options_with(IBPUOT_OPTION_ISA, isa);
        check_seeds(NULL, 150, 90, options);
        ibpuot_options_destroy(options);
    }
}

/* Each needs one of the guards against tiny lambdas, huge costs and wild weights. */
TEST(the_hardest_known_seeds_are_certified) {
    /* With so few picks it takes hundreds of passes, in which the trust radius must not overflow.
     */
    ibpuot_options *few_picks = steered("size_factor_nodes=100 large_nodes=600 source_picks=3", 1);
    check_seeds((const uint64_t[]){FIRST_MIXED_SEED + 100275}, 1, 1500, few_picks);
    ibpuot_options_destroy(few_picks);
    ibpuot_options *general = steered(NEVER_SMALL, 1);
    check_seeds((const uint64_t[]){FIRST_STIFF_SEED + 2488}, 1, 200, general);
    ibpuot_options_destroy(general);
    static const uint64_t small[] = {2074,  2683,  3472,  5929,  6473,   6576,   6857,
                                     6952,  8194,  8309,  8323,  19886,  24112,  26112,
                                     34400, 59193, 71998, 79301, 183999, 195121, 650326};
    static const uint64_t large[] = {1751, 2538};
    check_seeds((const uint64_t[]){8099, 207116}, 2, 100, NULL);
    check_seeds((const uint64_t[]){534294}, 1, 40, NULL);
    check_seeds((const uint64_t[]){12709, 84357}, 2, 200, NULL);
    check_seeds((const uint64_t[]){FIRST_MIXED_SEED + 1863}, 1, 200, NULL);
    check_seeds(small, sizeof small / sizeof *small, 60, NULL);
    check_seeds(large, sizeof large / sizeof *large, 300, NULL);
}

/* Its rigid edges would gain more mass than a double holds. */
TEST(a_stage_refuses_no_problem) {
    ibpuot_options *options = steered("graded_ratio=2", 1);
    check_seeds((const uint64_t[]){110523}, 1, 200, options);
    check_seeds(NULL, 200, 120, options);
    ibpuot_options_destroy(options);
}

/* A light point that is left a heavy one's rounding error costs lambda times its weight. */
TEST(huge_lambdas_excuse_no_gap) {
    uint64_t seeds[1000] = {FIRST_STIFF_SEED + 190977, FIRST_STIFF_SEED + 37007};
    for (size_t k = 2; k < sizeof seeds / sizeof *seeds; k++)
        seeds[k] = FIRST_STIFF_SEED + k;
    check_seeds(seeds, sizeof seeds / sizeof *seeds, 60, NULL);
}

TEST(all_penalties_radii_and_sparse_costs_are_certified) {
    enum { COUNT = 500 };
    uint64_t seeds[COUNT];
    for (int k = 0; k < COUNT; k++)
        seeds[k] = FIRST_MIXED_SEED + k;
    check_seeds(seeds, COUNT, 60, NULL);
    for (int k = 0; k < 2; k++) {
        ibpuot_options *options = steered(k ? ALWAYS_INDEXED : ALWAYS_SCREENED ALWAYS_LARGE, 1);
        check_seeds(seeds, COUNT / 2, 100, options);
        ibpuot_options_destroy(options);
    }
}

/* Changes a problem, and returns the factor by which that changes the optimum. */
typedef double (*law)(test_problem *problem);

/* Two fixed marginals have the same mass only up to rounding, and the difference may take any pair.
 */
static double ambiguity(const test_problem *problem, double mass) {
    double largest = 0;
    for (int64_t k = 0;
         isinf(problem->lambda1) && isinf(problem->lambda2) && k < problem->n * problem->m; k++)
        largest = isinf(problem->cost[k]) ? largest : fmax(largest, fabs(problem->cost[k]));
    return 0x1p-50 * mass * largest;
}

static void check_law(law change) {
    for (uint64_t seed = 0; seed < 250; seed++) {
        test_problem problem = awkward_problem(seed + 1000000, 50);
        ibpuot_problem view = test_problem_view(&problem, 0);
        const ibpuot_result *before, *after;
        ibpuot_code code = ibpuot_solve(&view, NULL, &before, NULL);
        double factor = change(&problem);
        view = test_problem_view(&problem, 0);
        assert_int_equal(ibpuot_solve(&view, NULL, &after, NULL), code);
        if (before && after) {
            assert_int_equal(after->status, IBPUOT_CONVERGED);
            /* The two intervals hold the same number. */
            double slack = 1e-12 * fabs(after->objective) + ambiguity(&problem, after->mass);
            assert_true(after->lower_bound <= factor * before->objective + slack);
            assert_true(factor * before->lower_bound <= after->objective + slack);
        }
        ibpuot_result_destroy(before);
        ibpuot_result_destroy(after);
        test_problem_free(&problem);
    }
}

static void swap(double *one, double *other) {
    double kept = *one;
    *one = *other;
    *other = kept;
}

static double transpose(test_problem *problem) {
    test_problem old = *problem;
    problem->cost = malloc((size_t)(old.n * old.m) * sizeof(double));
    assert_non_null(problem->cost);
    for (int64_t k = 0; k < old.n * old.m; k++)
        problem->cost[k % old.m * old.n + k / old.m] = old.cost[k];
    free(old.cost);
    problem->n = old.m;
    problem->m = old.n;
    problem->a = old.b;
    problem->b = old.a;
    swap(&problem->lambda1, &problem->lambda2);
    return 1;
}

static double permute(test_problem *problem) {
    uint64_t state = 7;
    for (int side = 0; side < 2; side++, transpose(problem))
        for (int64_t i = problem->n - 1; i > 0; i--) {
            int64_t other = (int64_t)(random_unit(&state) * (double)(i + 1));
            swap(&problem->a[i], &problem->a[other]);
            for (int64_t j = 0; j < problem->m; j++)
                swap(&problem->cost[i * problem->m + j], &problem->cost[other * problem->m + j]);
        }
    return 1;
}

/* Powers of 2, so that the scaled problem is exactly the same one. */
static double scale_mass(test_problem *problem) {
    for (int64_t k = 0; k < problem->n + problem->m; k++)
        *(k < problem->n ? &problem->a[k] : &problem->b[k - problem->n]) *= 0x1p-77;
    return 0x1p-77;
}

static double scale_cost(test_problem *problem) {
    for (int64_t k = 0; k < problem->n * problem->m; k++)
        problem->cost[k] *= 0x1p90;
    problem->lambda1 *= 0x1p90;
    problem->lambda2 *= 0x1p90;
    return 0x1p90;
}

TEST(transposing_keeps_the_optimum) { check_law(transpose); }
TEST(permuting_keeps_the_optimum) { check_law(permute); }
TEST(the_optimum_scales_with_mass) { check_law(scale_mass); }
TEST(the_optimum_scales_with_cost) { check_law(scale_cost); }

int run_property_tests(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(small_problems_are_certified),
        cmocka_unit_test(larger_problems_are_certified_on_threads),
        cmocka_unit_test(every_instruction_set_is_certified),
        cmocka_unit_test(the_hardest_known_seeds_are_certified),
        cmocka_unit_test(a_stage_refuses_no_problem),
        cmocka_unit_test(huge_lambdas_excuse_no_gap),
        cmocka_unit_test(all_penalties_radii_and_sparse_costs_are_certified),
        cmocka_unit_test(transposing_keeps_the_optimum),
        cmocka_unit_test(permuting_keeps_the_optimum),
        cmocka_unit_test(the_optimum_scales_with_mass),
        cmocka_unit_test(the_optimum_scales_with_cost),
    };
    return cmocka_run_group_tests_name("properties", tests, NULL, NULL);
}
