/* IBPUOT on the working set, in floats, with a beta that halves. It only has to come near: the
 * forest finishes. */
#ifndef IBPUOT_SOLVER_AUTO_RELAX_IBPUOT_H
#define IBPUOT_SOLVER_AUTO_RELAX_IBPUOT_H

#include "solver/auto/relax/newton.h"

typedef struct proximal_run {
    relaxation state;
    slices packed;
    newton_step newton;
    float *log_mass; /* scratch for the edges */
    int newton_left; /* the outer steps that are still to have Newton steps; the caller starts it */
    int is_stored;   /* the relaxation is up to date */
    double newton_size; /* of the last one, in log2 of mass; 0 if it was not taken */
} proximal_run;

/* Each does nothing if the job is abandoned. */

/* Starts from the level's potentials, and takes the first outer step. Its inner steps end when they
 * move less than `settled`. */
void proximal_begin(proximal_run *run, level *at, const working_set *set, double first_beta,
                    int64_t inner, double settled);

/* A further outer step, which doubles tau. One that `prunes` leaves out the edges whose mass has
 * become negligible. It must if the set has changed, or if an earlier one did. */
void proximal_step(proximal_run *run, const level *at, const working_set *set, int64_t inner,
                   int prunes);

/* Gives the level the potentials of the last step. */
void proximal_write_potentials(proximal_run *run, level *at);

#endif
