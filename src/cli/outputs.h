/* The files that a request asks for. */
#ifndef IBPUOT_CLI_OUTPUTS_H
#define IBPUOT_CLI_OUTPUTS_H

#include "cli/history.h"
#include "cli/inputs.h"

/* Call this before solving, so that a long solve is not lost to a bad name. */
bool outputs_check(const request *wanted, failure *why);

/* Refuses to write a blurred plan that no memory could hold. Call it once the inputs are read. */
bool outputs_check_size(const request *wanted, const ibpuot_problem *problem, failure *why);

/* Whether writing `path` would replace `other`, which may be NULL. */
bool is_same_file(const char *path, const char *other);

/* The outputs that go to standard output. */
int outputs_count_standard(const request *wanted);

/* Whether the solve should be run with history_record as its progress callback. */
bool outputs_need_history(const request *wanted);

/* Whether the solve was stopped before it had any plan. */
bool outputs_lack_plan(const ibpuot_result *result);
/* Whether this file is not written, since the solve was stopped before it had anything for it. */
bool outputs_withhold(const request *wanted, const ibpuot_result *result, output_kind kind);

/* What a problem's inputs call its parts. Each is NULL where they do not say. */
typedef struct output_names {
    const name_list *sources, *targets, *coordinates;
    const name_list *clusters[2]; /* of each source and each target; empty without --clusters */
    const char *source_cloud, *target_cloud;
} output_names;

output_names outputs_names_of(const inputs *loaded);

/* Writes all that are not withheld, or none. The history may be NULL if none is needed. */
bool outputs_write(const request *wanted, const ibpuot_problem *problem, output_names names,
                   const ibpuot_result *result, history *past, failure *why);

#endif
