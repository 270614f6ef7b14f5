#include "cli/request.h"

#include <stdlib.h>
#include <string.h>

bool request_init(request *wanted, failure *why) {
    *wanted = (request){.problem = ibpuot_problem_init(0, 0)};
    for (ibpuot_input input = IBPUOT_INPUT_A; (int)input < INPUT_COUNT; input++)
        wanted->formats[input].flag = request_input_flag(input);
    wanted->options = ibpuot_options_create(NULL);
    return wanted->options || NO_MEMORY(why);
}

/* Replaces each string by a copy of its own, or by NULL when out of memory. */
static bool own_strings(char **strings, int count) {
    bool ok = true;
    for (int k = 0; k < count; k++)
        if (strings[k]) {
            strings[k] = strdup(strings[k]);
            ok = ok && strings[k];
        }
    return ok;
}

bool request_copy(request *copy, const request *original, failure *why) {
    *copy = *original;
    copy->options = ibpuot_options_copy(original->options);
    bool ok = own_strings(copy->input_paths, INPUT_COUNT);
    ok = own_strings(copy->output_paths, OUTPUT_COUNT) && ok;
    ok = own_strings(&copy->columns, 1) && ok;
    ok = own_strings(&copy->weight_column, 1) && ok;
    ok = own_strings(&copy->by, 1) && ok;
    ok = own_strings(&copy->clusters, 1) && ok;
    return (copy->options && ok) || NO_MEMORY(why);
}

bool request_check_penalties(const request *wanted, failure *why) {
    return !(wanted->has_mass && wanted->penalty_flag) ||
           BAD_INPUT(why, "give --mass or --%s, not both: partial transport has no penalties",
                     wanted->penalty_flag);
}

bool request_check_problem(const request *wanted, failure *why) {
    const ibpuot_problem *problem = &wanted->problem;
    bool has_cost = wanted->input_paths[IBPUOT_INPUT_COST] != NULL;
    if (has_cost && (wanted->has_metric || wanted->has_radius))
        return BAD_INPUT(why, "--%s is for points and grids, not for --cost",
                         wanted->has_metric ? "metric" : "radius");
    if (!has_cost && problem->metric == IBPUOT_METRIC_WFR && problem->radius == 0)
        return BAD_INPUT(why, "--metric wfr needs a finite --radius, the furthest that mass moves");
    return request_check_penalties(wanted, why);
}

void request_release(request *wanted) {
    for (int k = 0; k < INPUT_COUNT; k++)
        free(wanted->input_paths[k]);
    for (int k = 0; k < OUTPUT_COUNT; k++)
        free(wanted->output_paths[k]);
    free(wanted->columns);
    free(wanted->weight_column);
    free(wanted->by);
    free(wanted->clusters);
    ibpuot_options_destroy(wanted->options);
    *wanted = (request){0};
}
