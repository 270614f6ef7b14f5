/* The clouds that --by makes of a table, and the problems between them. */
#ifndef IBPUOT_CLI_BATCH_CLOUDS_H
#define IBPUOT_CLI_BATCH_CLOUDS_H

#include "cli/groups.h"
#include "cli/outputs.h"

typedef struct clouds {
    const request *wanted; /* the caller's */
    groups of_x, of_y;     /* the second is empty without --y */
} clouds;

/* Positions among the sources and the targets. */
typedef struct cloud_pair {
    int64_t source, target;
} cloud_pair;

/* Release them whether this succeeds or not. */
bool clouds_read(clouds *all, const request *wanted, failure *why);
void clouds_release(clouds *all);

static inline const groups *clouds_targets(const clouds *all) {
    return all->of_y.count > 0 ? &all->of_y : &all->of_x;
}

/* Both point into the clouds. */
ibpuot_problem clouds_problem(const clouds *all, cloud_pair pair);
output_names clouds_names(const clouds *all, cloud_pair pair);

/* Says which clouds the library's error is about, and where in the table. */
void clouds_explain(const clouds *all, cloud_pair pair, const ibpuot_error *error, failure *why);

#endif
