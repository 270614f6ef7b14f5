/* Shortest augmenting paths, and their heap. */
#include "solver/auto/finish/heap.h"
#include "solver/auto/invariants.h"
#include "stage.h"

TEST(the_heap_gives_its_items_by_their_lowest_keys) {
    enum { MOST = 70 };
    for (uint64_t trial = 0, seed = 1; trial < MOST; trial++) {
        int32_t items[MOST + 1] = {0}, place[MOST], count = (int32_t)trial + 1;
        double key[MOST], sorted[MOST];
        heap queue = {.items = items, .place = place, .key = key};
        for (int32_t item = 0; item < count; item++) {
            place[item] = NOT_IN_HEAP;
            heap_offer(&queue, item, sorted[item] = (double)random_below(&seed, 30));
            const int32_t lowered = (int32_t)random_below(&seed, item + 1);
            heap_offer(&queue, lowered, sorted[lowered] -= (double)random_below(&seed, 5));
        }
        qsort(sorted, (size_t)count, sizeof *sorted, by_value);
        for (int32_t k = 0; k < count; k++) {
            const int32_t item = heap_take(&queue);
            assert_true(key[item] == sorted[k] && place[item] == NOT_IN_HEAP);
        }
        assert_int_equal(queue.count, 0);
    }
}

/* With so few points the set has all pairs, and every node starts as a tree of its own. */
TEST(shortest_paths_solve_an_assignment) {
    enum { COUNT = 16 };
    for (uint64_t trial = 0; trial < 40; trial++) {
        test_problem problem = plain_problem(trial, COUNT, COUNT, 2);
        for (int k = 0; k < COUNT; k++)
            problem.a[k] = problem.b[k] = 1;
        problem.lambda1 = problem.lambda2 = INFINITY;
        stage *held = stage_with_forest(&problem, trial);
        const working_set *set = &held->space.set;
        forest *trees = &held->space.trees;
        assert_int_equal(set->count, COUNT * COUNT);
        for (int64_t e = 0; e < set->count; e++)
            held->space.merit[e] = -INFINITY;
        forest_start(trees, trees->at, set, held->space.merit, 0);
        assert_true(forest_excess(trees) == 2 * COUNT);

        assert_true(forest_augment(trees, set, INFINITY));
        assert_null(forest_fault(trees));
        assert_true(forest_excess(trees) == 0);
        for (int64_t e = 0; e < set->count; e++)
            assert_true(forest_slack(trees->height, &set->edges[e]) > -1e-14);
        double total = 0;
        for (int32_t node = 0; node < trees->at->nodes; node++)
            total +=
                trees->link[node].parent == NO_NODE ? 0 : trees->flow[node] * trees->cost[node];
        assert_near(total, optimum(&problem, 0), 1e-13);
        stage_close(held);
        test_problem_free(&problem);
    }
}

int run_augment_tests(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_heap_gives_its_items_by_their_lowest_keys),
        cmocka_unit_test(shortest_paths_solve_an_assignment),
    };
    return cmocka_run_group_tests_name("augment", tests, NULL, NULL);
}
