/* The log of supply over demand falls in a straight line as a block rises. */
#include "solver/auto/equilibrium/methods.h"

#include "solver/sum.h"

void log_linear_set_masses(market nodes, const node_block *part, double *scratch) {
    const int32_t *listed = part->nodes, count = part->count;
    const level *at = nodes.at;
    const int is_fixed = level_is_balanced(at);
    const double slope[] = {-at->elasticity[0], at->elasticity[1]};
    double *growth = scratch;
    for (int32_t k = 0; k < count && !is_fixed; k++)
        growth[k] = nodes.height[listed[k]] * slope[level_side(at, listed[k])];
    if (!is_fixed)
        at->work->kernels->vector->exp(growth, count, growth);
    for (int32_t k = 0; k < count; k++)
        part->mass[k] = at->weight[listed[k]] * (is_fixed ? 1 : growth[k]);
}

static double log_mass(market nodes, int32_t node, double shift) {
    return level_log_marginal(nodes.at, node,
                              level_sign(nodes.at, node) * (nodes.height[node] + shift));
}

/* log(supply / demand), for masses beyond the range of a double. */
static double imbalance_by_logs(market nodes, const node_block *part) {
    double largest[2] = {-INFINITY, -INFINITY}, total[2] = {0, 0};
    for (int32_t k = 0; k < part->count; k++) {
        int s = level_side(nodes.at, part->nodes[k]);
        largest[s] = fmax(largest[s], log_mass(nodes, part->nodes[k], part->shift));
    }
    for (int32_t k = 0; k < part->count; k++) {
        int s = level_side(nodes.at, part->nodes[k]);
        total[s] += exp(log_mass(nodes, part->nodes[k], part->shift) - largest[s]);
    }
    double imbalance = (largest[0] - largest[1]) + log(total[0] / total[1]);
    return isnan(imbalance) ? 0 : imbalance;
}

static void set_masses_by_logs(market nodes, node_block *part) {
    part->log_scale = -DBL_MAX;
    for (int32_t k = 0; k < part->count; k++)
        part->log_scale = fmax(part->log_scale, log_mass(nodes, part->nodes[k], part->shift));
    for (int32_t k = 0; k < part->count; k++)
        part->mass[k] = exp(log_mass(nodes, part->nodes[k], part->shift) - part->log_scale);
}

static int is_moderate(double mass) { return mass > 1e-200 && mass < 1e200; }

block_move log_linear_move(market nodes, node_block *part, double radius) {
    const double longest_by_factors = 30; /* in log of mass; a longer move could wake a mass of 0 */
    const level *at = nodes.at;
    sum net = {0};
    double total[2] = {0, 0};
    for (int32_t k = 0; k < part->count; k++) {
        double mass = part->mass[k], supply = (part->nodes[k] < at->sources) * mass;
        sum_add(&net, 2 * supply - mass);
        total[0] += supply;
        total[1] += mass - supply;
    }
    int needs_logs = !level_is_balanced(at) && !(is_moderate(total[0]) && is_moderate(total[1]));
    double surplus = sum_value(net) / total[1];
    double imbalance = part->count == 1      ? level_sign(at, part->nodes[0]) * INFINITY
                       : needs_logs          ? imbalance_by_logs(nodes, part)
                       : fabs(surplus) < 0.5 ? log1p(surplus)
                                             : log(total[0]) - log(total[1]);
    /* A huge or infinite lambda would turn a rounding error into a huge move. */
    double wanted =
        part->shift + (fabs(imbalance) > 4 * DBL_EPSILON ? imbalance / level_elasticity(at) : 0);
    double shift = wanted > radius ? radius : wanted < -radius ? -radius : wanted;
    const double exponent[] = {(part->shift - shift) * at->elasticity[0],
                               (shift - part->shift) * at->elasticity[1]};
    part->shift = shift;
    part->way = fmax(part->way, fabs(shift));
    int held = (wanted > shift) - (wanted < shift);
    if (!needs_logs && fabs(exponent[0]) + fabs(exponent[1]) <= longest_by_factors)
        return (block_move){held, {exp(exponent[0]), exp(exponent[1])}};
    set_masses_by_logs(nodes, part);
    return (block_move){held, {1, 1}};
}

static double log_total_marginal(const level *at, int which, double *scratch) {
    int32_t first = level_first(at, which), count = level_first(at, which + 1) - first;
    double largest = -INFINITY, total = 0;
    for (int32_t k = 0; k < count; k++) {
        scratch[k] = level_log_marginal(at, first + k, at->potential[first + k]);
        largest = scratch[k] > largest ? scratch[k] : largest;
    }
    for (int32_t k = 0; k < count; k++)
        scratch[k] -= largest;
    at->work->kernels->vector->exp(scratch, count, scratch);
    for (int32_t k = 0; k < count; k++)
        total += scratch[k];
    return largest + log(total);
}

double log_linear_centre(const level *at, double *scratch) {
    const double rounding = 1e-12; /* of the sums, which a huge lambda would make a huge shift */
    double imbalance = log_total_marginal(at, 0, scratch) - log_total_marginal(at, 1, scratch);
    return fabs(imbalance) > rounding ? imbalance / level_elasticity(at) : 0;
}
