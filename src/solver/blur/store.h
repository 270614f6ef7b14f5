/* The entries of one sweep in float. Later sweeps at the same reg only scale their columns, which
 * saves the costs and the exps. */
#ifndef IBPUOT_SOLVER_BLUR_STORE_H
#define IBPUOT_SOLVER_BLUR_STORE_H

#include "solver/job.h"

typedef struct entry_store {
    float *entries; /* NULL if there is no store */
    double *shift;  /* of each row */
    double tau;     /* 0 while it holds nothing */
    double *term;   /* of each column, when it was filled */

    /* Each column's term has since risen by `rise` and the log of its factor. */
    double rise, *factor;
    float *narrow_factor;
} entry_store;

/* Lays out none where entries are as quickly made as read, or would take too much memory. */
void entry_store_lay_out(entry_store *store, const job *work, int64_t stride, int has_gaussians,
                         arena *from);

/* Returns whether the entries serve for these terms of the targets. If not, the sweep that follows
 * must fill them. */
int entry_store_aim(entry_store *store, const job *work, double tau, const double *term);

#endif
