/* Each heuristic must earn its place: on a problem that it is meant for, a solve without it takes
 * clearly more work. The linker sends the finish through here, to count that work without a clock.
 */
#include <stdio.h>

#include "grids.h"
#include "solver/auto/coarsen/coarsen.h"
#include "solver/auto/coarsen/prolong.h"
#include "solver/auto/finish/cycle.h"
#include "solver/auto/relax/refresh.h"
#include "solver/auto/relax/relax.h"
#include "solver/auto/select/lower.h"
#include "solver/auto/select/select.h"
#include "solver/auto/select/spread.h"
#include "stage.h"

static _Thread_local double work; /* in pivots; a round takes as long as one for every 16 nodes */

/* The finest level's last balance, and how often the next had a smaller radius, by whether that one
 * had held a tree. */
static _Thread_local struct {
    double radius;
    int is_held, shrunk[2];
} last_box;

balance_report __real_forest_balance(forest *trees, double radius, const double *clearances);

balance_report __wrap_forest_balance(forest *trees, double radius, const double *clearances) {
    const balance_report report = __real_forest_balance(trees, radius, clearances);
    last_box.shrunk[last_box.is_held] += trees->at->is_finest && radius < last_box.radius;
    last_box.radius = trees->at->is_finest ? radius : 0;
    last_box.is_held = report.is_held;
    return report;
}

static _Thread_local int fronts; /* runs of pivots that moved candidates to the front */

pivot_report __real_forest_pivot_candidates(forest *trees, int64_t budget);

pivot_report __wrap_forest_pivot_candidates(forest *trees, int64_t budget) {
    const pivot_report report = __real_forest_pivot_candidates(trees, budget);
    work += (double)report.pivots + trees->at->nodes / 16.0;
    fronts += trees->front > 0;
    return report;
}

static _Thread_local int halvings; /* of the finest level */

void __real_proximal_step(proximal_run *run, const level *at, const working_set *set, int prunes);

void __wrap_proximal_step(proximal_run *run, const level *at, const working_set *set, int prunes) {
    halvings += at->is_finest;
    __real_proximal_step(run, at, set, prunes);
}

/* Of the last run of IBPUOT: the share of the set, and the beta, that it began with. */
static _Thread_local double first_share, begun_beta;

void __real_proximal_begin(proximal_run *run, level *at, const working_set *set, double first_beta,
                           int is_rough);

void __wrap_proximal_begin(proximal_run *run, level *at, const working_set *set, double first_beta,
                           int is_rough) {
    __real_proximal_begin(run, at, set, first_beta, is_rough);
    first_share = (double)run->packed.edges / (double)set->count;
    begun_beta = first_beta;
}

static _Thread_local int refreshes, followed_spreads; /* of the finest level */
static _Thread_local const gain *claimed_gain;        /* in place of the true one, unless NULL */

gain __real_refresh_edges(proximal_run *run, working_set *set, level *at);
void __real_spread_follow(working_set *set, level *at, int warms_all);

gain __wrap_refresh_edges(proximal_run *run, working_set *set, level *at) {
    const gain found = __real_refresh_edges(run, set, at);
    refreshes += at->is_finest;
    return claimed_gain && at->is_finest ? *claimed_gain : found;
}

void __wrap_spread_follow(working_set *set, level *at, int warms_all) {
    followed_spreads += at->is_finest;
    __real_spread_follow(set, at, warms_all);
}

/* The worst violation, in spreads, that a level which is only relaxed has handed on. */
static _Thread_local double handed_on;

void __real_prolong(working_set *set, const level *coarse, level *fine, const level *finest,
                    dealer *dealers);

void __wrap_prolong(working_set *set, const level *coarse, level *fine, const level *finest,
                    dealer *dealers) {
    for (const edge *e = set->edges; level_is_only_relaxed(coarse) && e < set->edges + set->count;
         e++)
        handed_on = fmax(handed_on, -level_slack(coarse, e) / coarse->unit);
    __real_prolong(set, coarse, fine, finest, dealers);
}

typedef enum shape { BOX, TAILS, NESTED, LATTICE } shape;

typedef struct scene {
    shape kind;
    int64_t n, m, dim;
    ibpuot_metric metric;
    double shift, lambda; /* a lambda of 0 stands for partial transport */
} scene;

static void draw_point(shape kind, int64_t dim, double *point, uint64_t *seed) {
    const double size = kind == NESTED  ? pow(10, -7 * random_unit(seed))
                        : kind == TAILS ? pow(1 - random_unit(seed), -0.5)
                                        : 1;
    for (int64_t k = 0; k < dim; k++) {
        point[k] = size * (random_unit(seed) - 0.5);
        point[k] = kind == LATTICE ? round(8 * point[k]) / 8 : point[k];
    }
}

static double work_for(scene of, uint64_t seed, const char *choices) {
    test_problem problem = plain_problem(seed, of.n, of.m, of.dim);
    for (int s = 0; s < 2; s++)
        for (int64_t point = 0; point < (s ? of.m : of.n); point++) {
            double *at = (s ? problem.y : problem.x) + point * of.dim;
            draw_point(of.kind, of.dim, at, &seed);
            for (int64_t k = 0; k < of.dim; k++)
                at[k] += s * of.shift;
        }
    problem.metric = of.metric;
    problem.lambda1 = problem.lambda2 = of.lambda > 0 ? of.lambda : 1;
    problem.mass = of.lambda > 0 ? 0 : 0.8;
    ibpuot_options *options = steered(choices, 1);
    const ibpuot_problem view = test_problem_view(&problem, 1);
    work = 0;
    const ibpuot_result *result = solved(&view, options);
    assert_int_equal(result->status, IBPUOT_CONVERGED);
    ibpuot_result_destroy(result);
    ibpuot_options_destroy(options);
    test_problem_free(&problem);
    return work;
}

#define AS_IF_LARGER "size_factor_nodes=400"
#define SQUARED IBPUOT_METRIC_SQEUCLIDEAN
#define EUCLIDEAN IBPUOT_METRIC_EUCLIDEAN
#define CITYBLOCK IBPUOT_METRIC_CITYBLOCK

#define NEVER "100000000000000000"

TEST(each_heuristic_saves_work) {
    const scene box = {BOX, 600, 600, 2, SQUARED, 0.2, 1};
    const scene tails = {TAILS, 800, 800, 2, SQUARED, 0.5, 100};
    const scene shifted = {BOX, 1000, 1000, 2, CITYBLOCK, 0.7, 1};
    const struct {
        const char *without;
        scene on;
    } cases[] = {
        {"outer_steps=0", box},
        {"coarsest_points=1000", {BOX, 300, 300, 2, SQUARED, 0.2, 1}},
        {"duplicate_share=1", {LATTICE, 800, 800, 2, SQUARED, 0, 1}},
        {"renewals=0", {TAILS, 60, 2000, 3, SQUARED, 0, 1}},
        {"oblong_ratio=1000", {TAILS, 100, 3000, 3, SQUARED, 0, 100}},
        {"cooling=1", {BOX, 2000, 2000, 2, EUCLIDEAN, 0.3, 100}},
        {"jitter=0", shifted},
        {"tie_break=0", shifted},
        {"beta_range=0", tails},
        {"newton_stiffness=" NEVER, {BOX, 800, 800, 2, EUCLIDEAN, 5, 7}},
        {"newton_steps=1", {TAILS, 1200, 1200, 3, EUCLIDEAN, 2.03, 100}},
        {"stray_share=0", {TAILS, 1500, 1500, 2, EUCLIDEAN, 0, 100}},
        {"graded_ratio=" NEVER, {NESTED, 600, 600, 3, SQUARED, 0, 1}},
    };
    for (size_t k = 0; k < sizeof cases / sizeof *cases; k++) {
        char choices[100];
        snprintf(choices, sizeof choices, AS_IF_LARGER " %s", cases[k].without);
        double with = 0, without = 0;
        for (uint64_t seed = 0; seed < 3; seed++) {
            with += work_for(cases[k].on, seed, AS_IF_LARGER);
            without += work_for(cases[k].on, seed, choices);
        }
        if (!(without > 1.1 * with))
            fail_msg("%s takes %.0f pivots, and the built-in policy %.0f", choices, without, with);
    }
}

TEST(points_with_next_to_no_mass_take_few_rounds) {
    for (uint64_t seed = 0; seed < 3; seed++)
        assert_true(work_for((scene){TAILS, 800, 800, 2, SQUARED, 0, 0.01}, seed, AS_IF_LARGER) <
                    8000);
}

TEST(a_crawling_radius_shrinks_if_it_holds_no_tree_or_pivots_undo_its_gain) {
    const scene tails = {TAILS, 1200, 1200, 2, SQUARED, 0.5, 1};
    const char *rounds[] = {"1000000", "1", "1"}, *undone[] = {"0.01", NEVER, "0.01"};
    for (int k = 0; k < 3; k++) {
        char choices[100];
        snprintf(choices, sizeof choices,
                 "outer_steps=2 round_share=100 crawling_rounds=%s undone_share=%s", rounds[k],
                 undone[k]);
        last_box.shrunk[0] = last_box.shrunk[1] = 0;
        for (uint64_t seed = 0; seed < 3; seed++)
            work_for(tails, seed, choices);
        assert_int_equal(last_box.shrunk[0] + last_box.shrunk[1] > 0, k >= 1);
        assert_int_equal(last_box.shrunk[1] > 0, k == 2);
    }
}

TEST(a_small_graded_level_starts_at_half_the_beta) {
    work_for((scene){BOX, 600, 600, 3, SQUARED, 0, 1}, 0, "first_beta=0.5");
    assert_true(begun_beta == 0.5);
    work_for((scene){NESTED, 600, 600, 3, SQUARED, 0, 1}, 0, "first_beta=0.5");
    assert_true(begun_beta == 0.25);
}

/* One point far above its place would spoil the guess for all that it can reach. */
TEST(a_level_that_is_only_relaxed_hands_on_no_far_violation) {
    handed_on = 0;
    for (uint64_t seed = 0; seed < 3; seed++)
        work_for((scene){TAILS, 1600, 1600, 2, SQUARED, 0, 100}, seed, ALWAYS_LARGE);
    assert_true(handed_on > 0 && handed_on <= 1.001);
}

TEST(stray_points_stay_apart_on_the_coarse_levels) {
    for (int is_squared = 0; is_squared < 2; is_squared++) {
        test_problem problem = plain_problem(8, 2000, 2000, 2);
        problem.metric = is_squared ? SQUARED : EUCLIDEAN;
        for (int64_t k = 0; k < 3; k++)
            problem.x[2 * k] = (double)(10 << k);
        stage *held = stage_with_level(&problem, 1, NULL);
        const level *finest = held->space.levels, *coarse = finest + 2;
        coarsen_all(held->space.levels, &held->space.ordering);
        int alone = 0;
        for (const span *own = coarse->points; own < coarse->points + coarse->sources; own++)
            alone += own->end == own->first + 1 && finest->point[own->first] < 3;
        assert_int_equal(alone, 3);
        stage_close(held);
        test_problem_free(&problem);
    }
}

/* Scaling never moves that price, and one short Newton step leaves it far off. */
TEST(newton_steps_find_the_price_of_partial_transport) {
    const scene partial = {BOX, 1000, 1000, 2, SQUARED, 0.3, 0};
    double with = 0, without = 0;
    for (uint64_t seed = 0; seed < 3; seed++) {
        with += work_for(partial, seed, AS_IF_LARGER " large_nodes=0");
        without +=
            work_for(partial, seed, AS_IF_LARGER " large_nodes=0 newton_reach=0.1 newton_steps=1");
    }
    assert_true(with < 8000 && without > 1.1 * with);
}

static void assert_optimal_under(const test_problem *problem, const char *choices) {
    ibpuot_options *options = steered(choices, 1);
    const ibpuot_problem view = test_problem_view(problem, 1);
    const ibpuot_result *result = solved(&view, options);
    assert_no_fault(check_optimal(problem, result), problem);
    ibpuot_result_destroy(result);
    ibpuot_options_destroy(options);
}

static int halvings_for(const test_problem *problem) {
    halvings = 0;
    assert_optimal_under(problem, "size_factor_nodes=100 large_nodes=1000");
    return halvings;
}

TEST(halvings_end_early_where_cycles_tie) {
    test_problem image = grid_problem(1, (const int64_t[2][3]){{32, 32, 1}, {32, 32, 1}}, NOISE);
    test_problem cloud = plain_problem(1, 1024, 1024, 2);
    image.metric = SQUARED;
    image.lambda1 = image.lambda2 = cloud.lambda1 = cloud.lambda2 = INFINITY;
    test_problem_measure(&image);
    assert_true(halvings_for(&image) < halvings_for(&cloud));
    test_problem_free(&image);
    test_problem_free(&cloud);
}

static int refreshes_for(const test_problem *problem, const char *choices) {
    refreshes = 0;
    assert_optimal_under(problem, choices);
    return refreshes;
}

/* Their rays tie exactly, so they stay crowded however cold they get, and few of their many
 * candidates are ever violated. */
TEST(euclidean_images_cool_only_so_far_and_keep_their_violated_edges_at_hand) {
    test_problem image = grid_problem(1, (const int64_t[2][3]){{48, 48, 1}, {48, 48, 1}}, BLOBS);
    image.metric = EUCLIDEAN;
    image.lambda1 = image.lambda2 = INFINITY;
    test_problem_measure(&image);
    const int endless = refreshes_for(&image, "coolings=100 crowded_share=0.02");
    fronts = 0;
    assert_in_range(refreshes_for(&image, "crowded_share=0.02"), 2, endless - 1);
    assert_true(fronts > 0);
    test_problem_free(&image);
}

TEST(pairs_that_were_missed_by_far_ask_for_more_refreshes) {
    test_problem problem = plain_problem(1, 1500, 1500, 2);
    claimed_gain = &(gain){0};
    assert_int_equal(refreshes_for(&problem, ALWAYS_INDEXED ALWAYS_LARGE), 1);
    claimed_gain = &(gain){.missed = 1e-4};
    assert_in_range(refreshes_for(&problem, ALWAYS_INDEXED ALWAYS_LARGE), 3, 6);
    claimed_gain = NULL;
    test_problem_free(&problem);
}

TEST(crowded_nodes_cool_no_further_while_others_still_miss_pairs) {
    test_problem problem = plain_problem(1, 1500, 1500, 2);
    claimed_gain = &(gain){.improved = 1, .crowded = 1, .missed = 0.01};
    followed_spreads = 0;
    assert_in_range(refreshes_for(&problem, ALWAYS_INDEXED ALWAYS_LARGE), 4, 100);
    assert_int_equal(followed_spreads, 3);
    claimed_gain = NULL;
    test_problem_free(&problem);
}

/* Solves a problem from the potentials of the same with another lambda, and returns that work. */
static double warm_work(const test_problem *problem, double earlier_lambda, const char *choices) {
    ibpuot_options *options = steered(choices, 1);
    ibpuot_problem view = test_problem_view(problem, 1), earlier = view;
    earlier.lambda1 = earlier.lambda2 = earlier_lambda;
    const ibpuot_result *start = solved(&earlier, options);
    view.start_f = start->f;
    view.start_g = start->g;
    work = 0;
    const ibpuot_result *result = solved(&view, options);
    assert_no_fault(check_optimal(problem, result), problem);
    ibpuot_result_destroy(result);
    ibpuot_result_destroy(start);
    ibpuot_options_destroy(options);
    return work;
}

TEST(potentials_for_another_lambda_are_given_up_early) {
    test_problem problem = plain_problem(1, 1500, 1500, 2);
    for (int64_t k = 0; k < problem.m; k++)
        problem.y[2 * k] += 0.5;
    problem.lambda1 = problem.lambda2 = 1;
    test_problem_measure(&problem);
    assert_true(2 * warm_work(&problem, 2, NEVER_SMALL) <
                warm_work(&problem, 2, NEVER_SMALL " warm_excess=1000"));
    test_problem_free(&problem);
}

TEST(a_very_small_move_skips_the_relaxation_at_any_size) {
    test_problem problem = plain_problem(1, 1500, 1500, 2);
    problem.lambda1 = problem.lambda2 = 1;
    ibpuot_options *options = steered("size_factor_nodes=100", 1);
    ibpuot_solver *solver = ibpuot_solver_create(NULL);
    const ibpuot_problem view = test_problem_view(&problem, 1);
    const ibpuot_result *result;
    uint64_t seed = 1;
    for (int frame = 0; frame < 2; frame++) {
        for (int64_t k = 0; k < 2 * problem.n; k++)
            problem.x[k] += 5e-4 * (random_unit(&seed) - 0.5);
        begun_beta = 0;
        assert_int_equal(ibpuot_solver_solve_next(solver, &view, NULL, options, &result, NULL),
                         IBPUOT_OK);
        assert_int_equal(result->status, IBPUOT_CONVERGED);
        assert_int_equal(begun_beta > 0, frame == 0);
    }
    ibpuot_solver_destroy(solver);
    ibpuot_options_destroy(options);
    test_problem_free(&problem);
}

TEST(a_sharp_warm_start_leaves_out_the_idle_edges_of_a_large_level) {
    test_problem problem = plain_problem(1, 1500, 1500, 2);
    problem.lambda1 = problem.lambda2 = 1;
    warm_work(&problem, 1, NEVER_SMALL " size_factor_nodes=100");
    assert_true(first_share >= 1);
    warm_work(&problem, 1, NEVER_SMALL ALWAYS_LARGE);
    assert_true(first_share < 0.6);
    test_problem_free(&problem);
}

static stage *selected(const test_problem *problem, const char *choices) {
    ibpuot_options *options = steered(choices, 1);
    stage *held = stage_with_level(problem, 1, options);
    ibpuot_options_destroy(options);
    assert_int_equal(select_edges(&held->space, held->space.levels, GUESS_NONE), OUTCOME_GOING);
    return held;
}

/* Its pairs get the cap for their cost, so its true potential would pull their sources far down. */
TEST(a_target_beyond_the_cost_cap_leaves_its_sources_where_they_are) {
    test_problem problem = plain_problem(1, 100, 100, 2);
    problem.lambda1 = problem.lambda2 = 1;
    problem.y[0] = 1000;
    stage *held = stage_with_level(&problem, 1, NULL);
    level *at = held->space.levels;
    for (int32_t target = at->sources; target < at->nodes; target++)
        at->potential[target] = at->point[target] == 0 ? 999.0 * 999 : 0;
    assert_int_equal(select_edges(&held->space, at, GUESS_COARSE), OUTCOME_GOING);
    for (int32_t source = 0; source < at->sources; source++)
        assert_true(at->potential[source] >= 0);
    stage_close(held);
    test_problem_free(&problem);
}

TEST(a_pair_takes_the_smaller_beta_of_its_ends) {
    test_problem problem = plain_problem(1, 100, 100, 2);
    stage *held = selected(&problem, "beta_window=0");
    level *at = held->space.levels;
    relaxation *run = &held->space.relaxing.state;
    for (int32_t node = 0; node < at->nodes; node++)
        at->spread[node] = at->unit / (node == 100 ? 0.5 : node == 101 ? 100 : 1);
    relaxation_begin(run, at, 1);
    assert_true(pair_sharpness(run->terms[0], run->terms[100]) == run->terms[0].sharpness);
    assert_near((double)pair_sharpness(run->terms[0], run->terms[101]) / run->terms[0].sharpness,
                100, 1e-3);
    stage_close(held);
    test_problem_free(&problem);
}

TEST(all_spreads_grow_after_a_scan_in_which_many_had_missed_a_pair) {
    test_problem problem = plain_problem(1, 100, 100, 2);
    stage *held = selected(&problem, NEVER_SMALL);
    level *at = held->space.levels;
    lower_violators(&held->space.set, at);
    const double before = at->unit;
    spread_follow(&held->space.set, at, 0);
    assert_true(at->unit <= before);
    spread_follow(&held->space.set, at, 1);
    assert_true(at->unit > before);
    stage_close(held);
    test_problem_free(&problem);
}

TEST(a_stray_target_comes_down_in_place_of_its_sources) {
    test_problem problem = plain_problem(2, 100, 100, 2);
    stage *held = selected(&problem, NEVER_SMALL);
    level *at = held->space.levels;
    working_set *set = &held->space.set;
    const int32_t stray = at->sources + 7;
    const double before = at->potential[stray];
    at->potential[stray] += 1;
    lower_and_rank(set, at);
    assert_near(at->potential[stray], before, at->unit);
    for (const edge *e = set->edges; e < set->edges + set->count; e++)
        assert_true(level_slack(at, e) > -at->spread[e->source] - 1e-12);
    stage_close(held);
    test_problem_free(&problem);
}

/* One of its targets has half its mass, and the others next to none. */
TEST(a_heavy_source_stays_if_lowering_its_targets_loses_less) {
    test_problem problem = plain_problem(2, 100, 100, 2);
    stage *held = selected(&problem, NEVER_SMALL);
    level *at = held->space.levels;
    const working_set *set = &held->space.set;
    const int32_t hub = 7;
    const edge *edges = set->edges + set->start[hub];
    const int64_t count = set->start[hub + 1] - set->start[hub];
    at->potential[hub] += 1;
    const double before = at->potential[hub];
    double all = 0;
    for (int64_t k = 0; k < count; k++) {
        const int32_t target = edges[k].target;
        at->weight[target] = k == 0 ? 1 : 1e-3;
        all += level_marginal(at, target, at->potential[target]);
    }
    at->weight[hub] *= 2 * all / level_marginal(at, hub, before);
    lower_and_rank(&held->space.set, at);
    for (int64_t k = 0; k < count; k++)
        assert_near(level_slack(at, &edges[k]), 0, 1e-12);
    assert_true(at->potential[hub] == before);
    stage_close(held);
    test_problem_free(&problem);
}

TEST(a_pivot_drags_most_of_a_tree_no_further_than_its_excess_asks) {
    test_problem problem = plain_problem(3, 50, 50, 2);
    stage *held = stage_with_forest(&problem, 3);
    const forest *trees = &held->space.trees;
    const double unit = trees->at->unit, most = trees->at->policy->dragged_units * unit;
    assert_near(cycle_recoil(trees, 100 * unit, 90, 100, 0), most - 100 * unit, 1e-12);
    assert_true(cycle_recoil(trees, 100 * unit, 10, 100, 0) == 0);
    assert_true(cycle_recoil(trees, 100 * unit, 90, 100, 1000 * unit) == 0);
    stage_close(held);
    test_problem_free(&problem);
}

TEST(a_much_smaller_side_waits_for_the_other_to_be_thinned) {
    for (int few = 0; few < 2; few++) {
        test_problem problem = plain_problem(6, few ? 4000 : 100, few ? 100 : 4000, 2);
        stage *held = stage_with_level(&problem, 1, NULL);
        const level *levels = held->space.levels;
        coarsen_all(held->space.levels, &held->space.ordering);
        const int32_t counts[][2] = {{100, 4000}, {100, 1000}, {100, 250}, {25, 62}};
        for (int k = 0; k < 4; k++) {
            assert_int_equal(level_points(&levels[k], few), counts[k][0]);
            assert_int_equal(level_points(&levels[k], !few), counts[k][1]);
        }
        stage_close(held);
        test_problem_free(&problem);
    }
}

/* A quarter of this matrix would not fit beside the rest. */
TEST(under_a_tight_memory_limit_both_sides_are_thinned) {
    test_problem problem = plain_problem(7, 500, 5000, 2);
    const ibpuot_problem view = test_problem_view(&problem, 0);
    ibpuot_options *options = steered(NEVER_SMALL, 1);
    ibpuot_options_set(options, IBPUOT_OPTION_MEMORY_LIMIT, 14e6, NULL);
    const ibpuot_result *result = solved(&view, options);
    assert_no_fault(check_optimal(&problem, result), &problem);
    ibpuot_result_destroy(result);
    ibpuot_options_destroy(options);
    test_problem_free(&problem);
}

/* So the working set, which holds its pairs, has a plan as good as the coarse one. */
TEST(a_refined_plan_gives_each_point_its_share_of_its_groups_mass) {
    enum { N = 90, M = 130, GROUPS = N + M };
    test_problem problem = plain_problem(4, N, M, 2);
    stage *held = stage_with_level(&problem, 1, NULL);
    level *fine = held->space.levels;
    coarsen_all(fine, &held->space.ordering);
    const level *coarse = fine + 1;
    edge plan[GROUPS], refined[2 * GROUPS];
    double of_group[GROUPS] = {0}, of_node[N + M] = {0};
    int64_t count = 0;
    uint64_t seed = 4;
    for (int32_t target = coarse->sources; target < coarse->nodes; target++, count++) {
        const int32_t source = (int32_t)count * coarse->sources / (coarse->nodes - coarse->sources);
        plan[count] = (edge){source, target, 1 + random_unit(&seed)};
        of_group[source] += plan[count].cost;
        of_group[target] += plan[count].cost;
    }
    const int64_t entries = refine_plan(
        (refinement){coarse, fine, coarse->members, held->space.dealers}, plan, count, refined);
    assert_in_range(entries, M, N + M - 1);
    for (const edge *e = refined; e < refined + entries; e++) {
        assert_true(e == refined || e[-1].source <= e->source);
        of_node[e->source] += e->cost;
        of_node[e->target] += e->cost;
    }
    for (int32_t group = 0; group < coarse->nodes; group++)
        for (int32_t node = coarse->members[group].first; node < coarse->members[group].end; node++)
            assert_near(of_node[node], of_group[group] * fine->weight[node] / coarse->weight[group],
                        1e-12);
    stage_close(held);
    test_problem_free(&problem);
}

/* Under L2 a light point runs dry while its group still carries mass. */
TEST(a_refined_plan_gives_nothing_to_a_point_that_has_run_dry) {
    enum { N = 100 };
    test_problem problem = plain_problem(5, N, N, 2);
    give_penalties(&problem, 1);
    stage *held = stage_with_level(&problem, 1, NULL);
    level *fine = held->space.levels, *coarse = fine + 1;
    coarsen_all(fine, &held->space.ordering);
    const span group = coarse->members[0];
    int32_t lightest = group.first;
    for (int32_t node = group.first; node < group.end; node++)
        lightest = fine->weight[node] < fine->weight[lightest] ? node : lightest;
    coarse->potential[0] = level_vanishing(fine, lightest);
    const edge plan = {0, coarse->sources, 1};
    edge refined[N];
    const int64_t entries = refine_plan(
        (refinement){coarse, fine, coarse->members, held->space.dealers}, &plan, 1, refined);
    double given[2] = {0};
    for (const edge *e = refined; e < refined + entries; e++)
        given[e->source == lightest] += e->cost;
    assert_near(given[0], 1, 1e-12);
    assert_near(given[1], 0, 1e-12);
    stage_close(held);
    test_problem_free(&problem);
}

static int note_best(void *user, const ibpuot_progress *progress) {
    double *best = user;
    best[0] = fmin(best[0], progress->objective);
    best[1] = fmax(best[1], progress->lower_bound);
    return 0;
}

/* From the first step on, it has the coarse plan and the bound of the first scan. */
TEST(a_stopped_solve_returns_the_best_that_it_had) {
    for (int mix = 0; mix < PENALTY_MIXES; mix++) {
        test_problem problem = plain_problem((uint64_t)mix, 500, 400, 2);
        give_penalties(&problem, mix);
        const ibpuot_problem view = test_problem_view(&problem, 1);
        for (int limit = 1; limit < 12; limit += 2) {
            double best[] = {INFINITY, -INFINITY};
            ibpuot_options *options = options_with(IBPUOT_OPTION_MAX_ITER, limit);
            ibpuot_options_set(options, IBPUOT_OPTION_CHECK_EVERY, 1, NULL);
            ibpuot_options_set_progress(options, note_best, best);
            const ibpuot_result *result = solved(&view, options);
            assert_no_fault(check_honest(&problem, result), &problem);
            assert_true(result->status == IBPUOT_CONVERGED ||
                        (result->objective <= best[0] && result->lower_bound >= best[1]));
            assert_true(result->objective - result->lower_bound < 0.02); /* the mean cost is 0.33 */
            ibpuot_result_destroy(result);
            ibpuot_options_destroy(options);
        }
        test_problem_free(&problem);
    }
}

int run_heuristic_tests(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(newton_steps_find_the_price_of_partial_transport),
        cmocka_unit_test(each_heuristic_saves_work),
        cmocka_unit_test(halvings_end_early_where_cycles_tie),
        cmocka_unit_test(pairs_that_were_missed_by_far_ask_for_more_refreshes),
        cmocka_unit_test(crowded_nodes_cool_no_further_while_others_still_miss_pairs),
        cmocka_unit_test(potentials_for_another_lambda_are_given_up_early),
        cmocka_unit_test(a_sharp_warm_start_leaves_out_the_idle_edges_of_a_large_level),
        cmocka_unit_test(euclidean_images_cool_only_so_far_and_keep_their_violated_edges_at_hand),
        cmocka_unit_test(all_spreads_grow_after_a_scan_in_which_many_had_missed_a_pair),
        cmocka_unit_test(a_level_that_is_only_relaxed_hands_on_no_far_violation),
        cmocka_unit_test(stray_points_stay_apart_on_the_coarse_levels),
        cmocka_unit_test(points_with_next_to_no_mass_take_few_rounds),
        cmocka_unit_test(a_target_beyond_the_cost_cap_leaves_its_sources_where_they_are),
        cmocka_unit_test(a_pair_takes_the_smaller_beta_of_its_ends),
        cmocka_unit_test(a_stray_target_comes_down_in_place_of_its_sources),
        cmocka_unit_test(a_heavy_source_stays_if_lowering_its_targets_loses_less),
        cmocka_unit_test(a_crawling_radius_shrinks_if_it_holds_no_tree_or_pivots_undo_its_gain),
        cmocka_unit_test(a_small_graded_level_starts_at_half_the_beta),
        cmocka_unit_test(a_very_small_move_skips_the_relaxation_at_any_size),
        cmocka_unit_test(a_pivot_drags_most_of_a_tree_no_further_than_its_excess_asks),
        cmocka_unit_test(a_much_smaller_side_waits_for_the_other_to_be_thinned),
        cmocka_unit_test(under_a_tight_memory_limit_both_sides_are_thinned),
        cmocka_unit_test(a_refined_plan_gives_each_point_its_share_of_its_groups_mass),
        cmocka_unit_test(a_refined_plan_gives_nothing_to_a_point_that_has_run_dry),
        cmocka_unit_test(a_stopped_solve_returns_the_best_that_it_had),
    };
    return cmocka_run_group_tests_name("heuristics", tests, NULL, NULL);
}
