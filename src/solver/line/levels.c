#include "solver/line/levels.h"

#include "solver/sample.h"

enum { SHRINKAGE = 4, FEWEST_NODES = 64, FEWEST_STEPS = 8 /* a pass takes as long as these do */ };

void ladder_lay_out(ladder *all, job *work, arena *from) {
    const int64_t finest = work->costs.n + work->costs.m;
    chain *at = all->chains;
    shooting_lay_out(&all->room, finest, from);
    const int64_t most_tubes = work->problem.mass > 0 ? finest : finest / SHRINKAGE;
    all->partner = ARENA_TAKE(from, most_tubes, int32_t);
    for (int64_t nodes = finest;; nodes /= SHRINKAGE, at++) {
        at->work = work;
        at->widening = 1.5;
        chain_lay_out(at, nodes, from);
        at->tubes = ARENA_TAKE(from, nodes <= most_tubes ? nodes : 0, tube);
        if (nodes <= FEWEST_NODES)
            break;
    }
}

/* Returns the number of groups. */
static int32_t form_groups(const chain *fine, double pitch) {
    int32_t count = 0;
    double start = 0;
    for (int32_t node = 0; node < fine->nodes; node++) {
        const int is_first =
            node == 0 || node == fine->sources || fine->position[node] - start > pitch;
        start = is_first ? fine->position[node] : start;
        count += is_first;
        fine->group[node] = count - 1;
    }
    return count;
}

/* The usual length of a few steps, on the side that has more nodes. */
static double first_pitch(const chain *fine) {
    enum { SAMPLE = 15 };
    const int s = 2 * fine->sources < fine->nodes;
    const int64_t steps = (int64_t)4,
                  count = chain_first(fine, s + 1) - chain_first(fine, s) - steps;
    double lengths[SAMPLE];
    int found = 0;
    for (int64_t k = 0; k < SAMPLE; k++) {
        const double *from =
            fine->position + chain_first(fine, s) + (2 * k + 1) * count / (2 * (int64_t)SAMPLE);
        lengths[found] = from[steps] - from[0];
        found += lengths[found] > 0;
    }
    return median_of_few(lengths, found, 0);
}

/* A group lies at its centre of mass. */
static void merge(chain *coarse, const chain *fine) {
    for (int32_t node = 0, group = 0; group < coarse->nodes; group++) {
        const double start = fine->position[node];
        double weight = 0, moment = 0, size = 0, cap = 0;
        for (; node < fine->nodes && fine->group[node] == group; node++) {
            weight += fine->weight[node];
            moment += fine->weight[node] * (fine->position[node] - start);
            size += fine->size[node];
            cap += fine->size[node] * fine->cap[node];
        }
        coarse->position[group] =
            weight > 0 ? fmin(start + moment / weight, fine->position[node - 1]) : start;
        coarse->weight[group] = weight;
        coarse->size[group] = size;
        coarse->cap[group] = cap / size;
    }
}

/* A radius ends trials by itself, and groups would have other partners than their members. */
void ladder_build(ladder *all) {
    const double widening = 1.5;
    chain *at = all->chains;
    for (; at->nodes > FEWEST_NODES && at->work->costs.metric.cutoff == INFINITY; at++) {
        chain *coarse = at + 1;
        coarse->pitch = first_pitch(at);
        if (!(coarse->pitch > DBL_MIN))
            break;
        while ((coarse->nodes = form_groups(at, coarse->pitch)) > at->nodes / SHRINKAGE)
            coarse->pitch *= widening;
        coarse->sources = at->group[at->sources];
        merge(coarse, at);
    }
    for (int32_t node = 0; node < at->nodes; node++)
        at->group[node] = 0;
    all->count = (int)(at - all->chains) + 1;
    all->steps =
        (int64_t)(at->work->settings.policy.line_steps * (all->chains->nodes + FEWEST_NODES));
}

static int32_t group_in(const ladder *all, const chain *coarse, int32_t node) {
    for (const chain *at = all->chains; at < coarse; at++)
        node = at->group[node];
    return node;
}

/* Under L2 a light point runs dry before its group does, and then no longer responds. So a group
 * stands for those of its points that carry mass at its guessed potential, or are the last to. */
static void count_carriers(const ladder *all, chain *at, int which) {
    const chain *finest = all->chains;
    int32_t first = chain_first(finest, which), end = first;
    for (int32_t group = chain_first(at, which); group < chain_first(at, which + 1); group++) {
        double last = -INFINITY, weight = 0, size = 0, cap = 0;
        for (first = end; end < finest->nodes && group_in(all, at, end) == group; end++)
            last = finest->cap[end] > last ? finest->cap[end] : last;
        const double guess = fmin(at[1].potential[at->group[group]], last);
        for (int32_t node = first; node < end; node++)
            if (finest->cap[node] >= guess) {
                weight += finest->weight[node];
                size += finest->size[node];
                cap += finest->size[node] * finest->cap[node];
            }
        at->weight[group] = weight;
        at->size[group] = size;
        at->cap[group] = cap / size;
    }
}

double ladder_width(const ladder *all) {
    const double widest_wfr = 10;
    const chain *at = all->chains;
    const metric *rule = &at->work->costs.metric;
    const double *position = at->position;
    const double width = fmax(line_cost(rule, position[0], position[at->nodes - 1]),
                              line_cost(rule, position[at->sources - 1], position[at->sources]));
    return width < INFINITY ? width : rule->wfr_radius > 0 ? widest_wfr : rule->cutoff;
}

/* A small problem is solved to the last digits, since that takes next to no time. */
double ladder_budget(const chain *at, double expected) {
    const double nodes = at->nodes;
    return expected * fmin(at->work->settings.tol / 4, DBL_EPSILON + 1e-18 * nodes * nodes);
}

static line_run side_of(const chain *at, int which, double *potential) {
    const int32_t first = chain_first(at, which);
    return (line_run){at->position + first, potential + first, chain_first(at, which + 1) - first};
}

/* Members differ from their group by the pitch times the cost's slope. The errors of others reach
 * a node too, but the less the nearer it or its partner is held by a cap. */
static double margin_of(const chain *at, int32_t node, int32_t partner, double price) {
    if (at->work->costs.metric.kind != DISTANCE_SQUARED)
        return at->pitch;
    const double depth = price + fmin(at->cap[node] - at->potential[node],
                                      at->cap[partner] - at->potential[partner]);
    const double usual = at->moved > 0 ? at->cost / at->moved : 0;
    const double reach =
        fmax(fabs(at->position[node] - at->position[partner]), sqrt(fmax(fmin(depth, usual), 0)));
    return at->pitch * (2 * reach + at->pitch);
}

/* Leaves each node's partner in the ladder, and returns the potentials that are tight with those.
 */
static const double *find_partners(const ladder *all, const chain *at) {
    double *tight = all->room.high_potential;
    for (int s = 0; s < 2; s++)
        line_transform(&at->work->costs, side_of(at, !s, at->potential), side_of(at, s, tight),
                       all->partner + chain_first(at, s));
    for (int32_t node = 0; node < at->sources; node++)
        all->partner[node] += at->sources;
    return tight;
}

static void draw_tubes(const ladder *all, const chain *at, double price, double widening) {
    const double *tight = find_partners(all, at);
    const int32_t *partner = all->partner;
    double *margin = all->room.high_mass;
    for (int32_t node = 0; node < at->nodes; node++)
        margin[node] = widening * margin_of(at, node, partner[node], price);
    for (int32_t node = 0; node < at->nodes; node++)
        at->tubes[node] = (tube){at->potential[node], at->potential[node] - margin[node],
                                 tight[node] + margin[node] + margin[partner[node]]};
}

/* For the coarsest chain. */
static tube widest_tube(const ladder *all, double price, double widening) {
    const double log_masses = 10;
    job *work = all->chains->work;
    double reach = ladder_width(all) + price;
    for (int s = 0; s < 2; s++) {
        const side *points = job_side(work, s);
        const double elasticity = side_elasticity(points, work->sources.mass + work->targets.mass);
        const double discard = side_spare_terms(points).discard_price;
        reach += elasticity > 0 ? log_masses / elasticity : discard < INFINITY ? discard : 0;
    }
    return (tube){0, -widening * reach, 2 * widening * reach};
}

/* The budget of an answer that costs far less than was expected was too large. */
static int has_lost_too_much(const ladder *all, const chain *at, double expected) {
    return at == all->chains && at->cost < expected / 2;
}

int ladder_solve(ladder *all, int level, double price) {
    enum { TRIES = 10 };
    const double growth = 1.7;
    chain *at = &all->chains[level];
    const chain *coarse = level + 1 < all->count ? at + 1 : NULL;
    if (coarse && !ladder_solve(all, level + 1, price))
        return 0;
    for (int s = 0; s < 2 && coarse && level > 0; s++)
        if (!job_side(at->work, s)->penalty->response->is_log_linear)
            count_carriers(all, at, s);
    double expected =
        coarse ? coarse->cost : ladder_width(all) * at->work->sources.mass / at->nodes;
    const int64_t steps = all->steps;
    for (int tries = 0; tries < TRIES && all->steps > 0; tries++) {
        tube only;
        if (coarse)
            draw_tubes(all, coarse, price, at->widening);
        else
            only = widest_tube(all, price, at->widening);
        const int ok = shoot(at, &all->room,
                             (shooting_terms){coarse ? coarse->tubes : &only, at->group, price,
                                              ladder_budget(at, expected), &all->steps});
        if (!ok) {
            at->widening *= growth + tries;
            price *= 1 + 64 * DBL_EPSILON; /* at some, rounding decides a tie */
            continue;
        }
        chain_climb(at, NULL);
        at->steps = steps - all->steps + FEWEST_STEPS * (int64_t)at->nodes;
        if (!has_lost_too_much(all, at, expected))
            return 1;
        expected = at->cost;
    }
    return 0;
}

/* No potential has to move further than the price does, so the last answer gives the tubes. It may
 * be off by its budget at any one node. */
int ladder_change_price(ladder *all, int level, double from, double to) {
    const double safety = 1.5, rounding = 1e-12;
    chain *at = &all->chains[level];
    const double expected = at->cost, budget = ladder_budget(at, expected);
    const double margin =
        safety * fabs(to - from) + budget * at->nodes / at->work->sources.mass + rounding * to;
    if (level + 1 == all->count)
        return ladder_solve(all, level, to);
    const double *tight = find_partners(all, at);
    int32_t *own_tube = all->partner;
    for (int32_t node = 0; node < at->nodes; node++) {
        at->tubes[node] =
            (tube){at->potential[node], at->potential[node] - margin, tight[node] + margin};
        own_tube[node] = node;
    }
    int64_t left = at->steps;
    const int is_solved =
        shoot(at, &all->room, (shooting_terms){at->tubes, own_tube, to, budget, &left});
    all->steps -= at->steps - left;
    if (!is_solved)
        return ladder_solve(all, level, to);
    chain_climb(at, NULL);
    return !has_lost_too_much(all, at, expected) || ladder_solve(all, level, to);
}
