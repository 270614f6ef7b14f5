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
    return (copy->options && ok) || NO_MEMORY(why);
}

void request_release(request *wanted) {
    for (int k = 0; k < INPUT_COUNT; k++)
        free(wanted->input_paths[k]);
    for (int k = 0; k < OUTPUT_COUNT; k++)
        free(wanted->output_paths[k]);
    free(wanted->columns);
    free(wanted->weight_column);
    free(wanted->by);
    ibpuot_options_destroy(wanted->options);
    *wanted = (request){0};
}
