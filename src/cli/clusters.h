/* The column that --clusters names: a table of the mass between its values, and colours for them.
 */
#ifndef IBPUOT_CLI_CLUSTERS_H
#define IBPUOT_CLI_CLUSTERS_H

#include "io/names.h"
#include "plot/plot.h"

typedef struct clusters {
    name_list
        names; /* those of both sides: in numeric order if all are numbers, or else by spelling */
    const char **titles; /* the same */
    int are_numbers;
    int64_t count[2];
    int64_t *code[2]; /* each point's place among the names */
    double *value[2]; /* for its colour: that place, or among many numbers its own */
} clusters;

/* `of_points` has a name for each source, and for each target. Release the clusters whether this
 * succeeds or not. */
bool clusters_find(clusters *found, const name_list *const of_points[2], failure *why);
void clusters_release(clusters *found);

/* A square table, to free, of the share of each cluster's mass that goes to each. One that sends
 * nothing has NaN. */
bool clusters_transitions(const clusters *found, const ibpuot_result *result,
                          const ibpuot_problem *problem, const ibpuot_options *options,
                          double **table, failure *why);

/* They point into the clusters. */
plot_colours clusters_colours(const clusters *found, const char *title);

#endif
