/* A request's files, read and checked against each other. */
#ifndef IBPUOT_CLI_INPUTS_H
#define IBPUOT_CLI_INPUTS_H

#include "cli/request.h"
#include "io/ndarray.h"

typedef struct inputs {
    ndarray arrays[INPUT_COUNT]; /* without data where not given */
    ibpuot_problem problem;      /* points into them */
} inputs;

/* Checks that the request's flags make one problem, and reads nothing. */
bool inputs_check(const request *wanted, failure *why);

/* The request's format for an input, with what one problem expects of its shape. */
text_format input_format(const request *wanted, ibpuot_input input);
/* Reads one input, and leaves its doubts for inputs_describe. */
bool input_read(const request *wanted, ibpuot_input input, ndarray *array, failure *why);

/* Includes inputs_check. Release the inputs whether this succeeds or not. */
bool inputs_load(const request *wanted, inputs *loaded, failure *why);
/* The last step of inputs_load, for a caller that has filled `arrays` itself: checks their shapes
 * and fills `problem`. It reads no values but a warm start's. */
bool inputs_describe(const request *wanted, inputs *loaded, failure *why);
void inputs_release(inputs *loaded);

#endif
