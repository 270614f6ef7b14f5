/* The checkers of the invariants must catch each kind of damage. */
#include "solver/auto/invariants.h"
#include "stage.h"

static void assert_names(const char *fault, const char *words) {
    if (!fault || !strstr(fault, words))
        fail_msg("\"%s\" does not say \"%s\"", fault ? fault : "", words);
}

/* Damages one value, checks, and mends it. */
#define CATCHES(check, place, value, words)                                                        \
    do {                                                                                           \
        char kept[sizeof(place)];                                                                  \
        memcpy(kept, &(place), sizeof kept);                                                       \
        (place) = (value);                                                                         \
        assert_names(check, words);                                                                \
        memcpy(&(place), kept, sizeof kept);                                                       \
        assert_null(check);                                                                        \
    } while (0)

TEST(damage_to_the_working_set_is_caught) {
    test_problem problem = plain_problem(1, 20, 40, 2);
    problem.mass = 0.5;
    stage *held = stage_with_forest(&problem, 1);
    const level *at = held->space.levels;
    working_set *set = &held->space.set;
    edge *e = set->edges, absent = {0, at->sources - 1, 0};
    for (int is_in_set = 1; is_in_set;) {
        absent.cost = level_entry(at, 0, ++absent.target);
        is_in_set = 0;
        for (int64_t k = 0; k < set->start[1]; k++)
            is_in_set |= e[k].target == absent.target;
    }
    CATCHES(working_set_fault(set, at), set->count, set->count - 1, "whole set");
    CATCHES(working_set_fault(set, at), set->capacity, set->count - 1, "too many");
    CATCHES(working_set_fault(set, at), set->start[0], 1, "whole set");
    CATCHES(working_set_fault(set, at), set->start[2], set->start[1] - 1, "out of order");
    CATCHES(working_set_fault(set, at), e->source, 1, "from its source");
    CATCHES(working_set_fault(set, at), e->target, 1, "to a target");
    CATCHES(working_set_fault(set, at), e->target, at->nodes, "to a target");
    CATCHES(working_set_fault(set, at), e->cost, nextafter(e->cost, 9), "cost");
    CATCHES(working_set_fault(set, at), e[1], e[0], "twice");
    CATCHES(working_set_fault(set, at), e[set->start[1] - 1], absent, "spare node is missing");
    stage_close(held);
    test_problem_free(&problem);
}

TEST(damage_to_any_node_of_the_forest_is_caught) {
    test_problem problem = plain_problem(1, 12, 12, 2);
    stage *held = stage_with_forest(&problem, 1);
    forest *trees = &held->space.trees;
    const int32_t nodes = trees->at->nodes;
    int edges = 0;
    for (int32_t node = 0; node < nodes; node++) {
        for (int32_t step = 1; step < nodes; step++) {
            int32_t *links[] = {&trees->order[node], &trees->place[node], &trees->back[node],
                                &trees->parent[node]};
            for (int k = 0; k < 4; k++)
                CATCHES(forest_fault(trees), *links[k], (*links[k] + step) % nodes, "");
        }
        CATCHES(forest_fault(trees), trees->size[node], trees->size[node] + 1, "");
        CATCHES(forest_fault(trees), trees->size[node], trees->size[node] - 1, "");
        CATCHES(forest_fault(trees), trees->degree[node], trees->degree[node] + 1, "degree");
        if (trees->parent[node] == NO_NODE)
            continue;
        edges++;
        CATCHES(forest_fault(trees), trees->parent[node], NO_NODE, "");
        CATCHES(forest_fault(trees), trees->cost[node], nextafter(trees->cost[node], 9), "cost");
        CATCHES(forest_fault(trees), trees->flow[node], -1e-300, "negative flow");
    }
    assert_true(edges > 10);

    /* A chain is a sound tree, but for the sides of its nodes. */
    for (int32_t node = 0; node < nodes; node++)
        forest_set_parent(trees, node, node - 1);
    forest_arrange(trees);
    assert_names(forest_fault(trees), "one side");
    stage_close(held);
    test_problem_free(&problem);
}

int run_checker_tests(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(damage_to_the_working_set_is_caught),
        cmocka_unit_test(damage_to_any_node_of_the_forest_is_caught),
    };
    return cmocka_run_group_tests_name("invariants", tests, NULL, NULL);
}
