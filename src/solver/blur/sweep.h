/* One pass over a blurred plan, which is never stored. For given potentials g it finds the best f,
 * and both marginals. */
#ifndef IBPUOT_SOLVER_BLUR_SWEEP_H
#define IBPUOT_SOLVER_BLUR_SWEEP_H

#include "solver/blur/axes.h"
#include "solver/blur/gaussians.h"
#include "solver/blur/store.h"

/* Vectors of the targets are padded with zeros to a multiple of SWEEP_PAD. */
typedef struct blurred_plan {
    double reg;
    double *potential[2], *marginal[2];
    double transport_cost; /* NaN unless the sweep was asked for it */
    float_error rounding;  /* of an entry, as a share, if the sweep was in float; or else zeros */
} blurred_plan;

typedef struct blur_sweeper {
    job *work;
    double *log_weight[2]; /* -inf for a point that carries nothing */
    double *term[2];       /* see rows.h */
    int32_t *sources;      /* those with weight come first */
    int64_t weighty;
    double *own_weight; /* the sources', while a sample has their place */
    int is_thinned;

    int64_t stride, block_rows, block_columns;
    double *stripe_sums; /* each stripe's column sums */
    double *stripe_cost;
    double *entries, *gathered; /* for each thread */
    entry_store store;

    int has_gaussians, has_axes;
    gaussians points;
    axes grids;
} blur_sweeper;

typedef enum sweep_kind {
    SWEEP_ROUGH,     /* in float, where that is faster */
    SWEEP_FINE,      /* in double */
    SWEEP_PRICED,    /* also finds the transport cost */
    SWEEP_HELD,      /* the same, but it leaves f as it is */
    SWEEP_WEIGHTLESS /* only finds f of the sources without weight, which the others leave out */
} sweep_kind;

void blur_sweeper_lay_out(blur_sweeper *pass, job *work, arena *from);
void blur_sweeper_start(blur_sweeper *pass);

/* Has the sweeps that follow take a sample of about so many sources, drawn by weight, in place of
 * all. It changes the job's weights until it is called with INFINITY. Only Gaussians are sampled,
 * since they have no forbidden pairs. */
void blur_sweeper_thin(blur_sweeper *pass, double rows);

/* A guess at f saves time. Returns 0, with the plan in no fit state, if the job is abandoned. */
int blur_sweeper_run(blur_sweeper *pass, blurred_plan *plan, sweep_kind kind);

/* About what a sweep takes, in the unit of rows_work_in_double. */
double blur_sweeper_work(const blur_sweeper *pass, sweep_kind kind);

/* The share of the way to its marginal that a potential goes, given the other side's. */
static inline double blur_step_share(const side *points, double reg) {
    return 1 / (1 + reg / points->lambda);
}

#endif
