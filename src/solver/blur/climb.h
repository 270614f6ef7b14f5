/* Climbs the dual at one reg, by L-BFGS (Nocedal, 1980) on g. The step that it improves on is at
 * first a scaling step, and Newton's once those have taken as long as that would. */
#ifndef IBPUOT_SOLVER_BLUR_CLIMB_H
#define IBPUOT_SOLVER_BLUR_CLIMB_H

#include "solver/blur/newton.h"

enum { CLIMB_MEMORY = 8 };

typedef struct climber {
    blur_sweeper pass;
    curvature model;
    iterate now, trial;
    sweep_kind kind; /* rough or fine */

    /* The last changes of g and of the shortfalls, in a ring */
    double *moves, *falls;
    double bend[CLIMB_MEMORY]; /* their products */
    int64_t remembered;
    double *direction, *spare;

    int has_model;
    double damping; /* over the root of the misfit's share */
    double spent;   /* on sweeps, since the model or this reg was new */
} climber;

void climb_lay_out(climber *climb, job *work, arena *from);

/* Starts from the reg and the potentials that `now` was given. Returns 0 if the job is abandoned.
 */
int climb_begin(climber *climb);

/* Returns 0, with `now` as it was, if no step gains or the job is abandoned. */
int climb_step(climber *climb);

/* The root mean square of the log ratios, by mass. */
static inline double climb_error(const climber *climb) {
    return climb->now.misfit == 0 ? 0 : sqrt(climb->now.misfit / climb->now.mass);
}

#endif
