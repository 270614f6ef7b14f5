/* The low and the high shot together. */
#include "solver/line/shooter.h"

#include <string.h>

static int can_afford(shooter *own, double loss) {
    if (!((own->now.spent + loss) * own->at->nodes <= own->terms.budget * (own->now.taken + 1)))
        return 0;
    own->now.spent += loss;
    return 1;
}

static void record(shooter *own, int32_t node, const double potential[2], const double mass[2]) {
    own->at->potential[node] = potential[LOW];
    own->at->mass[node] = mass[LOW];
    own->room.high_potential[node] = potential[HIGH];
    own->room.high_mass[node] = mass[HIGH];
    own->now.mass += mass[LOW] + mass[HIGH];
    own->now.taken++;
}

/* By more than rounding. */
static int differ_on(const shooter *own, int which) {
    const double low = own->now.shots[LOW].potential[which],
                 high = own->now.shots[HIGH].potential[which];
    return fabs(high - low) > 4 * DBL_EPSILON * fabs(low) + 2 * tiny;
}

static obstacle part_at(shooter *own, int which, double value) {
    own->parting_side = which;
    own->parting_value = value;
    return CAP;
}

/* A mixture loses by the bend of the node's response, and by rounding. */
static obstacle take_mass(shooter *own) {
    const int s = own->now.here.pending;
    const int32_t node = own->now.here.node[s];
    const double potential[] = {own->now.shots[LOW].potential[s],
                                own->now.shots[HIGH].potential[s]};
    const double mass[] = {mass_at(own, s, node, potential[LOW]),
                           mass_at(own, s, node, potential[HIGH])};
    const double partner = own->now.here.position[!s], cap = cap_of(own, node);
    if (strays(own, node, potential[s], mass[s], partner) > 0)
        return s == 0 ? ALL_HIGH : ALL_LOW;
    if (strays(own, node, potential[!s], mass[!s], partner) < 0)
        return s == 0 ? ALL_LOW : ALL_HIGH;
    const double width = fabs(potential[HIGH] - potential[LOW]), bend = width * own->elasticity[s];
    const int parts = (potential[LOW] > cap) != (potential[HIGH] > cap);
    const double loss =
        fabs(mass[HIGH] - mass[LOW]) * (parts || bend > 11 ? 1 : bend * bend / 128) +
        DBL_EPSILON * (mass[LOW] + mass[HIGH]);
    if (differ_on(own, s) && !can_afford(own, width * loss))
        return parts && bend < 1 ? part_at(own, s, cap) : TOO_WIDE;
    record(own, node, potential, mass);
    for (int k = LOW; k <= HIGH; k++)
        own->now.shots[k].rest = with_mass(own->now.shots[k].rest, s == 0 ? mass[k] : -mass[k]);
    own->now.here.pending = NO_SIDE;
    return NONE;
}

static void enter(shooter *own, int which, double low, double high) {
    own->now.here.position[which] = own->at->position[++own->now.here.node[which]];
    own->now.here.pending = which;
    own->now.shots[LOW].potential[which] = low;
    own->now.shots[HIGH].potential[which] = high;
}

static void enter_tight(shooter *own, int which) {
    const double entry = line_cost(&own->rule, own->at->position[own->now.here.node[which] + 1],
                                   own->now.here.position[!which]);
    enter(own, which, entry - own->now.shots[LOW].potential[!which],
          entry - own->now.shots[HIGH].potential[!which]);
}

/* Takes the next target without mass if neither this source nor a later one can give it any. The
 * last stays, to hold the potentials of the sources that follow. */
static int passes_idle_target(shooter *own) {
    const double *position = own->at->position;
    const int32_t next = own->now.here.node[1] + 1;
    const double y = position[next], x = position[own->now.here.node[0] + 1],
                 cap = cap_of(own, next);
    if (!(next + 1 < own->at->nodes && y < x &&
          line_cost(&own->rule, x, y) >= own->highest_cap[0] + cap &&
          line_cost(&own->rule, own->now.here.position[0], y) - own->now.shots[HIGH].potential[0] >
              cap))
        return 0;
    record(own, ++own->now.here.node[1], (double[]){cap, cap}, (double[]){0, 0});
    return 1;
}

/* The potential at which the low shot comes to the next source. Its way must lead over targets that
 * have no mass in either shot, and one that takes all its rest. */
static obstacle find_low_way(shooter *own, double *least) {
    const chain *at = own->at;
    const shot low = own->now.shots[LOW];
    const double x = own->now.here.position[0];
    for (int32_t j = own->now.here.node[1] + 1;; j++) {
        const double entry = line_cost(&own->rule, x, at->position[j]),
                     g = entry - low.potential[0];
        const double mass = mass_at(own, 1, j, g), waking = entry - cap_of(own, j);
        --*own->terms.steps;
        if (low.potential[0] <= waking && own->now.shots[HIGH].potential[0] > waking &&
            differ_on(own, 0))
            return part_at(own, 0, waking);
        if (mass == 0 && verdict_on(own, 1, j, g, mass, x) > 0)
            return NONE;
        if (mass > 0 && mass < low.rest && low.rest > tiny)
            return CORNER;
        if (mass > 0 || j + 1 == at->nodes) {
            *least =
                line_cost(&own->rule, at->position[own->now.here.node[0] + 1], at->position[j]) - g;
            return NONE;
        }
    }
}

/* Both take the next source, which is slack with this target in the low shot. The flow on that pair
 * is at most the difference of their rests. */
static obstacle turn_corner(shooter *own) {
    const shot low = own->now.shots[LOW], high = own->now.shots[HIGH];
    const int is_exact = low.rest <= tiny && high.rest == 0;
    if (is_exact && passes_idle_target(own))
        return NONE;
    const int32_t next = own->now.here.node[0] + 1;
    const tube *expected = tube_of(own, next);
    double least = -INFINITY;
    const obstacle met = find_low_way(own, &least);
    if (met != NONE)
        return met;
    const double most = line_cost(&own->rule, own->at->position[next], own->now.here.position[1]) -
                        high.potential[1];
    if (!(least <= expected->ceiling && most >= expected->floor))
        return !is_exact ? CORNER : most >= expected->floor ? ALL_HIGH : ALL_LOW;
    const double width = high.potential[0] - low.potential[0];
    const double lower =
        fmin(fmax(least, expected->floor), most - (low.potential[1] - high.potential[1]));
    const double upper =
        fmax(fmax(fmin(most, expected->ceiling), fmin(least + width, most)), lower);
    if (!is_exact && !can_afford(own, fabs(most - least - width) * (low.rest - high.rest)))
        return CORNER;
    enter(own, 0, lower, upper);
    if (lower > least)
        memcpy(own->now.ended[LOW], own->now.here.node, sizeof own->now.here.node);
    if (upper < most)
        memcpy(own->now.ended[HIGH], own->now.here.node, sizeof own->now.here.node);
    return NONE;
}

static obstacle end_or_astray(const course *now) {
    const double low = now->shots[LOW].rest, high = now->shots[HIGH].rest;
    const double left = low + last_share(now) * (high - low);
    if (fabs(left) <= MARGINAL_TOLERANCE / 16 * now->mass + tiny)
        return END;
    return left > 0 ? ALL_LOW : ALL_HIGH;
}

obstacle shooter_advance(shooter *own) {
    obstacle met = NONE;
    while (met == NONE) {
        const int has_source = own->now.here.node[0] + 1 < own->at->sources,
                  has_target = own->now.here.node[1] + 1 < own->at->nodes;
        if (own->now.here.pending != NO_SIDE)
            met = take_mass(own);
        else if (!has_source && !has_target)
            met = end_or_astray(&own->now);
        else if (has_target && (own->now.shots[HIGH].rest > 0 || !has_source))
            enter_tight(own, 1);
        else if (!has_target || !(own->now.shots[LOW].rest > 0))
            enter_tight(own, 0);
        else
            met = turn_corner(own);
    }
    return met;
}
