/* Points with many coordinates, whose costs come from one matrix product. */
#include <float.h>

#include "stage.h"

typedef enum layout { SCATTERED, FAR_AWAY, TIGHT_CLUSTERS, STRAY_CENTRE, LAYOUTS } layout;

static test_problem wide_problem(uint64_t seed, int64_t n, int64_t m, int64_t dim, layout kind) {
    test_problem problem = plain_problem(seed, n, m, dim);
    for (int s = 0; s < 2; s++)
        for (int64_t point = 0; point < (s ? m : n); point++)
            for (int64_t k = 0; k < dim; k++) {
                const double offsets[LAYOUTS] = {[FAR_AWAY] = 1e6,
                                                 [TIGHT_CLUSTERS] = 1e3 * (double)((point + k) % 3),
                                                 [STRAY_CENTRE] = point % (m / 2 + 1) ? 0 : 1e5};
                double *coordinate = (s ? problem.y : problem.x) + point * dim + k;
                *coordinate = (float)(*coordinate + offsets[kind]);
            }
    return problem;
}

static long double true_cost(const test_problem *problem, int64_t i, int64_t j) {
    const double *x = problem->x + i * problem->dim, *y = problem->y + j * problem->dim;
    long double xx = 0, yy = 0, total = 0;
    for (int64_t k = 0; k < problem->dim; k++) {
        xx += (long double)x[k] * x[k];
        yy += (long double)y[k] * y[k];
    }
    const int is_cosine = problem->metric == IBPUOT_METRIC_COSINE;
    const long double of_x = is_cosine ? sqrtl(2 * xx) : 1, of_y = is_cosine ? sqrtl(2 * yy) : 1;
    for (int64_t k = 0; k < problem->dim; k++)
        total += (x[k] / of_x - y[k] / of_y) * (x[k] / of_x - y[k] / of_y);
    return problem->metric == IBPUOT_METRIC_EUCLIDEAN ? sqrtl(total) : total;
}

static void check_costs(const test_problem *problem) {
    stage *held = stage_with_level(problem, 1, NULL);
    const cost *costs = &held->space.work->costs;
    assert_int_equal(costs->dim, 0);
    for (int64_t i = 0; i < problem->n; i++)
        for (int64_t j = 0; j < problem->m; j++) {
            const double wanted = (double)true_cost(problem, i, j);
            /* Under cosine, the coordinates are rounded as they are scaled. */
            const double scaling = problem->metric == IBPUOT_METRIC_COSINE ? 4 * sqrt(wanted) : 0;
            assert_near(cost_entry(costs, i, j), wanted,
                        DBL_EPSILON * ((double)problem->dim * wanted + scaling));
        }
    stage_close(held);
}

TEST(the_product_is_as_accurate_as_differences) {
    const int64_t shapes[][3] = {{1, 1, 64}, {13, 5, 1031}, {7, 150, 77}, {270, 9, 520}};
    const ibpuot_metric metrics[] = {IBPUOT_METRIC_SQEUCLIDEAN, IBPUOT_METRIC_EUCLIDEAN,
                                     IBPUOT_METRIC_COSINE};
    for (size_t k = 0; k < sizeof shapes / sizeof *shapes; k++)
        for (layout kind = 0; kind < LAYOUTS; kind++) {
            test_problem problem = wide_problem(k, shapes[k][0], shapes[k][1], shapes[k][2], kind);
            for (size_t rule = 0; rule < sizeof metrics / sizeof *metrics; rule++) {
                problem.metric = metrics[rule];
                check_costs(&problem);
            }
            test_problem_free(&problem);
        }
}

static double objective_of(const ibpuot_problem *view, const ibpuot_options *options) {
    const ibpuot_result *result = solved(view, options);
    const double objective = result->objective;
    assert_int_equal(result->status, IBPUOT_CONVERGED);
    ibpuot_result_destroy(result);
    return objective;
}

TEST(every_penalty_gives_the_optimum_of_the_matrix) {
    for (int mix = 0; mix < PENALTY_MIXES; mix++) {
        test_problem problem = plain_problem((uint64_t)mix, 90, 110, 100);
        for (int64_t k = 0; k < 110 * problem.dim; k++) {
            problem.y[k] /= 20;
            if (k < 90 * problem.dim)
                problem.x[k] /= 20;
        }
        test_problem_measure(&problem);
        give_penalties(&problem, mix);
        assert_near(optimum(&problem, 1), optimum(&problem, 0), 1e-14);
        test_problem_free(&problem);
    }
}

TEST(threads_floats_and_strides_change_no_bit) {
    enum { N = 100, M = 80, DIM = 600, STRIDE = DIM + 3 };
    test_problem problem = wide_problem(1, N, M, DIM, SCATTERED);
    ibpuot_problem view = test_problem_view(&problem, 1);
    view.scale = IBPUOT_SCALE_MEAN;
    const double wanted = objective_of(&view, NULL);
    float *floats = calloc((size_t)N * STRIDE, sizeof *floats);
    for (int64_t k = 0; k < (int64_t)N * DIM; k++)
        floats[k / DIM * STRIDE + k % DIM] = (float)problem.x[k];
    view.x = (ibpuot_array){floats, IBPUOT_F32, STRIDE};
    /* LLVM 14's OpenMP leaks when a team outgrows twice the cores, which LeakSanitizer reports. */
    for (int threads = 1; threads <= 4; threads++) {
        ibpuot_options *options = steered("cooling=4", threads);
        assert_true(objective_of(&view, options) == wanted);
        ibpuot_options_destroy(options);
    }
    free(floats);
    test_problem_free(&problem);
}

TEST(a_cloud_against_itself_costs_exactly_0) {
    test_problem problem = wide_problem(2, 40, 40, 200, SCATTERED);
    ibpuot_problem view = test_problem_view(&problem, 1);
    view.y = view.x;
    view.b = view.a;
    assert_true(objective_of(&view, NULL) == 0);
    view.metric = IBPUOT_METRIC_COSINE;
    assert_true(objective_of(&view, NULL) == 0);
    test_problem_free(&problem);
}

TEST(cosine_does_not_see_lengths_however_extreme) {
    enum { DIM = 70 };
    test_problem problem = wide_problem(3, 10, 12, DIM, SCATTERED);
    ibpuot_problem view = test_problem_view(&problem, 1);
    view.metric = IBPUOT_METRIC_COSINE;
    const double wanted = objective_of(&view, NULL);
    for (int k = 0; k < DIM; k++) {
        problem.x[k] *= 1e-290;
        problem.y[k] *= 1e148;
    }
    assert_near(objective_of(&view, NULL), wanted, 1e-14);
    memset(problem.y + DIM, 0, DIM * sizeof(double));
    assert_refusal(&view, NULL, IBPUOT_ERROR_DATA, "the point y[1] is at the origin");
    test_problem_free(&problem);
}

TEST(a_bad_coordinate_is_named) {
    enum { COUNT = 5, DIM = 70 };
    test_problem problem = wide_problem(4, COUNT, COUNT, DIM, SCATTERED);
    const ibpuot_problem view = test_problem_view(&problem, 1);
    problem.y[DIM + 69] = NAN;
    assert_refusal(&view, NULL, IBPUOT_ERROR_DATA, "y[1][69] is NaN");
    problem.y[DIM + 69] = 0;
    problem.x[4 * DIM + 2] = -INFINITY;
    assert_refusal(&view, NULL, IBPUOT_ERROR_DATA, "x[4][2] is too large");
    for (int point = 0; point < COUNT; point++) /* which the centre would hide */
        problem.x[point * DIM + 2] = problem.y[point * DIM + 2] = 1e150;
    assert_refusal(&view, NULL, IBPUOT_ERROR_DATA, "x[0][2] is too large");
    test_problem_free(&problem);
}

int run_wide_tests(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_product_is_as_accurate_as_differences),
        cmocka_unit_test(every_penalty_gives_the_optimum_of_the_matrix),
        cmocka_unit_test(threads_floats_and_strides_change_no_bit),
        cmocka_unit_test(a_cloud_against_itself_costs_exactly_0),
        cmocka_unit_test(cosine_does_not_see_lengths_however_extreme),
        cmocka_unit_test(a_bad_coordinate_is_named),
    };
    return cmocka_run_group_tests_name("wide points", tests, NULL, NULL);
}
