/* Tests of the default method. The arguments name the groups to run; without any, all run. */
#include <string.h>

#include "support.h"

typedef enum paths { GENERAL = 1, SMALL = 2, BOTH = GENERAL | SMALL } paths;

/* A group runs with the short cuts closed, open, or once each way. */
static const struct {
    const char *name;
    int (*run)(void);
    paths taken;
} groups[] = {
    {"order", run_order_tests, GENERAL},      {"index", run_index_tests, GENERAL},
    {"pricing", run_pricing_tests, GENERAL},  {"multigrid", run_multigrid_tests, GENERAL},
    {"forest", run_forest_tests, GENERAL},    {"invariants", run_checker_tests, GENERAL},
    {"features", run_feature_tests, GENERAL}, {"cases", run_case_tests, BOTH},
    {"properties", run_property_tests, BOTH}, {"penalties", run_penalty_tests, BOTH},
    {"policy", run_policy_tests, BOTH},       {"small", run_small_tests, SMALL},
    {"line", run_line_tests, GENERAL},        {"geometries", run_geometry_tests, GENERAL},
    {"kept", run_kept_tests, GENERAL},        {"stack", run_stack_tests, SMALL},
    {"bits", run_last_bit_tests, BOTH},       {"heuristics", run_heuristic_tests, GENERAL},
    {"wide", run_wide_tests, BOTH},           {"streets", run_street_tests, GENERAL},
};

int main(int count, char **words) {
    int failures = 0, named = 0;
    for (size_t k = 0; k < sizeof groups / sizeof *groups; k++) {
        int is_named = 0;
        for (int word = 1; word < count; word++)
            is_named |= strcmp(words[word], groups[k].name) == 0;
        named += is_named;
        for (paths path = GENERAL; path <= SMALL; path++)
            if ((is_named || count == 1) && (groups[k].taken & path)) {
                open_small_path(path == SMALL);
                open_line(path == SMALL);
                open_streets(path == SMALL);
                failures += groups[k].run();
            }
    }
    return failures != 0 || named != count - 1;
}
