#include "solver/auto/finish/cycle.h"

/* Of equal flows, the last one met going round the cycle from its top leaves. That keeps edges
 * without flow pointing towards the root, which rules out cycling (Cunningham, 1976). */
static blocking find_leaving(const forest *trees, const cycle *around) {
    const path *from = &around->from, *to = &around->to;
    blocking first = {from, 0, INFINITY}, second = {to, 0, INFINITY};
    int32_t roots = !around->is_closed;
    for (int32_t k = 0; k < from->length - roots; k += 2) {
        double flow = around->flow[from->slots[k]];
        first.place = flow < first.flow ? k : first.place;
        first.flow = flow < first.flow ? flow : first.flow;
    }
    for (int32_t k = 0; k < to->length - roots; k += 2) {
        double flow = around->flow[to->slots[k]];
        second.place = flow <= second.flow ? k : second.place;
        second.flow = flow < second.flow ? flow : second.flow;
    }
    if (!around->is_closed) {
        int32_t giver = from->slots[from->length - 1], taker = to->slots[to->length - 1];
        double supply = around->flow[giver], demand = -around->flow[taker];
        /* A larger tree without excess takes over the smaller one's, so that the smaller one moves.
         * With both marginals fixed, many flows are 0, and it is worth more to keep the rule above:
         * the heights then only sink, and no further than they must. */
        int keeps_rule = level_is_balanced(trees->at);
        int giver_is_larger = from->tree_size > to->tree_size &&
                              !((keeps_rule || trees->is_strict) && supply == 0 && demand == 0);
        int gives_freely = supply < 0 || (supply == 0 && demand >= 0 && giver_is_larger);
        int takes_freely = demand < 0 || (demand == 0 && supply >= 0 && !giver_is_larger);
        if (!gives_freely && (supply < first.flow || (supply == 0 && !keeps_rule)))
            first = (blocking){from, from->length - 1, supply};
        if (!takes_freely && demand <= second.flow)
            second = (blocking){to, to->length - 1, demand};
    }
    return second.flow <= first.flow ? second : first;
}

static void push(const cycle *around, const path *along, double amount) {
    double *flow = around->flow;
    for (int32_t k = 0, edges = along->length - !around->is_closed; k < edges;
         k++, amount = -amount)
        flow[along->slots[k]] -= amount;
}

/* A flow from a tree that lacks mass to one that has too much would add to the excess of both. They
 * are joined without one, and the next balance finds their flows. Where the rule against cycling
 * must hold, that is only for two roots, between which nothing would limit the flow. */
static int must_pool(const forest *trees, const cycle *around) {
    const path *from = &around->from, *to = &around->to;
    return !around->is_closed && around->flow[from->slots[from->length - 1]] < 0 &&
           around->flow[to->slots[to->length - 1]] > 0 &&
           (from->length + to->length == 2 || (!level_is_balanced(trees->at) && !trees->is_strict));
}

blocking cycle_send_flow(const forest *trees, const cycle *around) {
    const path *from = &around->from, *to = &around->to;
    if (must_pool(trees, around)) {
        double *giver = &around->flow[from->slots[from->length - 1]],
               *taker = &around->flow[to->slots[to->length - 1]];
        const path *smaller = from->tree_size < to->tree_size ? from : to;
        *giver = *taker = *giver + *taker;
        return (blocking){smaller, smaller->length - 1, 0};
    }
    const blocking leaving = find_leaving(trees, around);
    if (leaving.flow == INFINITY)
        return (blocking){NULL, 0, 0};
    if (leaving.flow > 0) {
        push(around, from, leaving.flow);
        push(around, to, leaving.flow);
        if (!around->is_closed) {
            around->flow[from->slots[from->length - 1]] -= leaving.flow;
            around->flow[to->slots[to->length - 1]] += leaving.flow;
        }
    }
    return leaving;
}

/* A light leaf gains more by changing its holder than the two holders' marginals lose. A pivot
 * would keep those marginals, and might move a whole tree by many lambdas for the leaf's sake. The
 * holders' heights do not follow, so what they have gained from earlier leaves counts too. */
int cycle_spares_leaf(forest *trees, int32_t parent, int32_t holder, int32_t leaf, double flow,
                      double reduced) {
    const level *at = trees->at;
    const int holding_side = !level_side(at, leaf);
    double *mass = trees->mass, *gained = trees->scratch.gained;
    double share = fmin(-reduced * at->elasticity[holding_side], 1) * at->policy->light_leaf;
    int is_light = at->response[holding_side]->is_log_linear &&
                   gained[holder] + flow < share * (mass[holder] - gained[holder]) &&
                   flow - gained[parent] <= share * mass[parent];
    /* One without mass could go back and forth between holders that have none. */
    if (!is_light && !(flow == 0 && mass[leaf] == 0 && !trees->is_strict))
        return 0;
    mass[parent] -= flow;
    gained[parent] -= flow;
    mass[holder] += flow;
    gained[holder] += flow;
    return 1;
}

/* The marginals are fixed only for the pivots' sake. An outlier whose height is far off would drag
 * most of a level along, though a short way would change its masses by more than all the excess. So
 * where the moved nodes are the greater part of their tree, the rest makes up most of the way. */
double cycle_recoil(const forest *trees, double shift, int32_t moved, int32_t size, double excess) {
    const level *at = trees->at;
    if (moved <= size - moved)
        return 0;
    const double slope = level_elasticity(at) * at->mass * moved / at->nodes;
    const double most = fmax(at->policy->dragged_units * at->unit,
                             at->policy->radius_growth * fabs(excess) / slope);
    return fabs(shift) > most ? copysign(most, shift) - shift : 0;
}
