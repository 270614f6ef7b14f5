/* Pivots against the textbook's, and the balance against a trial of every set of cuts. */
#include "solver/auto/invariants.h"
#include "stage.h"

enum { MOST_NODES = 40 };

/* A forest without its list. */
typedef struct snapshot {
    int32_t parent[MOST_NODES];
    double flow[MOST_NODES], height[MOST_NODES], transport;
} snapshot;

/* Checks that the edges are tight, and that their flows and the roots' excess make the masses. */
static snapshot examine(const forest *trees, double tolerance) {
    const level *at = trees->at;
    snapshot seen = {0};
    double carried[MOST_NODES] = {0};
    assert_null(forest_fault(trees));
    for (int32_t node = 0; node < at->nodes; node++) {
        const int32_t parent = seen.parent[node] = trees->parent[node];
        const double flow = seen.flow[node] = trees->flow[node], sign = level_sign(at, node);
        seen.height[node] = trees->height[node];
        carried[node] += parent == NO_NODE ? sign * flow : flow;
        if (parent == NO_NODE)
            continue;
        carried[parent] += flow;
        seen.transport += flow * trees->cost[node];
        assert_near(sign * (trees->height[node] - trees->height[parent]), trees->cost[node], 1e-12);
    }
    for (int32_t node = 0; node < at->nodes; node++)
        assert_near(carried[node], trees->mass[node], tolerance);
    return seen;
}

static int is_below(const snapshot *seen, int32_t node, int32_t top) {
    while (node != top && node != NO_NODE)
        node = seen->parent[node];
    return node == top;
}

/* NaN if the two are not joined. */
static double flow_between(const snapshot *seen, int32_t one, int32_t other) {
    return seen->parent[one] == other   ? seen->flow[one]
           : seen->parent[other] == one ? seen->flow[other]
                                        : NAN;
}

/* Returns whether the edge closed a cycle, and then checks every flow. */
static int check_cycle(const level *at, const snapshot *before, const snapshot *after,
                       edge entering, double reduced) {
    double change[MOST_NODES] = {0}, amount = INFINITY;
    for (int32_t node = 0; node < at->nodes; node++) {
        int holds =
            is_below(before, entering.source, node) - is_below(before, entering.target, node);
        if (holds != 0 && before->parent[node] == NO_NODE)
            return 0;
        change[node] = -holds * level_sign(at, node);
        amount = change[node] < 0 ? fmin(amount, before->flow[node]) : amount;
    }
    int left = 0;
    for (int32_t node = 0; node < at->nodes; node++) {
        if (before->parent[node] == NO_NODE)
            continue;
        double flow = flow_between(after, node, before->parent[node]);
        left += isnan(flow) != 0;
        assert_true(isnan(flow) ? change[node] < 0 && before->flow[node] == amount
                                : flow == before->flow[node] + change[node] * amount);
    }
    assert_int_equal(left, 1);
    assert_true(flow_between(after, entering.source, entering.target) == amount);
    assert_near(after->transport, before->transport + amount * reduced, 1e-10);
    return 1;
}

static double excess_above(const forest *trees, int32_t node) {
    while (trees->parent[node] != NO_NODE)
        node = trees->parent[node];
    return trees->flow[node];
}

/* Such an edge joins two trees without a flow, which the next balance finds. */
static int pools(const forest *trees, edge e) {
    return excess_above(trees, e.source) < 0 && excess_above(trees, e.target) > 0 &&
           (!level_is_balanced(trees->at) ||
            (trees->parent[e.source] == NO_NODE && trees->parent[e.target] == NO_NODE));
}

/* Any violated pair that pools or does not, or one with the source NO_NODE. */
static edge violated_pair(const forest *trees, int must_pool, uint64_t *seed) {
    const level *at = trees->at;
    const int64_t pairs = (int64_t)at->sources * level_points(at, 1),
                  first = random_below(seed, pairs);
    for (int64_t k = first; k < first + pairs; k++) {
        edge e = {(int32_t)(k % at->sources), (int32_t)(at->sources + k % pairs / at->sources), 0};
        e.cost = level_entry(at, e.source, e.target);
        if (forest_slack(trees->height, &e) < -1e-9 && pools(trees, e) == must_pool)
            return e;
    }
    return (edge){NO_NODE, NO_NODE, 0};
}

static void begin_pivots(forest *trees) {
    memset(trees->scratch.gained, 0, (size_t)trees->at->nodes * sizeof(double));
}

/* In a run of its own. Returns whether an edge left. */
static int pivot(forest *trees, edge entering) {
    trees->candidates[0] = entering;
    trees->candidate_count = 1;
    pieces_begin(trees);
    assert_true(pieces_pivot(trees, 0));
    pieces_end(trees);
    return trees->candidate_count == 1;
}

/* Whole weights make the flows exact, and many of them 0. */
TEST(a_pivot_sends_the_most_flow_round_its_cycle) {
    int pivots[2] = {0, 0};
    for (uint64_t trial = 0; trial < 120; trial++) {
        uint64_t seed = trial;
        const int64_t count = 3 + random_below(&seed, MOST_NODES / 2 - 2);
        test_problem problem = plain_problem(trial, count, count, 1);
        for (int64_t k = 0; k < count * count; k++)
            problem.cost[k] = (double)random_below(&seed, trial % 2 ? 9 : 99);
        for (int64_t k = 0; k < count; k++)
            problem.a[k] = problem.b[count - 1 - k] =
                (double)(1 + random_below(&seed, trial % 3 ? 50 : 2));
        problem.lambda1 = problem.lambda2 = INFINITY;
        stage *held = stage_with_forest(&problem, seed);
        forest *trees = &held->space.trees;
        begin_pivots(trees);
        snapshot before = examine(trees, 0);
        for (int step = 0; step < 200; step++) {
            const edge entering = violated_pair(trees, 0, &seed);
            if (entering.source == NO_NODE)
                break;
            const double reduced = forest_slack(trees->height, &entering);
            pivot(trees, entering);
            const snapshot after = examine(trees, 0);
            assert_false(isnan(flow_between(&after, entering.source, entering.target)));
            pivots[check_cycle(trees->at, &before, &after, entering, reduced)]++;
            before = after;
        }
        stage_close(held);
        test_problem_free(&problem);
    }
    assert_true(pivots[0] > 500 && pivots[1] > 500);
}

TEST(a_light_leaf_takes_its_mass_with_it) {
    int moves = 0;
    for (uint64_t trial = 0; trial < 60; trial++) {
        uint64_t seed = trial;
        test_problem problem = plain_problem(trial, 22, MOST_NODES - 22, 2);
        for (int64_t i = 0; i < problem.n; i += 2)
            problem.a[i] *= 1e-4;
        stage *held = stage_with_forest(&problem, seed);
        forest *trees = &held->space.trees;
        begin_pivots(trees);
        for (edge e; (e = violated_pair(trees, 0, &seed)).source != NO_NODE;) {
            const double source_mass = trees->mass[e.source], target_mass = trees->mass[e.target];
            pivot(trees, e);
            examine(trees, 1e-14);
            moves += trees->mass[e.source] != source_mass || trees->mass[e.target] != target_mass;
        }
        stage_close(held);
        test_problem_free(&problem);
    }
    assert_in_range(moves, 100, INT32_MAX);
}

TEST(a_tree_that_lacks_mass_sends_none_to_one_that_has_too_much) {
    int pooled = 0;
    for (uint64_t trial = 0, seed = 1; trial < 60; trial++) {
        test_problem problem = plain_problem(trial, 22, MOST_NODES - 22, 2);
        stage *held = stage_with_forest(&problem, trial);
        forest *trees = &held->space.trees;
        held->work.settings.policy.light_leaf = 0;
        begin_pivots(trees);
        for (edge e; (e = violated_pair(trees, 1, &seed)).source != NO_NODE; pooled++) {
            const double both = excess_above(trees, e.source) + excess_above(trees, e.target);
            assert_false(pivot(trees, e));
            assert_null(forest_fault(trees));
            assert_true(excess_above(trees, e.source) == both);
            assert_near(forest_slack(trees->height, &e), 0, 1e-14);
        }
        forest_balance(trees, 0.1, NULL);
        examine(trees, 1e-14);
        stage_close(held);
        test_problem_free(&problem);
    }
    assert_in_range(pooled, 60, INT32_MAX);
}

/* The pivots above each had whole trees. The same ones in one run leave ever more pieces. */
TEST(a_run_of_pivots_ends_where_single_ones_do) {
    for (uint64_t trial = 0, seed = 1; trial < 60; trial++) {
        test_problem problem = plain_problem(trial, 22, MOST_NODES - 22, 2);
        stage *held[] = {stage_with_forest(&problem, trial), stage_with_forest(&problem, trial)};
        forest *single = &held[0]->space.trees, *run = &held[1]->space.trees;
        begin_pivots(single);
        begin_pivots(run);
        run->candidate_count = 0;
        pieces_begin(run);
        for (edge e; (e = violated_pair(single, 0, &seed)).source != NO_NODE;) {
            pivot(single, e);
            run->candidate_count = 1;
            pieces_set_candidate(run, 0,
                                 (piece_link){run->place[e.source], run->place[e.target], e.cost});
            assert_true(pieces_pivot(run, 0));
        }
        pieces_end(run);
        forest_arrange(run);
        const snapshot wanted = examine(single, 1e-14), got = examine(run, 1e-14);
        assert_memory_equal(got.parent, wanted.parent, sizeof got.parent);
        for (int node = 0; node < MOST_NODES; node++) {
            assert_near(got.flow[node], wanted.flow[node], 1e-15);
            assert_near(got.height[node], wanted.height[node], 1e-13);
        }
        stage_close(held[0]);
        stage_close(held[1]);
        test_problem_free(&problem);
    }
}

TEST(the_list_has_each_largest_child_first) {
    for (uint64_t trial = 0, seed = 1; trial < 20; trial++) {
        test_problem problem = plain_problem(trial, 22, MOST_NODES - 22, 2);
        stage *held = stage_with_forest(&problem, trial);
        forest *trees = &held->space.trees;
        begin_pivots(trees);
        for (edge e; (e = violated_pair(trees, 0, &seed)).source != NO_NODE;) {
            pivot(trees, e);
            forest_arrange(trees);
            assert_null(forest_fault(trees));
            for (int32_t place = 0; place < MOST_NODES; place++)
                assert_true(trees->back[place] == 0 ||
                            trees->size[place] <= trees->size[place - trees->back[place] + 1]);
        }
        stage_close(held);
        test_problem_free(&problem);
    }
}

TEST(a_pair_within_a_rigid_cluster_is_a_candidate_only_if_it_is_violated) {
    test_problem problem = plain_problem(3, 22, MOST_NODES - 22, 2);
    stage *held = stage_with_forest(&problem, 3);
    forest *trees = &held->space.trees;
    const working_set *set = &held->space.set;
    int64_t violated = 0;
    for (const edge *e = set->edges; e < set->edges + set->count; e++)
        violated += forest_slack(trees->height, e) < -1e-9;
    trees->rigid_cost = 100;
    trees->tolerance = 1e-9;
    forest_list_candidates(trees, set, 1e9);
    assert_in_range(violated, 1, set->count - MOST_NODES);
    assert_int_equal(trees->candidate_count, violated);
    stage_close(held);
    test_problem_free(&problem);
}

TEST(the_pivot_rule_leaves_no_candidate_violated) {
    for (uint64_t trial = 0; trial < 60; trial++) {
        test_problem problem = plain_problem(trial, 22, MOST_NODES - 22, 2);
        stage *held = stage_with_forest(&problem, trial);
        forest *trees = &held->space.trees;
        held->work.settings.policy.cutting_cost = (double)(trial % 5);
        forest_balance(trees, 0.1, NULL);
        forest_list_candidates(trees, &held->space.set, 1e9);
        int64_t outside = held->space.set.count;
        for (int32_t node = 0; node < trees->at->nodes; node++)
            outside -= trees->parent[node] != NO_NODE;
        assert_int_equal(trees->candidate_count, outside);
        assert_int_equal(forest_pivot_candidates(trees, 2).pivots, 2);
        assert_true(forest_pivot_candidates(trees, 10000).is_optimal);
        assert_null(forest_fault(trees));
        for (int64_t k = 0; k < trees->candidate_count; k++)
            assert_true(forest_slack(trees->height, &trees->candidates[k]) > -1e-13);
        stage_close(held);
        test_problem_free(&problem);
    }
}

/* A node's dual term at a height, and its marginal there. */
static double dual_term(const test_problem *problem, const level *at, int32_t node, double height,
                        double *marginal) {
    const int s = level_side(at, node);
    const double lambda = s ? problem->lambda2 : problem->lambda1, weight = at->weight[node];
    const double f = s ? -height : height;
    if (isinf(lambda) || problem->penalty[s] == IBPUOT_PENALTY_L2) {
        *marginal = weight - f / lambda;
        return f * (weight - f / lambda / 2);
    }
    *marginal = weight * exp(-f / lambda);
    return lambda * (weight - *marginal);
}

typedef struct regression {
    const test_problem *problem;
    const level *at;
    snapshot start;
    double radius;
} regression;

/* The dual value of these shifts, or -inf if they violate an edge or the radius. */
static double worth(const regression *task, const double *shift) {
    double total = 0, unused;
    for (int32_t node = 0; node < task->at->nodes; node++) {
        const int32_t parent = task->start.parent[node];
        if (fabs(shift[node]) > task->radius + 1e-12 ||
            (parent != NO_NODE &&
             level_sign(task->at, node) * (shift[node] - shift[parent]) > 1e-12))
            return -INFINITY;
        total += dual_term(task->problem, task->at, node, task->start.height[node] + shift[node],
                           &unused);
    }
    return total;
}

/* By bisection, for the nodes whose bits are set. */
static double best_shift(const regression *task, unsigned members) {
    double low = -task->radius, high = task->radius;
    for (int step = 0; step < 56; step++) {
        double middle = (low + high) / 2, net = 0, marginal;
        for (int32_t node = 0; node < task->at->nodes; node++)
            if (members >> node & 1) {
                dual_term(task->problem, task->at, node, task->start.height[node] + middle,
                          &marginal);
                net += level_sign(task->at, node) * marginal;
            }
        *(net > 0 ? &low : &high) = middle;
    }
    return low;
}

static double best_of_all_cuts(const regression *task) {
    const int32_t nodes = task->at->nodes;
    unsigned roots = 0;
    for (int32_t node = 0; node < nodes; node++)
        roots |= (unsigned)(task->start.parent[node] == NO_NODE) << node;
    double best = -INFINITY;
    for (unsigned tops = roots; tops < 1U << nodes; tops = (tops + 1) | roots) {
        unsigned members[MOST_NODES] = {0};
        for (int32_t node = 0; node < nodes; node++) {
            int32_t top = node;
            while (!(tops >> top & 1))
                top = task->start.parent[top];
            members[top] |= 1U << node;
        }
        double shift[MOST_NODES] = {0};
        for (int32_t top = 0; top < nodes; top++) {
            double common = members[top] ? best_shift(task, members[top]) : 0;
            for (int32_t node = 0; node < nodes; node++)
                shift[node] = members[top] >> node & 1 ? common : shift[node];
        }
        best = fmax(best, worth(task, shift));
    }
    return best;
}

/* Returns the number of edges that were cut. */
static int check_balance(const test_problem *problem, double radius, uint64_t seed) {
    stage *held = stage_with_forest(problem, seed);
    level *at = held->space.levels;
    forest *trees = &held->space.trees;
    memset(at->spread, 0, (size_t)at->nodes * sizeof *at->spread); /* one radius for all */
    const regression task = {problem, at, examine(trees, 1e-14), radius};
    /* The forest suits the weights that it was started for. */
    for (int32_t node = 0; node < at->nodes; node++) {
        at->log_weight[node] = log(at->weight[node] = 0.02 + random_unit(&seed));
        dual_term(problem, at, node, trees->height[node], &trees->mass[node]); /* at its home */
    }
    forest_balance(trees, radius, NULL);
    const snapshot after = examine(trees, 1e-12);
    double shift[MOST_NODES] = {0}, marginal;
    int cuts = 0;
    for (int32_t node = 0; node < at->nodes; node++) {
        shift[node] = after.height[node] - task.start.height[node];
        dual_term(problem, at, node, after.height[node], &marginal);
        assert_near(trees->mass[node], marginal, 1e-12);
        cuts += (after.parent[node] == NO_NODE) - (task.start.parent[node] == NO_NODE);
    }
    const double best = best_of_all_cuts(&task);
    assert_near(worth(&task, shift), best, 1e-11);
    stage_close(held);
    return cuts;
}

/* The first three have a closed form, and the others need Newton's method. A lone node under L2
 * ignores the radius on its way down, so those get a wide one. */
TEST(a_balance_is_the_isotonic_regression_on_each_tree) {
    const struct {
        ibpuot_penalty penalty[2];
        double lambda[2];
    } kinds[] = {
        {{IBPUOT_PENALTY_KL, IBPUOT_PENALTY_KL}, {0.5, 2}},
        {{IBPUOT_PENALTY_KL, IBPUOT_PENALTY_KL}, {INFINITY, 1}},
        {{IBPUOT_PENALTY_KL, IBPUOT_PENALTY_KL}, {INFINITY, INFINITY}},
        {{IBPUOT_PENALTY_L2, IBPUOT_PENALTY_L2}, {3, 1}},
        {{IBPUOT_PENALTY_KL, IBPUOT_PENALTY_L2}, {1, 2}},
        {{IBPUOT_PENALTY_L2, IBPUOT_PENALTY_KL}, {2, INFINITY}},
    };
    for (size_t k = 0; k < sizeof kinds / sizeof *kinds; k++) {
        int cuts = 0;
        for (uint64_t trial = 0; trial < 40; trial++) {
            test_problem problem = plain_problem(trial, 3 + (int64_t)trial % 3, 5, 2);
            memcpy(problem.penalty, kinds[k].penalty, sizeof problem.penalty);
            problem.lambda1 = kinds[k].lambda[0];
            problem.lambda2 = kinds[k].lambda[1];
            cuts += check_balance(&problem, k < 3 && trial % 2 ? 0.2 : 20, trial);
            test_problem_free(&problem);
        }
        assert_true(cuts > 10);
    }
}

/* Pivots can move a whole tree so. Held there, it would have an excess of about twice that move. */
TEST(a_tree_that_was_moved_may_go_back_beyond_the_radius) {
    const double moved = 1e-3, radius = 1e-5;
    for (uint64_t seed = 0; seed < 8; seed++) {
        test_problem problem = plain_problem(seed, 22, MOST_NODES - 22, 2);
        problem.lambda1 = problem.lambda2 = 1;
        problem.penalty[0] = seed % 2 ? IBPUOT_PENALTY_L2 : IBPUOT_PENALTY_KL;
        stage *held = stage_with_forest(&problem, seed);
        forest *trees = &held->space.trees;
        assert_false(forest_balance(trees, 100, NULL).is_held);
        const snapshot before = examine(trees, 1e-12);
        for (int32_t node = 0; node < MOST_NODES; node++) {
            trees->changed[node] = trees->degree[node] > 0;
            trees->height[node] += trees->changed[node] * (seed % 4 < 2 ? moved : -moved);
        }
        assert_false(forest_balance(trees, radius, NULL).is_held);
        for (int32_t node = 0; node < MOST_NODES; node++)
            assert_near(trees->height[node], before.height[node], 1e-12);
        stage_close(held);
        test_problem_free(&problem);
    }
}

TEST(only_trees_that_lie_far_from_others_are_cleared_further) {
    const double most = 1e-9;
    test_problem problem = plain_problem(1, 22, MOST_NODES - 22, 2);
    stage *held = stage_with_forest(&problem, 1);
    forest *trees = &held->space.trees;
    level *at = held->space.levels;
    for (int32_t node = 0; node < MOST_NODES; node++) {
        at->spread[node] = at->unit * (node == 0 ? 16 : 0.5);
        at->potential[node] -= 1;
    }
    for (int64_t k = 0; k < held->space.set.count; k++)
        held->space.set.merit[k] = -INFINITY;
    forest_start(trees, at, &held->space.set, 0);
    const double *clearances = forest_find_clearances(trees, &held->space.set, most);
    assert_near(clearances[0], 16 * most, 1e-20);
    assert_near(clearances[1], most, 1e-20);
    stage_close(held);
    test_problem_free(&problem);
}

/* The slack of the shortest way from each tree to each other, by their roots. */
static void find_ways(const forest *trees, const working_set *set, double way[][MOST_NODES]) {
    int32_t root[MOST_NODES];
    for (int32_t node = 0; node < MOST_NODES; node++) {
        for (root[node] = node; trees->parent[root[node]] != NO_NODE;)
            root[node] = trees->parent[root[node]];
        for (int32_t other = 0; other < MOST_NODES; other++)
            way[node][other] = other == node ? 0 : INFINITY;
    }
    for (const edge *e = set->edges; e < set->edges + set->count; e++) {
        double *own = &way[root[e->source]][root[e->target]];
        *own = fmin(*own, fmax(forest_slack(trees->height, e), 0));
    }
    for (int32_t via = 0; via < MOST_NODES; via++)
        for (int32_t from = 0; from < MOST_NODES; from++)
            for (int32_t to = 0; to < MOST_NODES; to++)
                way[from][to] = fmin(way[from][to], way[from][via] + way[via][to]);
}

TEST(a_tree_is_cleared_up_to_the_nearest_that_does_not_go_its_way) {
    const double most = 0.25, radius = 1e-3;
    int cleared = 0;
    for (uint64_t seed = 0; seed < 50; seed++) {
        test_problem problem = plain_problem(seed, 22, MOST_NODES - 22, 2);
        problem.lambda1 = problem.lambda2 = 1e6;
        stage *held = stage_with_forest(&problem, seed);
        forest *trees = &held->space.trees;
        double way[MOST_NODES][MOST_NODES], wanted[MOST_NODES] = {0};
        for (int64_t k = 0; k < held->space.set.count; k++)
            held->space.set.merit[k] =
                level_slack(trees->at, &held->space.set.edges[k]) < 1e-12 ? 0 : -INFINITY;
        forest_start(trees, trees->at, &held->space.set, 0);
        memset(held->space.levels->spread, 0, MOST_NODES * sizeof(double));
        find_ways(trees, &held->space.set, way);
        const double *clearances = forest_find_clearances(trees, &held->space.set, most);
        for (int32_t root = 0; root < MOST_NODES; root++) {
            const double excess = trees->flow[root];
            if (trees->parent[root] != NO_NODE)
                continue;
            wanted[root] = most;
            for (int32_t other = 0; other < MOST_NODES; other++)
                if (trees->parent[other] == NO_NODE && !(trees->flow[other] * excess > 0))
                    wanted[root] =
                        fmin(wanted[root], excess > 0 ? way[root][other] : way[other][root]);
            assert_near(clearances[root], copysign(wanted[root], excess), 1e-12);
            cleared += wanted[root] > radius;
        }
        const snapshot before = examine(trees, 1e-9);
        forest_balance(trees, radius, clearances);
        for (int32_t root = 0; root < MOST_NODES; root++)
            if (before.parent[root] == NO_NODE)
                assert_near(fabs(trees->height[root] - before.height[root]), radius + wanted[root],
                            1e-9);
        stage_close(held);
        test_problem_free(&problem);
    }
    assert_true(cleared > 20);
}

int run_forest_tests(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_pivot_sends_the_most_flow_round_its_cycle),
        cmocka_unit_test(a_light_leaf_takes_its_mass_with_it),
        cmocka_unit_test(a_tree_that_lacks_mass_sends_none_to_one_that_has_too_much),
        cmocka_unit_test(a_run_of_pivots_ends_where_single_ones_do),
        cmocka_unit_test(the_list_has_each_largest_child_first),
        cmocka_unit_test(a_pair_within_a_rigid_cluster_is_a_candidate_only_if_it_is_violated),
        cmocka_unit_test(the_pivot_rule_leaves_no_candidate_violated),
        cmocka_unit_test(a_tree_that_was_moved_may_go_back_beyond_the_radius),
        cmocka_unit_test(only_trees_that_lie_far_from_others_are_cleared_further),
        cmocka_unit_test(a_tree_is_cleared_up_to_the_nearest_that_does_not_go_its_way),
        cmocka_unit_test(a_balance_is_the_isotonic_regression_on_each_tree),
    };
    return cmocka_run_group_tests_name("forest", tests, NULL, NULL);
}
