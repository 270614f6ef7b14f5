/* An outlier without a partner on the coarser level has a huge potential. A partner that turns up
 * on this level gets as huge a negative one, and so a marginal that outweighs all others together.
 * Recentring would then starve every other node. */
#include "solver/auto/relax/outliers.h"

#include "solver/sample.h"

static double typical_potential(const level *at, int which) {
    enum { SAMPLE = 15 };
    int64_t first = level_first(at, which), count = level_first(at, which + 1) - first;
    double sample[SAMPLE];
    for (int64_t k = 0; k < SAMPLE; k++)
        sample[k] = at->potential[first + (2 * k + 1) * count / (2 * (int64_t)SAMPLE)];
    return median_of_few(sample, SAMPLE, 0);
}

static int has_potential_below(const level *at, int which, double limit) {
    int is_any = 0;
    for (int32_t node = level_first(at, which); node < level_first(at, which + 1); node++)
        is_any |= at->potential[node] < limit;
    return is_any;
}

/* For each node of the side, what its marginal exceeds those of its near neighbours by. */
static void find_lack(const level *at, const working_set *set, int which, double *lack) {
    const double allowance = at->policy->outlier_allowance, near = 0.5 / level_elasticity(at);
    for (int32_t node = 0; node < at->nodes; node++)
        lack[node] = level_log_marginal(at, node, at->potential[node]);
    at->work->kernels->vector->exp(lack, at->nodes, lack);
    for (const edge *e = set->edges; e < set->edges + set->count; e++) {
        int32_t own = edge_end(e, which), other = edge_end(e, !which);
        lack[own] -= level_slack(at, e) < near ? allowance * lack[other] : 0;
    }
}

/* Raises each node towards its goal, but presses no neighbour down further than to a marginal
 * equal to its own. */
static void raise_to(level *at, const working_set *set, int which, double *goal) {
    const double stiffness = 1 / level_elasticity(at);
    double *potential = at->potential;
    for (const edge *e = set->edges; e < set->edges + set->count; e++) {
        int32_t own = edge_end(e, which), other = edge_end(e, !which);
        if (goal[own] <= potential[own])
            continue;
        double log_ratio = at->log_weight[own] - at->log_weight[other];
        double even = (log_ratio + e->cost * at->elasticity[!which]) * stiffness;
        goal[own] = fmin(goal[own], fmax(e->cost - potential[other], even));
    }
    for (int32_t node = level_first(at, which); node < level_first(at, which + 1); node++)
        potential[node] = goal[node];
    for (const edge *e = set->edges; e < set->edges + set->count; e++) {
        int32_t own = edge_end(e, which), other = edge_end(e, !which);
        double most = e->cost - potential[own];
        potential[other] = most < potential[other] ? most : potential[other];
    }
}

void damp_outliers(level *at, const working_set *set, double *scratch) {
    for (int which = 1; which >= 0 && !level_has_idle_nodes(at); which--) {
        /* A heavy node lacks mass too, where the set is short of pairs, but its potential is like
         * the others. */
        double typical = typical_potential(at, which), low = typical - 1 / at->elasticity[which];
        if (!has_potential_below(at, which, low))
            continue;
        find_lack(at, set, which, scratch);
        for (int32_t node = level_first(at, which); node < level_first(at, which + 1); node++)
            scratch[node] =
                scratch[node] > 0 && at->potential[node] < low ? typical : at->potential[node];
        raise_to(at, set, which, scratch);
    }
}
