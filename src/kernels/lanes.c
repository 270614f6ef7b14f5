/* A set of nodes is a bit for each, in the place of a double. A forest is kept as its parts: each
 * tree, and the subtree below each edge. That needs no parents, which would differ by lane.
 *
 * A problem that is alone has its nodes side by side in the lanes. Every number goes through the
 * same operations either way, and searches break ties by tags, so the bits are the same. */
#include "kernels/lanes.h"

#include "simd/simd.h"

#define INLINE static inline __attribute__((always_inline))

enum {
    TAG_BITS = 6,
    TAGS = 1 << TAG_BITS,
    PAIR_TAGS = 1 << 2 * TAG_BITS,
    ROOM = (LANE_MOST_NODES + 2) * LANES
};

/* The arrays have an element for each node and problem. There is a part for each node too. */
typedef struct packet {
    _Alignas(64) double potential[ROOM];
    double own_set[ROOM], own_tag[ROOM], nodes[ROOM], supply[ROOM], demand[ROOM];
    /* The source and the target of a part's edge, as sets; empty for a tree. */
    double ends[2][ROOM];
    vec decay[2];
    int64_t first_target, end; /* elements */
    const double *cost;
    int64_t row_length;
    int count[2], problems;
} packet;

/* The share of a part's mass below which its excess counts as rounding error. */
static const double excess_tolerance = 1e-12;

INLINE double as_number(uint64_t bits) {
    double number;
    memcpy(&number, &bits, sizeof number);
    return number;
}

INLINE uint64_t as_bits(double number) {
    uint64_t bits;
    memcpy(&bits, &number, sizeof bits);
    return bits;
}

INLINE vec negated(vec x) { return v_xor(x, v_set(-0.0)); }

INLINE vec if_any(vec set, vec then, vec otherwise) {
    return v_if_shared(set, set, then, otherwise);
}

/* A tagged inf is inf or NaN, which v_min skips in its first argument. */
INLINE vec tagged(vec x, uint64_t tags, vec tag) {
    return v_xor(v_and(x, v_set(as_number(~(tags - 1)))), tag);
}

INLINE int64_t place_of(const packet *all, int is_alone, int which, int k, int lane) {
    return which * all->first_target + (is_alone ? k : k * LANES + lane);
}

/* One number for each problem, from its first element. */
INLINE vec of_each(int is_alone, const double *first) {
    return is_alone ? v_set(*first) : v_load(first);
}

/* A node's tag is its place in the sets. A target has it once more in the next higher bits, so that
 * a pair can be named too. */
INLINE int64_t element_by_tag(const packet *all, int is_alone, uint64_t tag, int lane) {
    const int which = (int)tag >= all->count[0];
    return place_of(all, is_alone, which, (int)tag - which * all->count[0], lane);
}

/* ---- Searches ---- */

enum { GROUP = 4 }; /* vectors of columns that are searched together */

INLINE vec search_columns(const packet *all, int is_alone, const double *f, vec shut, int64_t first,
                          int vectors) {
    vec least[GROUP], nearest = v_set(INFINITY);
    for (int k = 0; k < vectors; k++)
        least[k] = v_set(INFINITY);
    for (int i = 0; i < all->count[0]; i++) {
        const double *row = all->cost + i * all->row_length + first;
        const int64_t source = place_of(all, is_alone, 0, i, 0);
        const vec own = of_each(is_alone, f + source),
                  tag = of_each(is_alone, all->own_tag + source);
        for (int64_t k = 0; k < vectors; k++)
            least[k] = v_min(tagged(v_sub(v_load(row + k * LANES), own), TAGS, tag), least[k]);
    }
    for (int64_t k = 0, j = all->first_target + first; k < vectors; k++, j += LANES) {
        const vec g = v_if_shared(shut, v_load(all->own_set + j), v_set(-INFINITY),
                                  v_load(all->potential + j));
        const vec source = v_and(least[k], v_set(as_number(TAGS - 1)));
        const vec pair =
            v_xor(source, v_and(v_load(all->own_tag + j), v_set(as_number(PAIR_TAGS - TAGS))));
        nearest = v_min(tagged(v_sub(least[k], g), PAIR_TAGS, pair), nearest);
    }
    return nearest;
}

/* The least slack from the sources in the set to the targets outside it, with both their tags. */
INLINE vec find_obstacle(const packet *all, int is_alone, vec set) {
    _Alignas(64) double f[ROOM];
    for (int64_t k = 0; k < all->first_target; k += LANES)
        v_store(f + k, v_if_shared(set, v_load(all->own_set + k), v_load(all->potential + k),
                                   v_set(-INFINITY)));
    const int64_t width = all->end - all->first_target, lanes = LANES;
    vec nearest = v_set(INFINITY);
    int64_t j = 0;
    for (; j + GROUP * lanes <= width; j += GROUP * lanes)
        nearest = v_min(search_columns(all, is_alone, f, set, j, GROUP), nearest);
    for (; j + 2 * lanes <= width; j += 2 * lanes)
        nearest = v_min(search_columns(all, is_alone, f, set, j, 2), nearest);
    if (j < width)
        nearest = v_min(search_columns(all, is_alone, f, set, j, 1), nearest);
    return is_alone ? v_set(v_least(nearest)) : nearest;
}

/* What a part would gain by a shift, with its tag. Its edge may carry an excess only from the
 * source to the target. */
INLINE vec urgency_of(const packet *all, int64_t k, vec nodes, vec supply, vec demand) {
    const vec zero = v_set(0), excess = v_sub(supply, demand),
              share = v_div(excess, v_add(supply, demand));
    const vec outlet = v_if_less(zero, excess, v_load(all->ends[0] + k), v_load(all->ends[1] + k));
    const vec gain = v_if_less(v_set(excess_tolerance), v_abs(share), v_mul(share, excess), zero);
    return tagged(v_if_shared(nodes, outlet, zero, gain), PAIR_TAGS, v_load(all->own_tag + k));
}

/* ---- A step ---- */

/* What it does to the part that moves. Those numbers are for each problem. */
typedef struct step {
    vec nodes, supply, demand, rise;
    vec inner, outer; /* the ends of the edge that it meets, or empty */
} step;

/* The parts that held the moving one lose it, and those that hold the outer end gain it. Its own
 * parts move along, and those that hold the inner end are turned inside out. Returns the most
 * urgent. */
INLINE vec take_step(packet *all, step move) {
    const vec zero = v_set(0);
    const vec factor[] = {v_exp(negated(v_mul(move.rise, all->decay[0]))),
                          v_exp(v_mul(move.rise, all->decay[1]))};
    const vec before[] = {move.supply, move.demand};
    const vec after[] = {v_mul(move.supply, factor[0]), v_mul(move.demand, factor[1])};
    vec most = zero;
    for (int64_t k = 0; k < all->end; k += LANES) {
        const vec old = v_load(all->nodes + k), within = v_and(old, move.nodes),
                  rest = v_xor(old, within);
        const vec turning = v_if_shared(v_xor(old, move.nodes), move.nodes, move.inner, zero);
        const vec losing = if_any(rest, move.nodes, zero);
        vec mass[] = {v_load(all->supply + k), v_load(all->demand + k)};
        for (int s = 0; s < 2; s++) {
            mass[s] = if_any(rest, mass[s], v_mul(mass[s], factor[s]));
            mass[s] = v_if_shared(old, turning, v_sub(after[s], mass[s]), mass[s]);
            mass[s] = v_if_shared(old, losing, v_sub(mass[s], before[s]), mass[s]);
            mass[s] = v_if_shared(old, move.outer, v_add(mass[s], after[s]), mass[s]);
        }
        vec nodes = v_if_shared(old, turning, v_xor(old, move.nodes), if_any(rest, rest, old));
        nodes = v_if_shared(old, move.outer, v_xor(nodes, move.nodes), nodes);
        v_store(all->nodes + k, nodes);
        v_store(all->supply + k, mass[0]);
        v_store(all->demand + k, mass[1]);
        most = v_max(urgency_of(all, k, nodes, mass[0], mass[1]), most);
    }
    for (int s = 0; s < 2; s++, move.rise = negated(move.rise))
        for (int64_t k = s * all->first_target; k < (s ? all->end : all->first_target);
             k += LANES) {
            const vec own = v_load(all->potential + k);
            v_store(all->potential + k,
                    v_if_shared(move.nodes, v_load(all->own_set + k), v_add(own, move.rise), own));
        }
    return most;
}

/* Each problem's part to move, or an empty set. */
typedef struct choices {
    int64_t part[LANES];
    double nodes[LANES], supply[LANES], demand[LANES];
    int is_done[LANES];
} choices;

/* Returns whether any part moves. */
INLINE int choose(const packet *all, int is_alone, vec urgency, choices *chosen,
                  lane_problem *const *problems) {
    double most[LANES];
    int is_any = 0;
    v_store(most, is_alone ? v_set(v_greatest(urgency)) : urgency);
    for (int lane = 0; lane < LANES && lane < all->problems; lane++) {
        const int64_t k = chosen->part[lane] =
            element_by_tag(all, is_alone, as_bits(most[lane]) % TAGS, lane);
        const int moves = !(chosen->is_done[lane] |= as_bits(most[lane]) < PAIR_TAGS);
        chosen->nodes[lane] = as_number(as_bits(all->nodes[k]) & -(uint64_t)moves);
        chosen->supply[lane] = all->supply[k];
        chosen->demand[lane] = all->demand[k];
        problems[lane]->steps += moves;
        is_any |= moves;
    }
    return is_any;
}

/* Each chosen part goes until it is in balance, or until a pair becomes tight and is its new edge.
 */
INLINE step plan_step(packet *all, int is_alone, choices *chosen) {
    const vec zero = v_set(0), nodes = of_each(is_alone, chosen->nodes);
    const vec supply = of_each(is_alone, chosen->supply),
              demand = of_each(is_alone, chosen->demand);
    double nearest[LANES], way[LANES], length[LANES] = {0}, pair[LANES] = {0};
    v_store(nearest, find_obstacle(all, is_alone,
                                   v_if_less(supply, demand,
                                             v_xor(nodes, v_set(as_number(UINT64_MAX))), nodes)));
    v_store(way, v_div(v_abs(v_log(v_div(v_max(supply, zero), v_max(demand, zero)))),
                       v_add(all->decay[0], all->decay[1])));
    for (int lane = 0; lane < LANES && lane < all->problems; lane++) {
        const uint64_t tags = as_bits(nearest[lane]);
        const int64_t i = (int64_t)(tags % TAGS), source = place_of(all, is_alone, 0, (int)i, lane);
        const int is_found = nearest[lane] < INFINITY;
        const int64_t target = place_of(
            all, is_alone, 1, is_found ? (int)(tags / TAGS % TAGS) - all->count[0] : 0, lane);
        const double slack = all->cost[i * all->row_length + target - all->first_target] -
                             all->potential[source] - all->potential[target];
        const int meets = is_found & !(way[lane] < slack);
        length[lane] = meets ? slack : way[lane];
        /* If nothing stops a part, there is no optimum. */
        chosen->is_done[lane] |= !(length[lane] < INFINITY);
        if (chosen->is_done[lane])
            continue;
        const uint64_t ends[] = {as_bits(all->own_set[source]) & -(uint64_t)meets,
                                 as_bits(all->own_set[target]) & -(uint64_t)meets};
        for (int s = 0; s < 2; s++)
            all->ends[s][chosen->part[lane]] = as_number(ends[s]);
        pair[lane] = as_number(ends[0] | ends[1]);
    }
    const vec far = if_any(nodes, of_each(is_alone, length), zero), both = of_each(is_alone, pair);
    return (step){nodes,
                  supply,
                  demand,
                  v_if_less(supply, demand, negated(far), far),
                  v_and(both, nodes),
                  v_xor(both, v_and(both, nodes))};
}

/* ---- The start and the end ---- */

/* A lane without a problem gets the first one's numbers. */
INLINE void put(double *first, int is_alone, int lane, double number) {
    if (!is_alone && lane == 0)
        v_store(first, v_set(number));
    else
        first[lane] = number;
}

/* A part's supply takes its node's weight. */
INLINE void load_nodes(packet *all, int is_alone, const lane_problem *own, int lane) {
    for (int s = 0; s < 2; s++)
        for (int k = 0; k < own->count[s]; k++) {
            const int64_t first = place_of(all, is_alone, s, k, 0);
            put(all->potential + first, is_alone, lane, own->potential[s][k]);
            put(all->supply + first, is_alone, lane, own->weight[s][k]);
        }
}

INLINE void load_costs(double *to, const lane_problem *own, int lane) {
    for (int i = 0; i < own->count[0]; i++)
        for (int j = 0; j < own->count[1]; j++, to += LANES)
            put(to, 0, lane, own->costs.entry[i * own->costs.stride + j]);
}

INLINE void load(packet *all, int is_alone, lane_problem *const *problems, double *cost_room) {
    const int *count = problems[0]->count, per_vector = is_alone ? LANES : 1;
    all->first_target = (int64_t)(count[0] + per_vector - 1) / per_vector * LANES;
    all->end = all->first_target + (int64_t)(count[1] + per_vector - 1) / per_vector * LANES;
    all->cost = is_alone ? problems[0]->costs.entry : cost_room;
    all->row_length = is_alone ? problems[0]->costs.stride : all->end - all->first_target;
    for (int64_t k = 0; is_alone && k < all->end; k += LANES) {
        v_store(all->potential + k, v_set(-INFINITY));
        v_store(all->supply + k, v_set(0));
        v_store(all->own_set + k, v_set(0));
        v_store(all->own_tag + k, v_set(0));
    }
    double decay[2][LANES];
    for (int s = 0, node = 0; s < 2; s++) {
        all->count[s] = count[s];
        for (int k = 0; k < count[s]; k++, node++) {
            const int64_t first = place_of(all, is_alone, s, k, 0);
            put(all->own_set + first, is_alone, 0, as_number(UINT64_C(1) << node));
            put(all->own_tag + first, is_alone, 0, as_number((uint64_t)node * (1 + s * TAGS)));
        }
        for (int lane = 0; lane < all->problems; lane++)
            put(decay[s], 0, lane, problems[lane]->decay[s]);
        all->decay[s] = v_load(decay[s]);
    }
    for (int lane = 0; lane < all->problems; lane++) {
        load_nodes(all, is_alone, problems[lane], lane);
        if (!is_alone)
            load_costs(cost_room, problems[lane], lane);
    }
}

/* Makes a tree of each node. One without any pair takes no part. */
INLINE void plant(packet *all, int which) {
    const vec zero = v_set(0), none = v_set(-INFINITY);
    for (int64_t k = which * all->first_target; k < (which ? all->end : all->first_target);
         k += LANES) {
        const vec given = v_load(all->potential + k),
                  own = v_if_less(given, v_set(INFINITY), given, none);
        const vec growth =
            v_exp(v_if_less(none, own, negated(v_mul(own, all->decay[which])), zero));
        const vec mass = v_if_less(none, own, v_mul(v_load(all->supply + k), growth), zero);
        v_store(all->potential + k, own);
        v_store(all->nodes + k, v_load(all->own_set + k));
        v_store(all->supply + k, which ? zero : mass);
        v_store(all->demand + k, which ? mass : zero);
        v_store(all->ends[0] + k, zero);
        v_store(all->ends[1] + k, zero);
    }
}

/* Gives each source its highest potential, and leaves its nearest target in `holder`. */
INLINE void tighten(packet *all, int is_alone, int64_t *holder) {
    for (int i = 0; i < all->count[0]; i++) {
        const double *row = all->cost + i * all->row_length;
        vec least = v_set(INFINITY);
        for (int64_t j = all->first_target; j < all->end; j += LANES)
            least = v_min(
                tagged(v_sub(v_load(row + (j - all->first_target)), v_load(all->potential + j)),
                       PAIR_TAGS, v_load(all->own_tag + j)),
                least);
        double nearest[LANES];
        v_store(nearest, is_alone ? v_set(v_least(least)) : least);
        for (int lane = 0; lane < LANES && lane < all->problems; lane++) {
            const int64_t source = place_of(all, is_alone, 0, i, lane);
            const int is_found = nearest[lane] < INFINITY && all->potential[source] > -INFINITY;
            const int64_t j = holder[source] =
                place_of(all, is_alone, 1,
                         is_found ? (int)(as_bits(nearest[lane]) % TAGS) - all->count[0] : 0, lane);
            all->potential[source] =
                is_found ? row[j - all->first_target] - all->potential[j] : -INFINITY;
        }
    }
}

/* A source as a leaf on its nearest target has a flow of the right sign. */
INLINE void hang_sources(packet *all, int is_alone, const int64_t *holder) {
    for (int i = 0; i < all->count[0]; i++)
        for (int lane = 0; lane < all->problems; lane++) {
            const int64_t source = place_of(all, is_alone, 0, i, lane), target = holder[source];
            if (!(all->supply[source] > 0))
                continue;
            all->ends[0][source] = all->own_set[source];
            all->ends[1][source] = all->own_set[target];
            all->supply[target] += all->supply[source];
            all->nodes[target] =
                as_number(as_bits(all->nodes[target]) | as_bits(all->own_set[source]));
        }
}

INLINE void store(const packet *all, int is_alone, lane_problem *own, int lane) {
    const double noise = 1e-14;
    const uint64_t last = UINT64_C(1) << 63; /* so that no set is empty */
    int count = 0;
    for (int s = 0; s < 2; s++)
        for (int k = 0; k < all->count[s]; k++) {
            const int64_t part = place_of(all, is_alone, s, k, lane);
            const uint64_t source = as_bits(all->ends[0][part]),
                           target = as_bits(all->ends[1][part]);
            const double excess = all->supply[part] - all->demand[part];
            const double mass =
                as_number(as_bits(excess) ^ (as_bits(all->nodes[part]) & target ? last : 0));
            own->potential[s][k] = all->potential[part];
            own->entries[count] = (plan_entry){
                {__builtin_ctzll(source | last), __builtin_ctzll(target | last) - all->count[0]},
                mass,
                0};
            count += (source != 0) & (mass > noise * fabs(all->supply[part] + all->demand[part]));
        }
    own->entry_count = count;
}

INLINE void climb_as(int is_alone, lane_problem *const *problems, int count, int most_steps) {
    packet all;
    _Alignas(64) double cost_room[LANE_MOST_PAIRS * LANES];
    int64_t holder[ROOM] = {0};
    all.problems = count;
    load(&all, is_alone, problems, cost_room);
    plant(&all, 1);
    tighten(&all, is_alone, holder);
    plant(&all, 0);
    hang_sources(&all, is_alone, holder);
    vec urgency = v_set(0);
    for (int64_t k = 0; k < all.end; k += LANES)
        urgency = v_max(urgency_of(&all, k, v_load(all.nodes + k), v_load(all.supply + k),
                                   v_load(all.demand + k)),
                        urgency);
    choices chosen = {0};
    for (int k = 0; k < most_steps && choose(&all, is_alone, urgency, &chosen, problems); k++)
        urgency = take_step(&all, plan_step(&all, is_alone, &chosen));
    for (int lane = 0; lane < count; lane++)
        store(&all, is_alone, problems[lane], lane);
}

static void climb(lane_problem *const *problems, int count, int most_steps) {
    for (int lane = 0; lane < count; lane++)
        problems[lane]->steps = 0;
    if (count == 1)
        climb_as(1, problems, 1, most_steps);
    else if (count > 1)
        climb_as(0, problems, count, most_steps);
}

const lane_kernels SIMD_NAME(lane_kernels) = {LANES, climb};
