/* A request's files, read and checked against each other. */
#ifndef IBPUOT_CLI_INPUTS_H
#define IBPUOT_CLI_INPUTS_H

#include "cli/pairing.h"
#include "io/read.h"

typedef struct inputs {
    ndarray arrays[INPUT_COUNT];   /* without data where not given */
    ibpuot_problem problem;        /* points into them */
    pairing pairings[INPUT_COUNT]; /* how each met the input that it was put in order with */
} inputs;

/* Checks that the request's flags make one problem, and reads nothing. */
bool inputs_check(const request *wanted, failure *why);

/* The request's format for an input, with what one problem expects of its shape. */
text_format input_format(const request *wanted, ibpuot_input input);
/* Reads one input, and leaves its doubts for inputs_describe. */
bool input_read(const request *wanted, ibpuot_input input, ndarray *array, failure *why);

/* Checks that --columns and --weight-column found something in the points that were read. */
bool inputs_check_columns(const request *wanted, const ndarray *x, const ndarray *y, failure *why);

/* Includes inputs_check. Release the inputs whether this succeeds or not. */
bool inputs_load(const request *wanted, inputs *loaded, failure *why);
/* The last step of inputs_load, for a caller that has filled `arrays` itself: checks their shapes,
 * pairs them by name, and fills `problem`. It reads no values but those of a warm start and of
 * arrays with names. */
bool inputs_describe(const request *wanted, inputs *loaded, failure *why);
/* Pairs a table that has a row of this input's weights or potentials for each problem with the cost
 * or points in `loaded`. */
bool inputs_pair_table(const request *wanted, inputs *loaded, ibpuot_input input, ndarray *table,
                       failure *why);
void inputs_release(inputs *loaded);

/* One name for each source, or target, in the problem's order; or NULL if no input has them. */
const name_list *inputs_source_names(const inputs *loaded);
const name_list *inputs_target_names(const inputs *loaded);
/* The same for the points' coordinates. */
const name_list *inputs_coordinate_names(const inputs *loaded);

#endif
