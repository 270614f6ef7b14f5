/* The trials that bring the two shots nearer, and their mixture in the end. */
#include "solver/line/shooter.h"

#include "solver/progress.h"

void shooting_lay_out(shooting_room *room, int64_t nodes, arena *from) {
    room->centre_mass = ARENA_TAKE(from, nodes, double);
    room->high_potential = ARENA_TAKE(from, nodes, double);
    room->high_mass = ARENA_TAKE(from, nodes, double);
    room->stretches = ARENA_TAKE(from, nodes + 1, stretch);
    room->copies = ARENA_TAKE(from, nodes / NODES_PER_COPY + 1, course);
}

/* Whether a shot from here is too LOW or too HIGH. It gives the last nodes that it took. */
static int try_shot(const shooter *own, shot from, int32_t ended[2]) {
    const chain *at = own->at;
    const place here = own->now.here;
    int32_t i = here.node[0], j = here.node[1];
    double x = here.position[0], y = here.position[1], f = from.potential[0], g = from.potential[1];
    double rest = from.rest;
    if (here.pending != NO_SIDE)
        rest = with_mass(rest, (1 - 2 * here.pending) * mass_at(own, here.pending,
                                                                here.node[here.pending],
                                                                from.potential[here.pending]));
    int way = 0;
    while (way == 0 && (rest > 0 ? j + 1 < at->nodes : i + 1 < at->sources)) {
        if (rest > 0) {
            g = line_cost(&own->rule, x, y = at->position[++j]) - f;
            const double mass = mass_at(own, 1, j, g);
            rest = with_mass(rest, -mass);
            way = -verdict_on(own, 1, j, g, mass, x);
        } else {
            f = line_cost(&own->rule, x = at->position[++i], y) - g;
            const double mass = mass_at(own, 0, i, f);
            rest = with_mass(rest, mass);
            way = verdict_on(own, 0, i, f, mass, y);
        }
    }
    ended[0] = i;
    ended[1] = j;
    return way != 0 ? way > 0 : !(rest > 0);
}

static double between(double low, double high, double share) {
    const double value = low + share * (high - low);
    return (value - low) * (high - value) >= 0 ? value : high;
}

static shot mixture(const shooter *own, double share) {
    const shot low = own->now.shots[LOW], high = own->now.shots[HIGH];
    return (shot){{between(low.potential[0], high.potential[0], share),
                   between(low.potential[1], high.potential[1], share)},
                  low.rest == tiny && high.rest == 0 ? tiny : between(low.rest, high.rest, share)};
}

/* The shot just beside an obstacle, on the side where the answer more likely is. */
static shot beside(const shooter *own, obstacle met, double *share) {
    const int s = own->parting_side;
    const shot low = own->now.shots[LOW], high = own->now.shots[HIGH];
    if (met == CORNER) {
        shot trial = mixture(own, *share = low.rest / (low.rest - high.rest));
        trial.rest = *share < 0.5 ? 0 : tiny;
        return trial;
    }
    const double cap = own->parting_value;
    shot trial =
        mixture(own, *share = (cap - low.potential[s]) / (high.potential[s] - low.potential[s]));
    trial.potential[s] = (*share < 0.5) == (s == 1) ? cap : cap + DBL_EPSILON * fabs(cap) + tiny;
    return trial;
}

static void replace(shooter *own, int which, shot trial, double share) {
    const place here = own->now.here;
    const stretch whole = {
        {here.node[0] + (here.pending != 0), here.node[1] + (here.pending != 1)}, 0, 1};
    stretch *last = &own->room.stretches[own->now.stretches - 1];
    if (last->end[0] != whole.end[0] || last->end[1] != whole.end[1]) {
        *++last = whole;
        own->now.stretches++;
    }
    last->from += which == LOW ? share * last->width : 0;
    last->width *= which == LOW ? 1 - share : share;
    own->now.shots[which] = trial;
}

/* Returns its steps. */
static int64_t take_trial(shooter *own, shot trial, double share) {
    course *now = &own->now;
    int32_t ended[2];
    const int verdict = try_shot(own, trial, ended);
    replace(own, verdict, trial, share);
    for (int s = 0; s < 2; s++) {
        now->ended[verdict][s] = ended[s];
        now->seen[s] = ended[s] > now->seen[s] ? ended[s] : now->seen[s];
    }
    return 1 + (ended[0] - now->here.node[0]) + (ended[1] - now->here.node[1]);
}

/* A trial beside an obstacle may clear it for good, but gains less than a halving. So where trials
 * are long, an obstacle must first outlast one of those. */
static obstacle go_on(shooter *own) {
    enum { SHORT_TRIAL = 100, STEPS_PER_LOOK = 1 << 16 };
    int64_t length = 0, *steps = own->terms.steps;
    for (int32_t taken_before = -1; *steps > 0; taken_before = own->now.taken) {
        const obstacle met = shooter_advance(own);
        if (met == END || met == ALL_LOW || met == ALL_HIGH)
            return met;
        double share = 0.5;
        const shot trial =
            met != TOO_WIDE && (own->now.taken == taken_before || length < SHORT_TRIAL)
                ? beside(own, met, &share)
                : mixture(own, share);
        length = take_trial(own, trial, share);
        if (own->now.taken >= own->copies * NODES_PER_COPY)
            shooter_copy_course(own);
        if ((*steps - length) / STEPS_PER_LOOK != *steps / STEPS_PER_LOOK &&
            progress_is_abandoned(own->at->work, 0))
            *steps = 0;
        *steps -= length;
    }
    return NONE;
}

/* Where the shots go astray again soon, the error is wide and long. Where they never get further,
 * the tubes are not at fault. */
static int reach_end(shooter *own) {
    enum { MOST_STALLS = 6 };
    int64_t mended = -1, farthest = -1;
    shooter_copy_course(own);
    for (int stalls = 0, repeats = 0; stalls < MOST_STALLS;) {
        const obstacle met = go_on(own);
        if (met != ALL_LOW && met != ALL_HIGH)
            return met == END;
        const int32_t taken = own->now.taken;
        stalls = taken > farthest ? 0 : stalls + 1;
        farthest = taken > farthest ? taken : farthest;
        repeats = taken <= mended ? repeats + 1 : 0;
        mended = taken + shooter_widen_tubes(own, met == ALL_LOW ? HIGH : LOW, repeats);
    }
    return 0;
}

/* Each stretch's mixture gives that of the one before. */
static void mix_backwards(const shooter *own) {
    const chain *at = own->at;
    double share = last_share(&own->now);
    int32_t end[] = {at->sources, at->nodes};
    for (int32_t k = own->now.stretches - 1; k >= 0; k--) {
        const stretch *before = &own->room.stretches[k];
        for (int s = 0; s < 2; end[s] = before->end[s], s++)
            for (int32_t node = before->end[s]; node < end[s]; node++) {
                const double potential =
                    between(at->potential[node], own->room.high_potential[node], share);
                at->potential[node] = potential < cap_of(own, node) ? potential : cap_of(own, node);
                at->mass[node] = between(at->mass[node], own->room.high_mass[node], share);
            }
        share = before->from + before->width * share;
    }
}

static void describe_side(shooter *own, int which) {
    const chain *at = own->at;
    const side *points = job_side(at->work, which);
    const response *law = points->penalty->response;
    const int32_t first = chain_first(at, which), end = chain_first(at, which + 1);
    own->lambda[which] = points->lambda;
    own->other_law[which] = law->is_log_linear ? NULL : law;
    own->elasticity[which] = law->is_log_linear ? law->slope(points->lambda, 1, 1) : 0;
    double share = 1;
    for (int32_t node = first; own->elasticity[which] > 0 && node < end; node++) {
        if (node == first || own->terms.group[node] != own->terms.group[node - 1])
            share = law->marginal(points->lambda, 1, 1, tube_of(own, node)->centre);
        own->room.centre_mass[node] = share * at->weight[node];
    }
    double highest = -INFINITY;
    for (int32_t node = first; node < end; node++)
        highest = cap_of(own, node) > highest ? cap_of(own, node) : highest;
    own->highest_cap[which] = highest;
}

/* It starts at a corner, between two nodes that are infinitely far away. */
int shoot(chain *at, const shooting_room *room, shooting_terms terms) {
    shooter own = {.at = at,
                   .room = *room,
                   .terms = terms,
                   .rule = at->work->costs.metric,
                   .now = {.here = {{-1, at->sources - 1}, {-INFINITY, -INFINITY}, NO_SIDE},
                           .shots = {{.rest = tiny}, {.rest = 0}},
                           .stretches = 1}};
    room->stretches[0] = (stretch){{0, at->sources}, 0, 1};
    for (int s = 0; s < 2; s++)
        describe_side(&own, s);
    if (!reach_end(&own))
        return 0;
    mix_backwards(&own);
    return 1;
}
