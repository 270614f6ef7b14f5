#include "cli/inputs.h"

bool inputs_check(const request *wanted, failure *why) {
    char *const *paths = wanted->input_paths;
    int geometries = (paths[IBPUOT_INPUT_COST] != NULL) + wanted->is_grid +
                     (paths[IBPUOT_INPUT_X] || paths[IBPUOT_INPUT_Y]);
    if (geometries != 1)
        return BAD_INPUT(why, "give one of --cost, --x with --y, and --grid");
    if (!paths[IBPUOT_INPUT_X] != !paths[IBPUOT_INPUT_Y])
        return BAD_INPUT(why, "--x and --y go together");
    if (wanted->is_grid && (!paths[IBPUOT_INPUT_A] || !paths[IBPUOT_INPUT_B]))
        return BAD_INPUT(why, "--grid needs two images, --a and --b");
    return true;
}

static ibpuot_array view(const ndarray *array) {
    return (ibpuot_array){.data = array->data, .type = array->type};
}

bool inputs_load(const request *wanted, inputs *loaded, failure *why) {
    *loaded = (inputs){.problem = wanted->problem};
    if (!inputs_check(wanted, why))
        return false;
    ndarray *arrays = loaded->arrays;
    for (int k = FIRST_INPUT; k <= IBPUOT_INPUT_Y; k++)
        if (wanted->input_paths[k] &&
            !ndarray_read(wanted->input_paths[k], &wanted->formats[k], &arrays[k], why))
            return false;
    return inputs_describe(wanted, loaded, why);
}

bool inputs_describe(const request *wanted, inputs *loaded, failure *why) {
    const ndarray *arrays = loaded->arrays;
    loaded->problem = wanted->problem;
    const ndarray *a = &arrays[IBPUOT_INPUT_A], *b = &arrays[IBPUOT_INPUT_B];
    const ndarray *x = &arrays[IBPUOT_INPUT_X], *y = &arrays[IBPUOT_INPUT_Y];
    const ndarray *cost = &arrays[IBPUOT_INPUT_COST];
    ibpuot_problem *problem = &loaded->problem;
    problem->a = view(a);
    problem->b = view(b);
    problem->cost = view(cost);
    problem->x = view(x);
    problem->y = view(y);
    problem->n = cost->data ? cost->shape[0] : x->data ? x->shape[0] : ndarray_count(a);
    problem->m = cost->data ? cost->shape[1] : y->data ? y->shape[0] : ndarray_count(b);
    problem->dim = x->shape[1];
    problem->a_width = wanted->is_grid ? a->shape[1] : 0;
    problem->b_width = wanted->is_grid ? b->shape[1] : 0;
    if ((a->data && ndarray_count(a) != problem->n) ||
        (b->data && ndarray_count(b) != problem->m) || x->shape[1] != y->shape[1])
        return BAD_INPUT(why, "the shapes of the inputs disagree");
    return true;
}

void inputs_release(inputs *loaded) {
    for (int k = 0; k < INPUT_COUNT; k++)
        ndarray_release(&loaded->arrays[k]);
}
