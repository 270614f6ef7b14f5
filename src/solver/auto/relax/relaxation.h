/* The iterate of IBPUOT on the working set. After proximal steps whose inverse betas sum to tau,
 *
 *     log2 P = first_log_mass - tau sharpness (C - blurred f - blurred g) / unit
 *
 * so it is known on any pair from the nodes alone, and the set may change between two steps. */
#ifndef IBPUOT_SOLVER_AUTO_RELAX_RELAXATION_H
#define IBPUOT_SOLVER_AUTO_RELAX_RELAXATION_H

#include "solver/auto/select/working_set.h"
#include "solver/sample.h"

/* What stays the same during a run. */
typedef struct node_terms {
    float log_marginal; /* in base 2, as its starting potential asks */
    float sharpness;    /* 1 / its first beta, in bits for each unit */
} node_terms;

typedef struct relaxation {
    const level *at;
    double unit;       /* the level's, when the run began */
    double tie_break;  /* the cost of a tied source's edge is raised by this times a random word */
    double first_beta; /* as a share of a spread */
    float heaviest;    /* the largest log_marginal */
    double tau;
    double beta; /* of the last step, as a share of each pair's first */

    /* For each node */
    node_terms *terms;
    float *weight, *softness, *start_share; /* see kernels/sparse.h */
    double *start;                          /* its potential when the run began */
    double *blurred; /* that, plus the mean of its moves over the steps, weighted by 1 / beta */
    float *move;     /* of the last step, from the start, in units of beta */
    double *scratch;
} relaxation;

void relaxation_lay_out(relaxation *state, int64_t nodes, arena *from);

/* Starts from the level's potentials. The first beta of each pair is this share of a spread. */
void relaxation_begin(relaxation *state, const level *at, double first_beta);

/* Gives each edge its merit: log2 of its mass, or -inf if that is this many bits below its first.
 */
void relaxation_log_masses(const relaxation *state, const working_set *set, double negligible_bits);

/* How many of a fixed sample of the edges have more than a negligible mass. */
int64_t relaxation_carrying(const relaxation *state, const working_set *set);

static inline int relaxation_threads(const level *at, int64_t edges) {
    return (double)edges * at->policy->sparse_pair_worth *
                       (double)at->work->settings.sparse_inner >=
                   (double)at->work->settings.parallel_entries
               ? at->threads
               : 1;
}

/* Products of two such floats are still floats. */
static inline float relaxation_limited(double value) {
    return (float)(value < -1e6 ? -1e6 : value < 1e6 ? value : 1e6);
}

/* The first plan gives a tight pair half of the smaller of its two marginals. */
static inline float first_log_mass(node_terms source, node_terms target) {
    return (source.log_marginal < target.log_marginal ? source.log_marginal : target.log_marginal) -
           1;
}

/* A pair is as sharp as its sharper end, whose potential must not take on the other's errors. */
static inline float pair_sharpness(node_terms source, node_terms target) {
    return source.sharpness > target.sharpness ? source.sharpness : target.sharpness;
}

/* What an edge's log2 of mass is below its first. */
static inline float relaxation_fall(const relaxation *state, const edge *e, float sharpness,
                                    double tau_per_unit) {
    double slack = reduced_cost(e->cost, state->blurred[e->source], state->blurred[e->target]);
    double fall = slack * tau_per_unit * sharpness;
    if (state->at->is_tied[e->source] | state->at->is_tied[e->target])
        fall += state->tie_break * state->tau *
                scramble(scramble((uint32_t)e->source) + (uint32_t)e->target);
    return relaxation_limited(fall);
}

#endif
