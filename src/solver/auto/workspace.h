/* All that the default method holds during a solve. */
#ifndef IBPUOT_SOLVER_AUTO_WORKSPACE_H
#define IBPUOT_SOLVER_AUTO_WORKSPACE_H

#include "solver/auto/finish/forest.h"
#include "solver/auto/order/duplicates.h"
#include "solver/auto/order/spares.h"
#include "solver/auto/relax/ibpuot.h"
#include "solver/auto/select/carry.h"
#include "solver/auto/verify/parts.h"
#include "solver/auto/verify/plan.h"

/* Each level has at most a third of the points of the one before, of 2^26. */
enum { MAX_LEVELS = 18 };

typedef struct workspace {
    job *work;
    level levels[MAX_LEVELS]; /* the given problem first */
    order_scratch ordering;
    duplicates merged;
    spares spare;
    working_set set;
    int is_resumed;   /* the finest level's order and the set are the last solve's */
    double set_drift; /* since a scan selected the set */
    carry_scratch carrying;
    proximal_run relaxing;
    float *merit; /* of each edge, for the first forest */
    forest trees;
    parts split;
    plan_scratch plan;
    int has_proof;        /* the job holds a plan and potentials */
    double least_optimum; /* the best lower bound so far, less its rounding error */
    ibpuot_code code;     /* why a step failed */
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

/* Tells the solver what a warm start from this job's result can take over. */
void workspace_keep(const workspace *space);

#endif
