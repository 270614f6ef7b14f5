#include "solver/line/price.h"

#include <string.h>

/* An answer at one price, which each side's caps rise by. */
typedef struct offer {
    double price, moved, cost;
    double *mass;
} offer;

typedef struct search {
    double price; /* the next to try, and in the end the last */
    double slope; /* of the moved mass by the price, or 0 if it is not known */
    double leeway;
} search;

/* The price at which the two ends are equally good. */
static double even_price(const offer ends[2]) {
    return (ends[1].cost - ends[0].cost) / (ends[1].moved - ends[0].moved) / 2;
}

/* What the mixture of the ends costs more than the potentials of one prove. */
static double gap_of(const offer ends[2], offer proving, double wanted) {
    return 2 * fabs((even_price(ends) - proving.price) * (wanted - proving.moved));
}

/* A little beyond where the slope points. */
static double overshoot(offer now, double slope, double wanted) {
    return now.price + 1.5 * (wanted - now.moved) / fabs(slope); /* not -0 */
}

/* Until there are two ends. */
static double reach_out(search *state, offer now, offer before, double wanted) {
    const double leap = 16, most_growth = 4;
    if (before.price > 0 && before.price < INFINITY)
        state->slope =
            fmax((now.moved - before.moved) / (now.price - before.price), state->slope / leap);
    const double price = overshoot(now, state->slope, wanted);
    return fmin(fmax(price, now.price / most_growth), now.price * most_growth);
}

static double chord_price(const offer ends[2], double wanted) {
    return ends[0].price + (ends[1].price - ends[0].price) * (wanted - ends[0].moved) /
                               (ends[1].moved - ends[0].moved);
}

/* The chord of the ends creeps towards the answer from one side. So two offers in a row on that
 * side give a slope of their own. */
static double secant_price(const offer ends[2], offer now, offer before, double last_price,
                           double wanted) {
    const double own =
        overshoot(now, (now.moved - before.moved) / (now.price - before.price), wanted);
    if (before.price == last_price && own > ends[0].price && own < ends[1].price)
        return own;
    return chord_price(ends, wanted);
}

/* The moved mass rises in steps. The secant is for many small ones, and the even price finds a
 * large one. If that gives nothing between the ends, both are optimal. */
static int search_level(ladder *all, int level, offer ends[2], search *state) {
    enum { MOST_TRIALS = 200 };
    const double wide = 0.01;
    chain *at = &all->chains[level];
    const double wanted = at->work->sources.moved,
                 noise = fmax(8 * DBL_EPSILON * wanted * sqrt(at->nodes), state->leeway);
    int is_even = 0;
    double last_price = NAN;
    for (int trial = 0; trial < MOST_TRIALS; trial++) {
        if (!(trial == 0 ? ladder_solve(all, level, state->price)
                         : ladder_change_price(all, level, last_price, state->price)))
            return 0;
        const double price_before = last_price;
        last_price = state->price;
        const int is_enough = at->moved > wanted - noise;
        const offer before = ends[is_enough],
                    now = {state->price, at->moved, at->cost, before.mass};
        if (is_even && !(now.moved > ends[0].moved + noise && now.moved < ends[1].moved - noise))
            return 1;
        ends[is_enough] = now;
        memcpy(now.mass, at->mass, (size_t)at->nodes * sizeof *at->mass);
        const double budget =
            level > 0 ? now.cost / (at->nodes * sqrt(at->nodes)) : ladder_budget(at, now.cost);
        if (fabs(now.moved - wanted) <= noise || gap_of(ends, now, wanted) <= budget ||
            (is_enough && now.cost == 0))
            return 1;
        const double range = ends[1].price - ends[0].price, rise = ends[1].moved - ends[0].moved;
        if (ends[0].price == 0 || range == INFINITY) {
            state->price = reach_out(state, now, before, wanted);
            continue;
        }
        state->slope = range > wide * now.price ? rise / range : state->slope;
        is_even = before.price > 0 && before.price < INFINITY &&
                  4 * fabs(now.moved - wanted) > fabs(before.moved - wanted);
        state->price =
            is_even ? even_price(ends) : secant_price(ends, now, before, price_before, wanted);
    }
    return 0;
}

/* If the two sides have enough mass in the very same places, the price is 0. */
static int stays_in_place(const chain *at) {
    double common = 0;
    memset(at->mass, 0, (size_t)at->nodes * sizeof *at->mass);
    for (int32_t i = 0, j = at->sources; i < at->sources && j < at->nodes;) {
        const double x = at->position[i], y = at->position[j];
        if (x == y)
            common += at->mass[i] = at->mass[j] = fmin(at->weight[i], at->weight[j]);
        i += x <= y;
        j += y <= x;
    }
    const double share = at->work->sources.moved / common;
    for (int32_t node = 0; share <= 1 && node < at->nodes; node++) {
        at->mass[node] *= share;
        at->potential[node] = 0;
    }
    return share <= 1;
}

int price_search(ladder *all, double leeway, double *room, double *price) {
    const chain *finest = all->chains;
    *price = 0;
    if (stays_in_place(finest))
        return 1;
    search state = {fmax(ladder_width(all) / 8, DBL_MIN), 0, leeway};
    offer ends[2] = {{.mass = room}, {.mass = room + finest->nodes}};
    for (int level = all->count - 1; level >= 0; level--) {
        ends[0] =
            (offer){0, 0, 0, memset(room, 0, (size_t)all->chains[level].nodes * sizeof *room)};
        ends[1] = (offer){INFINITY, INFINITY, INFINITY, room + finest->nodes};
        if (!search_level(all, level, ends, &state))
            return 0;
        if (level > 0 && ends[0].price > 0 && ends[1].price < INFINITY)
            state.price = chord_price(ends, finest->work->sources.moved);
    }
    const double share =
        fmin((finest->work->sources.moved - ends[0].moved) / (ends[1].moved - ends[0].moved), 1);
    for (int32_t node = 0; node < finest->nodes; node++)
        finest->mass[node] = ends[0].mass[node] + share * (ends[1].mass[node] - ends[0].mass[node]);
    *price = state.price;
    return 1;
}
