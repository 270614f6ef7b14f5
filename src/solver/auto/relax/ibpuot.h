/* IBPUOT on the working set, in floats, with a beta that halves. It only has to come near: the
 * forest finishes. */
#ifndef IBPUOT_SOLVER_AUTO_RELAX_IBPUOT_H
#define IBPUOT_SOLVER_AUTO_RELAX_IBPUOT_H

#include "solver/auto/relax/newton.h"

typedef struct proximal_run {
    relaxation state;
    slices packed;
    newton_step newton;
    double first_unit;   /* the level's, before it cooled; the caller sets it */
    double first_change; /* of the last outer step's first Newton step */
    int is_stored;       /* the relaxation is up to date */
    int wants_newton;    /* in the next outer step */
} proximal_run;

/* Each does nothing if the job is abandoned. */

/* Starts from the level's potentials, and takes the first outer step. A `rough` one only takes the
 * noise out of them. */
void proximal_begin(proximal_run *run, level *at, const working_set *set, double first_beta,
                    int is_rough);

/* A further outer step, which doubles tau. One that `prunes` leaves out the edges whose mass has
 * become negligible. It must if the set has changed, or if an earlier one did. */
void proximal_step(proximal_run *run, const level *at, const working_set *set, int prunes);

/* Gives the level the potentials of the last step. */
void proximal_write_potentials(proximal_run *run, level *at);

#endif
