/* Newton's method on supply less demand, which falls as a block rises. Where its steps do not
 * shrink, as on an exponential, they are doubled until the root is bracketed, and the bracket is
 * halved. */
#include "solver/auto/equilibrium/methods.h"

#include "solver/sum.h"

typedef struct tally {
    sum net;      /* supply less demand */
    double slope; /* how fast that falls */
    double noise; /* the size of the terms that it is made of */
} tally;

static double marginal_at(const level *at, int32_t node, double potential) {
    double mass = level_marginal(at, node, potential);
    return mass > LARGEST_MASS ? LARGEST_MASS : mass < -LARGEST_MASS ? -LARGEST_MASS : mass;
}

static double slope_at(const level *at, int32_t node, double mass) {
    int s = level_side(at, node);
    double slope = at->response[s]->slope(at->lambda[s], at->size[node], mass);
    return slope < LARGEST_MASS ? slope : LARGEST_MASS;
}

static void add_node(tally *total, const level *at, int32_t node, double mass, double potential) {
    double slope = slope_at(at, node, mass);
    sum_add(&total->net, level_sign(at, node) * mass);
    total->slope += slope;
    int is_product = at->response[level_side(at, node)]->is_log_linear;
    total->noise += fabs(mass) + (is_product ? 0 : slope * fabs(potential));
}

void newton_set_masses(market nodes, const node_block *part, double shift) {
    for (int32_t k = 0; k < part->count; k++) {
        const int32_t node = part->nodes[k];
        part->mass[k] =
            marginal_at(nodes.at, node, level_sign(nodes.at, node) * (nodes.height[node] + shift));
    }
}

typedef struct search {
    market nodes;
    const node_block *part; /* NULL for the whole level, at its own potentials */
    double shift;
    tally at_shift;
} search;

static void evaluate(search *state, double shift) {
    const level *at = state->nodes.at;
    const node_block *part = state->part;
    tally total = {{0, 0}, 0, 0};
    for (int32_t k = 0; part && k < part->count; k++) {
        int32_t node = part->nodes[k];
        double potential = level_sign(at, node) * (state->nodes.height[node] + shift);
        part->mass[k] = marginal_at(at, node, potential);
        add_node(&total, at, node, part->mass[k], potential);
    }
    for (int32_t node = 0; !part && node < at->nodes; node++) {
        double potential = at->potential[node] + level_sign(at, node) * shift;
        double mass = marginal_at(at, node, potential);
        if (mass > 0)
            add_node(&total, at, node, mass, potential);
    }
    state->shift = shift;
    state->at_shift = total;
}

/* Returns the direction in which the radius held it back, or 0. */
static int find_root(search *state, double start, double radius) {
    enum { MOST_STEPS = 300 };
    const double most_growth = 64;
    double below = -INFINITY, above = INFINITY, last_newton = INFINITY, step = 0;
    evaluate(state, start);
    for (int k = 0; k < MOST_STEPS; k++) {
        double net = sum_value(state->at_shift.net), shift = state->shift;
        if (!(fabs(net) > 2 * DBL_EPSILON * state->at_shift.noise))
            break;
        const double newton = fabs(net) / state->at_shift.slope;
        const int direction = net > 0 ? 1 : -1, is_slow = !(newton <= last_newton / 2);
        if (direction * shift >= radius)
            return direction;
        *(direction > 0 ? &below : &above) = shift;
        double longest = fmax(most_growth * step,
                              state->nodes.at->unit + fabs(shift)); /* where the slope is 0 */
        step = fmin(is_slow || !(newton > 0) ? fmax(newton, 2 * step + DBL_MIN) : newton, longest);
        double next = fmax(fmin(shift + direction * step, radius), -radius);
        if (isfinite(above - below) && (is_slow || !(below < next && next < above)))
            next = below / 2 + above / 2;
        if (!(below < next && next < above))
            break;
        last_newton = newton;
        evaluate(state, next);
    }
    return 0;
}

/* A lone node goes to where its marginal vanishes, which under KL is where it underflows. A lower
 * potential violates no pair, so the radius does not hold it on the way down. */
static int move_lone_node(market nodes, node_block *part, double radius) {
    const int32_t node = part->nodes[0];
    const double sign = level_sign(nodes.at, node), potential = sign * nodes.height[node];
    const double rise = level_marginal(nodes.at, node, potential) == 0
                            ? 0
                            : level_vanishing(nodes.at, node) - potential;
    part->shift = sign * fmin(rise, radius);
    part->mass[0] = 0;
    if (rise > radius)
        newton_set_masses(nodes, part, part->shift);
    return rise > radius ? (int)sign : 0;
}

/* The last steps are below the heights' last bits, so the masses take them alone. A mass that is a
 * difference of large terms may need several to find the digits of a very light partner. */
static void settle_masses(market nodes, const node_block *part, tally total) {
    enum { MOST_STEPS = 24 };
    for (int steps = 0; steps < MOST_STEPS; steps++) {
        double step = sum_value(total.net) / total.slope;
        if (!isfinite(step))
            return;
        total = (tally){{0, 0}, 0, 0};
        for (int32_t k = 0; k < part->count; k++) {
            const int32_t node = part->nodes[k];
            part->mass[k] -=
                level_sign(nodes.at, node) * slope_at(nodes.at, node, part->mass[k]) * step;
            add_node(&total, nodes.at, node, part->mass[k], 0);
        }
        if (fabs(sum_value(total.net)) <= DBL_EPSILON * total.noise)
            return;
    }
}

block_move newton_move(market nodes, node_block *part, double radius) {
    search state = {.nodes = nodes, .part = part};
    int held = 0;
    if (part->count == 1) {
        held = move_lone_node(nodes, part, radius);
    } else {
        held = find_root(&state, fmax(fmin(part->shift, radius), -radius), radius);
        part->shift = state.shift;
    }
    if (!held && part->count > 1)
        settle_masses(nodes, part, state.at_shift);
    part->way = fmax(part->way, fabs(part->shift));
    return (block_move){held, {1, 1}};
}

double newton_centre(const level *at) {
    search state = {.nodes.at = at};
    return find_root(&state, 0, DBL_MAX / 4) == 0 ? state.shift : 0;
}
