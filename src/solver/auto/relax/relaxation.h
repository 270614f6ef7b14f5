/* The working set and a first plan on it, laid out as the sparse kernels read them. */
#ifndef IBPUOT_SOLVER_AUTO_RELAX_RELAXATION_H
#define IBPUOT_SOLVER_AUTO_RELAX_RELAXATION_H

#include "solver/auto/select/working_set.h"

typedef struct relaxation {
    const kernels *kernels;
    sparse_side sides[2];
    int64_t slices[2];
    int32_t *place;      /* where a node lies in its side */
    int64_t *cursor;     /* where its next pair goes; for a source, its first */
    float *log_marginal; /* of a node, in base 2, as its starting potential asks */
    float *whole;        /* the whole number next to it */
    float *sharpness;    /* of the pairs of a node of the scaling side */

    /* Scratch */
    int32_t *degree, *histogram;
    float *last_total; /* of a source, when the steps were last looked at */
    double *node_scratch;
} relaxation;

void relaxation_lay_out(relaxation *state, const job *work, int64_t most_edges, arena *from);

/* The first beta of each pair is this share of a spread. */
void relaxation_load(relaxation *state, const level *at, const working_set *set, double first_beta);

/* Gives each edge the log of its mass in the kernels' plan, or -inf. */
void relaxation_write_merits(const relaxation *state, const level *at, const working_set *set,
                             float *merit);

#endif
