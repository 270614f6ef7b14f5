#include "solver/auto/equilibrium/methods.h"

#include "solver/sum.h"

void equilibrium_set_masses(market nodes, const node_block *part, double *scratch) {
    if (level_is_log_linear(nodes.at))
        log_linear_set_masses(nodes, part, scratch);
    else
        newton_set_masses(nodes, part, 0);
}

/* Where the pinned node lies in the block, or -1. */
static int32_t find_pinned(const level *at, const node_block *part) {
    for (int32_t k = 0; at->pinned != NO_NODE && k < part->count; k++)
        if (part->nodes[k] == at->pinned)
            return k;
    return -1;
}

/* The pinned node goes to the height 0, and takes whatever mass is left. */
static block_move move_to_pin(market nodes, node_block *part, int32_t pinned) {
    const level *at = nodes.at;
    double shift = -nodes.height[at->pinned];
    if (shift != part->shift)
        newton_set_masses(nodes, part, shift);
    part->shift = shift;
    part->way = fmax(part->way, fabs(shift));
    part->mass[pinned] = 0;
    sum net = {0};
    for (int32_t k = 0; k < part->count; k++) {
        double *mass = &part->mass[k];
        *mass = *mass < LARGEST_MASS ? *mass : LARGEST_MASS;
        sum_add(&net, level_sign(at, part->nodes[k]) * *mass);
    }
    part->mass[pinned] = -level_sign(at, at->pinned) * sum_value(net);
    return (block_move){0, {1, 1}};
}

block_move equilibrium_move(market nodes, node_block *part, double radius) {
    const int32_t pinned = find_pinned(nodes.at, part);
    return pinned >= 0                     ? move_to_pin(nodes, part, pinned)
           : level_is_log_linear(nodes.at) ? log_linear_move(nodes, part, radius)
                                           : newton_move(nodes, part, radius);
}

/* With both marginals fixed every shift is as good, so take the one that keeps the numbers small.
 */
static double shift_to_centre(const level *at) {
    double moment = 0, mass = 0;
    for (int32_t node = 0; node < at->nodes; node++) {
        moment -= at->weight[node] * level_sign(at, node) * at->potential[node];
        mass += at->weight[node];
    }
    return moment / mass;
}

void equilibrium_recentre(level *at, double *scratch) {
    int32_t ground = at->pinned != NO_NODE ? at->pinned : level_ground(at);
    double shift = ground != NO_NODE         ? -level_sign(at, ground) * at->potential[ground]
                   : level_is_balanced(at)   ? shift_to_centre(at)
                   : level_is_log_linear(at) ? log_linear_centre(at, scratch)
                                             : newton_centre(at);
    for (int32_t node = 0; isfinite(shift) && node < at->nodes; node++)
        at->potential[node] += level_sign(at, node) * shift;
}
