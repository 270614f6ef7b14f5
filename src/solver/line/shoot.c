/* A shot goes from left to right. While its source has mass left it takes the next target, and
 * otherwise the next source, at the potential that makes the pair tight.
 *
 * Errors grow on the way, so no start is precise enough to reach the end. Instead two shots, one
 * too low and one too high, advance together for as long as any mixture of them is as good as a
 * shot. Where they would part, a trial between the two replaces one of them. They part at a corner,
 * where only one has mass left, or at a cap, which only one is above. If the answer lies just
 * there, they go on with the two ends of what is free: the next potential, or that node's mass. */
#include "solver/line/shoot.h"

#include "solver/progress.h"

enum { LOW, HIGH, NO_SIDE = -1 };

/* Above 0, and below all that matters. */
static const double tiny = 1e-290;

typedef struct shot {
    double potential[2]; /* f and g */
    double rest;         /* the sources' mass so far, less the targets' */
} shot;

typedef struct place {
    int32_t node[2];    /* the last that were taken */
    double position[2]; /* of the nodes that the potentials belong to */
    int pending;        /* the side whose node's mass is not yet in the rest */
} place;

typedef struct shooter {
    chain *at;
    shooting_room room;
    shooting_terms terms;
    metric rule;
    const response *other_law[2]; /* NULL for a log-linear one */
    double lambda[2], elasticity[2];
    double highest_cap[2];

    place here;
    shot shots[2];
    int parting_side;     /* at a CAP: the shots' potentials on this side */
    double parting_value; /* lie on both sides of this */
    double spent;         /* of the budget */
    int32_t taken, stretches;
} shooter;

void shooting_lay_out(shooting_room *room, int64_t nodes, arena *from) {
    room->centre_mass = ARENA_TAKE(from, nodes, double);
    room->high_potential = ARENA_TAKE(from, nodes, double);
    room->high_mass = ARENA_TAKE(from, nodes, double);
    room->stretches = ARENA_TAKE(from, nodes + 1, stretch);
}

static inline const tube *tube_of(const shooter *own, int32_t node) {
    return &own->terms.tubes[own->at->group[node]];
}

static inline double cap_of(const shooter *own, int32_t node) {
    return own->at->cap[node] + own->terms.price;
}

/* Within a tube the exponent is mostly small. */
static inline double growth(double x) {
    const double small = 1.0 / 256, largest = 300;
    if (fabs(x) < small)
        return (1 + x) + x * x * ((1.0 / 2 + x * (1.0 / 6)) + x * x * (1.0 / 24 + x * (1.0 / 120)));
    return exp(x < largest ? x : largest);
}

static inline double mass_at(const shooter *own, int which, int32_t node, double potential) {
    if (!(potential <= cap_of(own, node)))
        return 0;
    if (own->other_law[which])
        return fmax(own->other_law[which]->marginal(own->lambda[which], own->at->weight[node],
                                                    own->at->size[node], potential),
                    0);
    return own->elasticity[which] == 0
               ? own->at->weight[node]
               : own->room.centre_mass[node] *
                     growth((tube_of(own, node)->centre - potential) * own->elasticity[which]);
}

/* Equal weights must cancel in whatever order they come, or a shot would not go its trial's way. */
static inline double with_mass(double rest, double mass) {
    return fabs(rest + mass) < 0x1p-44 * fabs(mass) ? 0 : rest + mass;
}

/* -1 below the node's tube, 1 above it, and otherwise 0. A node without mass that lies before its
 * partner may have been tight with an earlier one. */
static inline int strays(const shooter *own, int32_t node, double potential, double mass,
                         double partner) {
    const tube *expected = tube_of(own, node);
    return potential < expected->floor
               ? -1
               : potential > expected->ceiling && (mass > 0 || own->at->position[node] > partner);
}

/* Once a node beyond its partner is above all caps, no later one has mass for that partner either.
 */
static inline int verdict_on(const shooter *own, int which, int32_t node, double potential,
                             double mass, double partner) {
    return potential > own->highest_cap[which] && own->at->position[node] > partner
               ? 1
               : strays(own, node, potential, mass, partner);
}

/* Whether a shot from here is too LOW or too HIGH. */
static int try_shot(const shooter *own, shot from, int64_t *steps) {
    const chain *at = own->at;
    const place here = own->here;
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
    *steps = 1 + (i - here.node[0]) + (j - here.node[1]);
    return way != 0 ? way > 0 : !(rest > 0);
}

/* ---- The two shots together ---- */

typedef enum obstacle { NONE, END, ASTRAY, TOO_WIDE, CORNER, CAP } obstacle;

static int can_afford(shooter *own, double loss) {
    if (!((own->spent + loss) * own->at->nodes <= own->terms.budget * (own->taken + 1)))
        return 0;
    own->spent += loss;
    return 1;
}

static void record(shooter *own, int32_t node, const double potential[2], const double mass[2]) {
    own->at->potential[node] = potential[LOW];
    own->at->mass[node] = mass[LOW];
    own->room.high_potential[node] = potential[HIGH];
    own->room.high_mass[node] = mass[HIGH];
    own->taken++;
}

/* By more than rounding. */
static int differ_on(const shooter *own, int which) {
    const double low = own->shots[LOW].potential[which], high = own->shots[HIGH].potential[which];
    return fabs(high - low) > 4 * DBL_EPSILON * fabs(low) + 2 * tiny;
}

static obstacle part_at(shooter *own, int which, double value) {
    own->parting_side = which;
    own->parting_value = value;
    return CAP;
}

/* A mixture loses by the bend of the node's response, and by rounding. */
static obstacle take_mass(shooter *own) {
    const int s = own->here.pending;
    const int32_t node = own->here.node[s];
    const double potential[] = {own->shots[LOW].potential[s], own->shots[HIGH].potential[s]};
    const double mass[] = {mass_at(own, s, node, potential[LOW]),
                           mass_at(own, s, node, potential[HIGH])};
    const double partner = own->here.position[!s], cap = cap_of(own, node);
    if (strays(own, node, potential[s], mass[s], partner) > 0 ||
        strays(own, node, potential[!s], mass[!s], partner) < 0)
        return ASTRAY;
    const double width = fabs(potential[HIGH] - potential[LOW]), bend = width * own->elasticity[s];
    const int parts = (potential[LOW] > cap) != (potential[HIGH] > cap);
    const double loss =
        fabs(mass[HIGH] - mass[LOW]) * (parts || bend > 11 ? 1 : bend * bend / 128) +
        DBL_EPSILON * (mass[LOW] + mass[HIGH]);
    if (differ_on(own, s) && !can_afford(own, width * loss))
        return parts && bend < 1 ? part_at(own, s, cap) : TOO_WIDE;
    record(own, node, potential, mass);
    for (int k = LOW; k <= HIGH; k++)
        own->shots[k].rest = with_mass(own->shots[k].rest, s == 0 ? mass[k] : -mass[k]);
    own->here.pending = NO_SIDE;
    return NONE;
}

static void enter(shooter *own, int which, double low, double high) {
    own->here.position[which] = own->at->position[++own->here.node[which]];
    own->here.pending = which;
    own->shots[LOW].potential[which] = low;
    own->shots[HIGH].potential[which] = high;
}

static void enter_tight(shooter *own, int which) {
    const double entry = line_cost(&own->rule, own->at->position[own->here.node[which] + 1],
                                   own->here.position[!which]);
    enter(own, which, entry - own->shots[LOW].potential[!which],
          entry - own->shots[HIGH].potential[!which]);
}

/* Takes the next target without mass if neither this source nor a later one can give it any. The
 * last stays, to hold the potentials of the sources that follow. */
static int passes_idle_target(shooter *own) {
    const double *position = own->at->position;
    const int32_t next = own->here.node[1] + 1;
    const double y = position[next], x = position[own->here.node[0] + 1], cap = cap_of(own, next);
    if (!(next + 1 < own->at->nodes && y < x &&
          line_cost(&own->rule, x, y) >= own->highest_cap[0] + cap &&
          line_cost(&own->rule, own->here.position[0], y) - own->shots[HIGH].potential[0] > cap))
        return 0;
    record(own, ++own->here.node[1], (double[]){cap, cap}, (double[]){0, 0});
    return 1;
}

/* The potential at which the low shot comes to the next source. Its way must lead over targets that
 * have no mass in either shot, and one that takes all its rest. */
static obstacle find_low_way(shooter *own, double *least) {
    const chain *at = own->at;
    const shot low = own->shots[LOW];
    const double x = own->here.position[0];
    for (int32_t j = own->here.node[1] + 1;; j++) {
        const double entry = line_cost(&own->rule, x, at->position[j]),
                     g = entry - low.potential[0];
        const double mass = mass_at(own, 1, j, g), waking = entry - cap_of(own, j);
        --*own->terms.steps;
        if (low.potential[0] <= waking && own->shots[HIGH].potential[0] > waking &&
            differ_on(own, 0))
            return part_at(own, 0, waking);
        if (mass == 0 && verdict_on(own, 1, j, g, mass, x) > 0)
            return NONE;
        if (mass > 0 && mass < low.rest && low.rest > tiny)
            return CORNER;
        if (mass > 0 || j + 1 == at->nodes) {
            *least =
                line_cost(&own->rule, at->position[own->here.node[0] + 1], at->position[j]) - g;
            return NONE;
        }
    }
}

/* Both take the next source, which is slack with this target in the low shot. The flow on that pair
 * is at most the difference of their rests. */
static obstacle turn_corner(shooter *own) {
    const shot low = own->shots[LOW], high = own->shots[HIGH];
    const int is_exact = low.rest <= tiny && high.rest == 0;
    if (is_exact && passes_idle_target(own))
        return NONE;
    const int32_t next = own->here.node[0] + 1;
    const tube *expected = tube_of(own, next);
    double least = -INFINITY;
    const obstacle met = find_low_way(own, &least);
    if (met != NONE)
        return met;
    const double most =
        line_cost(&own->rule, own->at->position[next], own->here.position[1]) - high.potential[1];
    if (!(least <= expected->ceiling && most >= expected->floor))
        return is_exact ? ASTRAY : CORNER;
    const double width = high.potential[0] - low.potential[0];
    const double lower =
        fmin(fmax(least, expected->floor), most - (low.potential[1] - high.potential[1]));
    const double upper =
        fmax(fmax(fmin(most, expected->ceiling), fmin(least + width, most)), lower);
    if (!is_exact && !can_afford(own, fabs(most - least - width) * (low.rest - high.rest)))
        return CORNER;
    enter(own, 0, lower, upper);
    return NONE;
}

static obstacle advance(shooter *own) {
    obstacle met = NONE;
    while (met == NONE) {
        const int has_source = own->here.node[0] + 1 < own->at->sources,
                  has_target = own->here.node[1] + 1 < own->at->nodes;
        if (own->here.pending != NO_SIDE)
            met = take_mass(own);
        else if (!has_source && !has_target)
            met = END;
        else if (has_target && (own->shots[HIGH].rest > 0 || !has_source))
            enter_tight(own, 1);
        else if (!has_target || !(own->shots[LOW].rest > 0))
            enter_tight(own, 0);
        else
            met = turn_corner(own);
    }
    return met;
}

/* ---- Trials ---- */

static double between(double low, double high, double share) {
    const double value = low + share * (high - low);
    return (value - low) * (high - value) >= 0 ? value : high;
}

static shot mixture(const shooter *own, double share) {
    const shot low = own->shots[LOW], high = own->shots[HIGH];
    return (shot){{between(low.potential[0], high.potential[0], share),
                   between(low.potential[1], high.potential[1], share)},
                  low.rest == tiny && high.rest == 0 ? tiny : between(low.rest, high.rest, share)};
}

/* The shot just beside an obstacle, on the side where the answer more likely is. */
static shot beside(const shooter *own, obstacle met, double *share) {
    const int s = own->parting_side;
    const shot low = own->shots[LOW], high = own->shots[HIGH];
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
    const place here = own->here;
    const stretch whole = {
        {here.node[0] + (here.pending != 0), here.node[1] + (here.pending != 1)}, 0, 1};
    stretch *last = &own->room.stretches[own->stretches - 1];
    if (last->end[0] != whole.end[0] || last->end[1] != whole.end[1]) {
        *++last = whole;
        own->stretches++;
    }
    last->from += which == LOW ? share * last->width : 0;
    last->width *= which == LOW ? 1 - share : share;
    own->shots[which] = trial;
}

/* A trial beside an obstacle may clear it for good, but gains less than a halving. So where trials
 * are long, an obstacle must first outlast one of those. */
static int reach_end(shooter *own) {
    enum { SHORT_TRIAL = 100, STEPS_PER_LOOK = 1 << 16 };
    int64_t length = 0, *steps = own->terms.steps;
    for (int32_t taken_before = -1; *steps > 0; taken_before = own->taken) {
        const obstacle met = advance(own);
        if (met == END || met == ASTRAY)
            return met == END;
        double share = 0.5;
        const shot trial = met != TOO_WIDE && (own->taken == taken_before || length < SHORT_TRIAL)
                               ? beside(own, met, &share)
                               : mixture(own, share);
        const int verdict = try_shot(own, trial, &length);
        replace(own, verdict, trial, share);
        if ((*steps - length) / STEPS_PER_LOOK != *steps / STEPS_PER_LOOK &&
            progress_is_abandoned(own->at->work, 0))
            *steps = 0;
        *steps -= length;
    }
    return 0;
}

/* At the end no mass may be left, which gives the last mixture and from it all before. */
static int mix_backwards(const shooter *own) {
    const chain *at = own->at;
    const double low = own->shots[LOW].rest, high = own->shots[HIGH].rest;
    double share = low > high ? fmin(fmax(low / (low - high), 0), 1) : 0.5, total = 0;
    const double left = low + share * (high - low);
    int32_t end[] = {at->sources, at->nodes};
    for (int32_t k = own->stretches - 1; k >= 0; k--) {
        const stretch *before = &own->room.stretches[k];
        for (int s = 0; s < 2; end[s] = before->end[s], s++)
            for (int32_t node = before->end[s]; node < end[s]; node++) {
                const double potential =
                    between(at->potential[node], own->room.high_potential[node], share);
                at->potential[node] = potential < cap_of(own, node) ? potential : cap_of(own, node);
                total += at->mass[node] = between(at->mass[node], own->room.high_mass[node], share);
            }
        share = before->from + before->width * share;
    }
    return fabs(left) <= MARGINAL_TOLERANCE / 8 * total + tiny;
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
        if (node == first || at->group[node] != at->group[node - 1])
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
                   .here = {{-1, at->sources - 1}, {-INFINITY, -INFINITY}, NO_SIDE},
                   .shots = {{.rest = tiny}, {.rest = 0}},
                   .stretches = 1};
    room->stretches[0] = (stretch){{0, at->sources}, 0, 1};
    for (int s = 0; s < 2; s++)
        describe_side(&own, s);
    return reach_end(&own) && mix_backwards(&own);
}
