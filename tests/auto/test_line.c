/* The short cut for points on a line against the general path, and its fallback. */
#include "solver/cost/sort.h"
#include "stage.h"

typedef enum layout { SCATTERED, SHIFTED, ROUNDED, ONE_GRID, HEAVY_TAILS, LAYOUTS } layout;
typedef enum weighing { EVEN, UNEVEN, WITH_ZEROS, WEIGHINGS } weighing;

static void place(double *points, int64_t count, layout kind, int which, uint64_t *seed) {
    for (int64_t k = 0; k < count; k++) {
        const double any = random_unit(seed);
        const double values[LAYOUTS] = {[SCATTERED] = any,
                                        [SHIFTED] = any * any + 0.4 * which,
                                        [ROUNDED] = floor(40 * any) / 40,
                                        [ONE_GRID] = (double)k / 256,
                                        [HEAVY_TAILS] = 0.1 * tan(3.1 * (any - 0.5))};
        points[k] = values[kind];
    }
}

static void weigh(double *weights, int64_t count, weighing kind, uint64_t *seed) {
    double total = 0;
    for (int64_t k = 0; k < count; k++) {
        const int is_zero = kind == WITH_ZEROS && k > 0 && random_unit(seed) < 0.3;
        total += weights[k] = kind == EVEN ? 1 : is_zero ? 0 : exp(4 * random_unit(seed));
    }
    for (int64_t k = 0; k < count; k++)
        weights[k] /= total;
}

static test_problem line_problem(uint64_t seed, int64_t n, int64_t m, layout kind, weighing weights,
                                 ibpuot_metric rule, double radius) {
    test_problem problem = plain_problem(seed, n, m, 1);
    place(problem.x, n, kind, 0, &seed);
    place(problem.y, m, kind, 1, &seed);
    weigh(problem.a, n, weights, &seed);
    weigh(problem.b, m, weights, &seed);
    problem.metric = rule;
    problem.radius = radius;
    test_problem_measure(&problem);
    return problem;
}

/* Both paths prove the same optimum. Returns whether the line needed no help. */
static int line_solves(const test_problem *problem, const ibpuot_options *options) {
    const ibpuot_problem view = test_problem_view(problem, 1);
    open_line(0);
    const ibpuot_result *general = solved(&view, options);
    open_line(1);
    general_solves();
    const ibpuot_result *line = solved(&view, options);
    assert_no_fault(check_optimal(problem, line), problem);
    assert_near(line->objective, general->objective, 2e-9 * general->objective + 1e-15);
    ibpuot_result_destroy(general);
    ibpuot_result_destroy(line);
    return general_solves() == 0;
}

TEST(ordinary_lines_need_no_fallback) {
    const int64_t shapes[][2] = {{1, 1}, {1, 9}, {30, 7}, {200, 200}, {90, 333}};
    uint64_t seed = 0;
    for (int mix = 0; mix < PENALTY_MIXES; mix++)
        for (layout kind = 0; kind < LAYOUTS; kind++)
            for (int trial = 0; trial < 2 * WEIGHINGS; trial++) {
                const int64_t *shape = shapes[random_below(&seed, 5)];
                test_problem problem = line_problem(
                    seed, shape[0], shape[1], kind, (weighing)(trial / 2),
                    trial % 2 ? IBPUOT_METRIC_EUCLIDEAN : IBPUOT_METRIC_SQEUCLIDEAN, 0);
                give_penalties(&problem, mix);
                if (!line_solves(&problem, NULL))
                    fail_msg("mix %d, layout %d, trial %d fell back", mix, kind, trial);
                test_problem_free(&problem);
            }
}

TEST(a_radius_needs_no_fallback) {
    const ibpuot_metric rules[] = {IBPUOT_METRIC_SQEUCLIDEAN, IBPUOT_METRIC_CITYBLOCK,
                                   IBPUOT_METRIC_WFR};
    for (int mix = 0; mix < PENALTY_MIXES - 2; mix++)
        for (layout kind = 0; kind < LAYOUTS; kind++)
            for (int k = 0; k < 3; k++) {
                test_problem problem = line_problem(7 * (uint64_t)mix + kind, 120, 150, kind,
                                                    WITH_ZEROS, rules[k], 0.0301);
                give_penalties(&problem, mix);
                if (!line_solves(&problem, NULL))
                    fail_msg("mix %d, layout %d, metric %d fell back", mix, kind, k);
                test_problem_free(&problem);
            }
}

TEST(partial_transport_of_mass_that_is_in_place_costs_nothing) {
    test_problem problem = line_problem(1, 300, 260, ROUNDED, UNEVEN, IBPUOT_METRIC_EUCLIDEAN, 0);
    problem.mass = 0.5;
    assert_true(line_solves(&problem, NULL));
    assert_true(optimum(&problem, 1) == 0);
    test_problem_free(&problem);
}

TEST(the_general_path_takes_over_when_the_steps_run_out) {
    test_problem problem = line_problem(2, 200, 300, SHIFTED, UNEVEN, IBPUOT_METRIC_SQEUCLIDEAN, 0);
    ibpuot_options *options = steered("line_steps=1", 1);
    assert_false(line_solves(&problem, options));
    assert_true(steer(options, "line_steps=0"));
    assert_false(line_solves(&problem, options));
    ibpuot_options_destroy(options);
    test_problem_free(&problem);
}

TEST(awkward_lines_are_right_by_either_path) {
    ibpuot_solver *solver = ibpuot_solver_create(NULL);
    ibpuot_options *options = ibpuot_options_create(NULL);
    int tried = 0;
    open_line(1);
    general_solves();
    for (uint64_t seed = FIRST_MIXED_SEED; tried < 300; seed++) {
        test_problem problem = awkward_problem(seed, 60);
        if (problem.x && problem.dim == 1) {
            assert_no_fault(solve_and_check(solver, &problem, 1, options), &problem);
            tried++;
        }
        test_problem_free(&problem);
    }
    assert_in_range(general_solves(), 1, tried);
    ibpuot_options_destroy(options);
    ibpuot_solver_destroy(solver);
}

/* Narrow peaks that differ a little, above noise that is cut off at 0. */
static void draw_spectrum(double *position, double *weight, int64_t count, uint64_t seed) {
    enum { PEAKS = 12 };
    uint64_t shared_seed = 1;
    double total = 0;
    for (int64_t k = 0; k < count; k++) {
        position[k] = 10 * (double)k / (double)count;
        weight[k] = 0.01 * (random_unit(&seed) - 0.5);
    }
    for (int peak = 0; peak < PEAKS; peak++) {
        const double centre = 10 * random_unit(&shared_seed) + 0.05 * random_unit(&seed),
                     height = exp(2 * random_unit(&shared_seed) + random_unit(&seed));
        for (int64_t k = 0; k < count; k++)
            weight[k] += height / (1 + pow(100 * (position[k] - centre), 2));
    }
    for (int64_t k = 0; k < count; k++)
        total += weight[k] = fmax(weight[k], 0);
    for (int64_t k = 0; k < count; k++)
        weight[k] /= total;
}

static void draw_uneven_samples(double *position, double *weight, int64_t count, uint64_t seed) {
    place(position, count, SHIFTED, (int)(seed % 2), &seed);
    weigh(weight, count, UNEVEN, &seed);
}

typedef void (*drawing)(double *position, double *weight, int64_t count, uint64_t seed);

/* The mean steps for each point, over a few large problems under the distance itself. */
static int64_t steps_on(drawing draw, ibpuot_problem terms) {
    enum { COUNT = 8000, PAIRS = 6 };
    static double position[2][COUNT], weight[2][COUNT];
    int64_t steps = 0;
    open_line(1);
    general_solves();
    for (uint64_t pair = 0; pair < PAIRS; pair++) {
        for (int s = 0; s < 2; s++)
            draw(position[s], weight[s], COUNT, 2 * pair + (uint64_t)s);
        ibpuot_problem problem = terms;
        problem.size = sizeof problem;
        problem.n = problem.m = COUNT;
        problem.dim = 1;
        problem.metric = IBPUOT_METRIC_EUCLIDEAN;
        problem.x = (ibpuot_array){position[0], IBPUOT_F64, 0};
        problem.y = (ibpuot_array){position[1], IBPUOT_F64, 0};
        problem.a = (ibpuot_array){weight[0], IBPUOT_F64, 0};
        problem.b = (ibpuot_array){weight[1], IBPUOT_F64, 0};
        const ibpuot_result *result = solved(&problem, NULL);
        assert_int_equal(result->status, IBPUOT_CONVERGED);
        steps += result->iterations;
        ibpuot_result_destroy(result);
    }
    assert_int_equal(general_solves(), 0);
    return steps / PAIRS;
}

static ibpuot_problem with_penalty(ibpuot_penalty named, double lambda) {
    return (ibpuot_problem){
        .penalty1 = named, .penalty2 = named, .lambda1 = lambda, .lambda2 = lambda};
}

TEST(tubes_are_widened_only_where_they_are_too_narrow) {
    assert_in_range(steps_on(draw_spectrum, with_penalty(IBPUOT_PENALTY_TV, 0.05)), 1, 42);
}

TEST(a_group_under_l2_stands_for_the_points_that_carry_mass) {
    assert_in_range(steps_on(draw_uneven_samples, with_penalty(IBPUOT_PENALTY_L2, 4000)), 1, 30);
}

TEST(each_price_is_solved_in_tubes_round_the_last_answer) {
    assert_in_range(steps_on(draw_spectrum, (ibpuot_problem){.mass = 0.8}), 1, 95);
}

/* The shots may move a little more than whole points do, where that loses next to nothing. */
TEST(equal_weights_need_a_price_only_to_the_nearest_point) {
    enum { COUNT = 20000, PAIRS = 4 };
    static double x[COUNT], y[COUNT];
    int64_t steps = 0;
    open_line(1);
    for (uint64_t pair = 0, seed = 1; pair < PAIRS; pair++) {
        for (int k = 0; k < COUNT; k++) {
            x[k] = 2 * (random_unit(&seed) + random_unit(&seed) + random_unit(&seed)) - 3;
            y[k] = 1 + (k % 2 ? 1 : -1) * log(1 - random_unit(&seed));
        }
        ibpuot_problem problem = ibpuot_problem_init(COUNT, COUNT);
        problem.x.data = x;
        problem.y.data = y;
        problem.dim = 1;
        problem.mass = 0.8;
        const ibpuot_result *result = solved(&problem, NULL);
        assert_true(result->status == IBPUOT_CONVERGED && result->nnz == COUNT * 4 / 5);
        steps += result->iterations;
        ibpuot_result_destroy(result);
    }
    assert_in_range(steps / PAIRS, 1, 70);
}

TEST(the_sort_is_stable_at_every_scale) {
    enum { MOST = 5000 };
    static double given[MOST], position[2][MOST];
    static int32_t point[2][MOST];
    test_problem problem = plain_problem(0, 2, 2, 1);
    const ibpuot_problem view = test_problem_view(&problem, 1);
    ibpuot_options *options = steered(NEVER_SMALL, 1);
    stage *held = stage_open(&view, options);
    for (uint64_t trial = 0; trial < 60; trial++) {
        uint64_t seed = trial;
        const int32_t count = 1 + (int32_t)random_below(&seed, trial % 2 ? 40 : MOST);
        for (int32_t k = 0; k < count; k++) {
            const double any = random_unit(&seed) - 0.5;
            const double values[] = {any, floor(9 * any), 1e9 + 1e-5 * any, -k,
                                     ldexp(any, (int)random_below(&seed, 800) - 400)};
            position[0][k] = given[k] = values[trial % 5];
            point[0][k] = k;
        }
        sort_points(&held->work, 0, (line_points){position[0], point[0]},
                    (line_points){position[1], point[1]}, count);
        for (int32_t k = 0; k < count; k++) {
            assert_true(position[0][k] == given[point[0][k]]);
            assert_true(k == 0 || position[0][k - 1] < position[0][k] ||
                        (position[0][k - 1] == position[0][k] && point[0][k - 1] < point[0][k]));
        }
    }
    stage_close(held);
    ibpuot_options_destroy(options);
    test_problem_free(&problem);
}

/* A point of weight 0 must leave room for its twin, which may not go below the price of creating
 * mass. */
TEST(a_cloud_against_itself_has_feasible_potentials_where_it_has_no_weight) {
    for (int mix = 0; mix < 18; mix++) {
        test_problem problem =
            line_problem(1, 30, 30, SCATTERED, WITH_ZEROS, IBPUOT_METRIC_EUCLIDEAN, 0);
        if (mix >= 9)
            memset(problem.a, 0, 30 * sizeof *problem.a);
        memcpy(problem.y, problem.x, 30 * sizeof *problem.x);
        memcpy(problem.b, problem.a, 30 * sizeof *problem.a);
        test_problem_measure(&problem);
        problem.penalty[0] = (ibpuot_penalty)(mix % 3);
        problem.penalty[1] = (ibpuot_penalty)(mix / 3 % 3);
        problem.lambda1 = 1e-5;
        problem.lambda2 = 1e-4;
        assert_true(line_solves(&problem, NULL));
        test_problem_free(&problem);
    }
}

int run_line_tests(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(ordinary_lines_need_no_fallback),
        cmocka_unit_test(a_radius_needs_no_fallback),
        cmocka_unit_test(a_cloud_against_itself_has_feasible_potentials_where_it_has_no_weight),
        cmocka_unit_test(partial_transport_of_mass_that_is_in_place_costs_nothing),
        cmocka_unit_test(the_general_path_takes_over_when_the_steps_run_out),
        cmocka_unit_test(awkward_lines_are_right_by_either_path),
        cmocka_unit_test(tubes_are_widened_only_where_they_are_too_narrow),
        cmocka_unit_test(a_group_under_l2_stands_for_the_points_that_carry_mass),
        cmocka_unit_test(each_price_is_solved_in_tubes_round_the_last_answer),
        cmocka_unit_test(equal_weights_need_a_price_only_to_the_nearest_point),
        cmocka_unit_test(the_sort_is_stable_at_every_scale),
    };
    return cmocka_run_group_tests_name("line", tests, NULL, NULL);
}
