/* One problem as a user describes it, by flags or by a manifest's keys. Nothing here or in
 * inputs.h, outputs.h and result_json.h exits, and several threads may each work on their own. */
#ifndef IBPUOT_CLI_REQUEST_H
#define IBPUOT_CLI_REQUEST_H

#include <ibpuot.h>
#include <stdio.h>

#include "io/failure.h"
#include "io/text_format.h"

/* Inputs are numbered by ibpuot_input. */
enum { FIRST_INPUT = IBPUOT_INPUT_A, INPUT_COUNT = IBPUOT_INPUT_START_G + 1 };

typedef enum output_kind {
    OUTPUT_PLAN,
    OUTPUT_F,
    OUTPUT_G,
    OUTPUT_GRADIENT_A,
    OUTPUT_GRADIENT_B,
    OUTPUT_MARGINAL_A,
    OUTPUT_MARGINAL_B,
    OUTPUT_GROWTH,
    OUTPUT_MAP,
    OUTPUT_TRANSITIONS,
    OUTPUT_TRACE,
    OUTPUT_PLOT,
    OUTPUT_COUNT
} output_kind;

/* How weights and columns meet their points. The guess is by name where both have the same ones. */
typedef enum pair_rule { PAIR_GUESS, PAIR_BY_NAME, PAIR_BY_POSITION } pair_rule;

typedef struct request {
    char *input_paths[INPUT_COUNT]; /* NULL where not given */
    text_format formats[INPUT_COUNT];
    char *output_paths[OUTPUT_COUNT];
    char *columns, *weight_column, *by,
        *clusters; /* names or numbers of columns, as typed; or NULL */
    pair_rule pair_by;
    int64_t largest; /* entries of the plan to write for each source, or 0 for all */
    bool colours_growth;
    bool has_names; /* text outputs carry the inputs' names */
    bool is_grid, has_metric, has_mass, has_radius, has_profile;
    const char *penalty_flag; /* the last of lambda and penalty that was given, or NULL */
    ibpuot_problem problem;   /* the penalties, metric and scale; no sizes or arrays */
    ibpuot_options *options;
    /* NULL, or the caller's string: relative paths that are set from now on are taken from here. */
    const char *directory;
} request;

/* Release the request whether these succeed or not. */
bool request_init(request *wanted, failure *why);
bool request_copy(request *copy, const request *original, failure *why);
void request_release(request *wanted);

/* `name` has no leading dashes. A list is joined by commas, and a switch takes NULL, "true" or
 * "false". A later value replaces an earlier one. */
bool request_set(request *wanted, const char *name, const char *value, failure *why);

/* Checks that the flags of the group FLAGS_PROBLEM agree with each other, and with the kind of
 * cost. */
bool request_check_problem(const request *wanted, failure *why);
/* The part of that which defaults must pass, though a manifest's lines may add to them. */
bool request_check_penalties(const request *wanted, failure *why);

/* The flag that names an input or an output, without dashes. */
const char *request_input_flag(ibpuot_input input);
const char *request_output_flag(output_kind kind);

typedef enum flag_group {
    FLAGS_INPUTS = 1,
    FLAGS_TABLES = 2,
    FLAGS_PROBLEM = 4,
    FLAGS_OUTPUTS = 8,
    FLAGS_SOLVER = 16,
    FLAGS_TEXT = 32,
    FLAGS_ALL = 63,
    FLAGS_PER_PROBLEM = 64 /* not a group: says that each problem has outputs of its own */
} flag_group;

/* Lists the flags of the groups in a mask. */
void request_print_help(FILE *stream, unsigned groups);

#endif
