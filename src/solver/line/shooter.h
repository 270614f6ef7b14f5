/* A shot goes from left to right. While its source has mass left it takes the next target, and
 * otherwise the next source, at the potential that makes the pair tight.
 *
 * Errors grow on the way, so no start is precise enough to reach the end. Instead two shots, one
 * too low and one too high, advance together for as long as any mixture of them is as good as a
 * shot. Where they would part, a trial between the two replaces one of them. They part at a corner,
 * where only one has mass left, or at a cap, which only one is above. If the answer lies just
 * there, they go on with the two ends of what is free: the next potential, or that node's mass. */
#ifndef IBPUOT_SOLVER_LINE_SHOOTER_H
#define IBPUOT_SOLVER_LINE_SHOOTER_H

#include "solver/line/shoot.h"

enum { LOW, HIGH, NO_SIDE = -1, NODES_PER_COPY = 64 };

/* Above 0, and below all that matters. */
static const double tiny = 1e-290;

typedef struct shot {
    double potential[2]; /* f and g */
    double rest;         /* the sources' mass so far, less the targets' */
} shot;

typedef struct place {
    int32_t node[2];    /* the last that were taken */
    double position[2]; /* of the nodes that the potentials belong to */
    int pending;        /* the side whose node's mass is not yet in the rest */
} place;

/* All that is needed to go on from a place. */
struct course {
    place here;
    shot shots[2];
    double spent; /* of the budget */
    double mass;  /* of all nodes so far, in the low shot and the high one */
    int32_t taken, stretches;
    stretch last_stretch; /* only in a copy */
    int32_t ended[2][2];  /* for each shot: the nodes at which a tube gave it its verdict */
    int32_t seen[2];      /* the last nodes whose tubes have decided anything */
};

typedef struct shooter {
    chain *at;
    shooting_room room;
    shooting_terms terms;
    metric rule;
    const response *other_law[2]; /* NULL for a log-linear one */
    double lambda[2], elasticity[2];
    double highest_cap[2];

    course now;
    int parting_side;     /* at a CAP: the shots' potentials on this side */
    double parting_value; /* lie on both sides of this */
    int32_t copies;       /* of the course */
} shooter;

static inline const tube *tube_of(const shooter *own, int32_t node) {
    return &own->terms.tubes[own->terms.group[node]];
}

static inline double cap_of(const shooter *own, int32_t node) {
    return own->at->cap[node] + own->terms.price;
}

/* Within a tube the exponent is mostly small, and a series or a Pade quotient gives all digits. */
static inline double growth(double x) {
    const double small = 1.0 / 256, moderate = 0.5, largest = 300, square = x * x;
    if (fabs(x) < small)
        return (1 + x) +
               square * ((1.0 / 2 + x * (1.0 / 6)) + square * (1.0 / 24 + x * (1.0 / 120)));
    if (!(fabs(x) < moderate))
        return exp(x < largest ? x : largest);
    const double even = (665280 + 75600 * square) + square * square * (840 + square);
    const double odd = x * ((332640 + 10080 * square) + square * square * 42);
    return (even + odd) / (even - odd);
}

static inline double mass_at(const shooter *own, int which, int32_t node, double potential) {
    if (!(potential <= cap_of(own, node)))
        return 0;
    if (own->other_law[which])
        return fmax(own->other_law[which]->marginal(own->lambda[which], own->at->weight[node],
                                                    own->at->size[node], potential),
                    0);
    return own->elasticity[which] == 0
               ? own->at->weight[node]
               : own->room.centre_mass[node] *
                     growth((tube_of(own, node)->centre - potential) * own->elasticity[which]);
}

/* Equal weights must cancel in whatever order they come, or a shot would not go its trial's way. */
static inline double with_mass(double rest, double mass) {
    return fabs(rest + mass) < 0x1p-44 * fabs(mass) ? 0 : rest + mass;
}

/* -1 below the node's tube, 1 above it, and otherwise 0. A node without mass that lies before its
 * partner may have been tight with an earlier one. */
static inline int strays(const shooter *own, int32_t node, double potential, double mass,
                         double partner) {
    const tube *expected = tube_of(own, node);
    return potential < expected->floor
               ? -1
               : potential > expected->ceiling && (mass > 0 || own->at->position[node] > partner);
}

/* Once a node beyond its partner is above all caps, no later one has mass for that partner either.
 */
static inline int verdict_on(const shooter *own, int which, int32_t node, double potential,
                             double mass, double partner) {
    return potential > own->highest_cap[which] && own->at->position[node] > partner
               ? 1
               : strays(own, node, potential, mass, partner);
}

/* At the end no mass may be left, which gives the last mixture. */
static inline double last_share(const course *now) {
    const double low = now->shots[LOW].rest, high = now->shots[HIGH].rest;
    return low > high ? fmin(fmax(low / (low - high), 0), 1) : 0.5;
}

/* ---- advance.c ---- */

/* ALL_LOW and ALL_HIGH mean that the answer is not between the shots. */
typedef enum obstacle { NONE, END, ALL_LOW, ALL_HIGH, TOO_WIDE, CORNER, CAP } obstacle;

/* Takes both shots on together, up to the next obstacle. */
obstacle shooter_advance(shooter *own);

/* ---- widen.c ---- */

/* Notes a place to go back to. */
void shooter_copy_course(shooter *own);

/* The shot that is `wrong` got its verdict from a tube that is too narrow. This widens the tubes
 * from there on, and goes back. The more `repeats` there have been nearby, the more it widens.
 * Returns for how many nodes ahead another would be one. */
int64_t shooter_widen_tubes(shooter *own, int wrong, int repeats);

#endif
