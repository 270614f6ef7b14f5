/* Solves a chain by shooting. The first potential and the staircase's own rule fix all the others,
 * and a start that is too high stays too high. So bisection finds the answer. */
#ifndef IBPUOT_SOLVER_LINE_SHOOT_H
#define IBPUOT_SOLVER_LINE_SHOOT_H

#include "solver/line/chain.h"

/* Up to these nodes, the answer is `from + width w` of the way from the low shot to the high one,
 * if it is w of the way for those that follow. */
typedef struct stretch {
    int32_t end[2];
    double from, width;
} stretch;

typedef struct course course;

typedef struct shooting_room {
    double *centre_mass;                /* of each node, at its tube's centre */
    double *high_potential, *high_mass; /* the chain itself holds the low shot's */
    stretch *stretches;
    course *copies; /* to go back to */
} shooting_room;

void shooting_lay_out(shooting_room *room, int64_t nodes, arena *from);

typedef struct shooting_terms {
    tube *tubes;          /* those that are too narrow get widened */
    const int32_t *group; /* each node's tube; they rise with the nodes */
    double price;         /* is added to each cap */
    double budget;        /* what the answer may lose of the objective */
    int64_t *steps;       /* that the solve has left */
} shooting_terms;

/* Fills the potentials and the masses. Returns 0 if the answer is not inside the tubes, the steps
 * run out or the job is abandoned. */
int shoot(chain *at, const shooting_room *room, shooting_terms terms);

#endif
