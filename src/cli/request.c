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

/* Replaces each path by a copy of its own, or by NULL when out of memory. */
static bool own_paths(char **paths, int count) {
    bool ok = true;
    for (int k = 0; k < count; k++)
        if (paths[k]) {
            paths[k] = strdup(paths[k]);
            ok = ok && paths[k];
        }
    return ok;
}

bool request_copy(request *copy, const request *original, failure *why) {
    *copy = *original;
    copy->options = ibpuot_options_copy(original->options);
    bool has_inputs = own_paths(copy->input_paths, INPUT_COUNT);
    bool has_outputs = own_paths(copy->output_paths, OUTPUT_COUNT);
    return (copy->options && has_inputs && has_outputs) || NO_MEMORY(why);
}

void request_release(request *wanted) {
    for (int k = 0; k < INPUT_COUNT; k++)
        free(wanted->input_paths[k]);
    for (int k = 0; k < OUTPUT_COUNT; k++)
        free(wanted->output_paths[k]);
    ibpuot_options_destroy(wanted->options);
    *wanted = (request){0};
}
