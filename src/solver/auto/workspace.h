/* All that the default method holds during a solve. */
#ifndef IBPUOT_SOLVER_AUTO_WORKSPACE_H
#define IBPUOT_SOLVER_AUTO_WORKSPACE_H

#include "solver/auto/coarsen/refine.h"
#include "solver/auto/finish/pieces.h"
#include "solver/auto/order/duplicates.h"
#include "solver/auto/order/spares.h"
#include "solver/auto/relax/ibpuot.h"
#include "solver/auto/select/carry.h"
#include "solver/auto/state.h"
#include "solver/auto/verify/parts.h"
#include "solver/auto/verify/plan.h"

/* The larger side's points, at most 2^26, fall to about a third or less with each level. */
enum { MAX_LEVELS = 18 };

/* For a solve that may be stopped: see verify/best.h. */
typedef struct best_so_far {
    plan_entry *entries;
    int32_t count;
    double *potential[2];
    double objective, lower_bound; /* NaN while there is no plan, or no potentials */

    const level *coarse; /* the last that was finished, until its plan has been tried */
    edge *coarse_plan;
    int32_t coarse_count;
} best_so_far;

typedef struct workspace {
    job *work;
    level levels[MAX_LEVELS]; /* the given problem first */
    working_set set;
    forest trees;
    solver_state *state;
    const solver_state *earlier;    /* the same, if this solve takes it over; otherwise NULL */
    int has_old_forest;             /* the set and its merits are that solve's */
    int has_potentials, has_forest; /* on the finest level */
    double set_drift;               /* since a scan selected the set */

    duplicates merged;
    spares spare;
    parts split;
    plan_scratch plan;
    best_so_far best;
    double least_optimum; /* the best lower bound of a proof, less its rounding error */
    ibpuot_code code;     /* why a step failed */

    /* Scratch, which steps share */
    order_scratch ordering;
    carry_scratch carrying;
    proximal_run relaxing;
    cut_forest cut_up;
    dealer *dealers;
    edge *refined;
} workspace;

/* How a step leaves a level. */
typedef enum outcome {
    OUTCOME_GOING,
    OUTCOME_SOLVED,  /* or stopped, with the job's result filled if the level is the finest */
    OUTCOME_EMPTY,   /* no pair can carry mass, or the job was abandoned before it had a forest */
    OUTCOME_RESTART, /* the warm start is no use */
    OUTCOME_FAILED
} outcome;

/* Gets the memory, and begins the job. */
ibpuot_code workspace_begin(workspace *space, job *work);

#endif
