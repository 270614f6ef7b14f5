#include "solver/small/ascent.h"

enum { NO_NODE = -1, WORD_BITS = 64 };

/* The steps are compiled once for each small number of words in a set, which unrolls their loops.
 */
#define FOR_WORDS static inline __attribute__((always_inline))

/* The share of a subtree's mass below which its excess counts as rounding error. */
static const double excess_tolerance = 1e-12;

void ascent_lay_out(ascent *state, table *at, arena *from) {
    const int64_t nodes = at->nodes;
    state->at = at;
    state->words = (at->nodes + WORD_BITS - 1) / WORD_BITS;
    state->present = ARENA_TAKE(from, state->words, uint64_t);
    state->moving = ARENA_TAKE(from, state->words, uint64_t);
    state->row = ARENA_TAKE(from, nodes, const double *);
    state->row_f = ARENA_TAKE(from, nodes, double);
    state->row_node = ARENA_TAKE(from, nodes, int32_t);
    state->parent = ARENA_TAKE(from, nodes, int32_t);
    state->marginal = ARENA_TAKE(from, nodes, double);
    state->below = ARENA_TAKE(from, nodes, subtree);
    state->members = ARENA_TAKE(from, nodes * state->words, uint64_t);
    state->urgency = ARENA_TAKE(from, nodes, double);
    state->children = ARENA_TAKE(from, nodes, int32_t);
}

static inline int side_of(const ascent *state, int node) { return node >= state->at->first[1]; }

static inline double size_of(const subtree *part) { return part->count[0] + part->count[1]; }

static inline subtree combined(subtree one, double sign, subtree other) {
    return (subtree){{one.mass[0] + sign * other.mass[0], one.mass[1] + sign * other.mass[1]},
                     {one.count[0] + sign * other.count[0], one.count[1] + sign * other.count[1]}};
}

/* Minus the square of the dual's slope along a shift of the subtree, for a shift of length 1. */
static inline double urgency_of(const ascent *state, const subtree *part, double misplaced) {
    double beyond =
        misplaced - (excess_tolerance * fabs(part->mass[0] + part->mass[1]) + state->least_flow);
    return -beyond * fabs(beyond) / size_of(part);
}

static inline void rate_child(const ascent *state, int node, int which) {
    const subtree *part = &state->below[node];
    state->urgency[node] = urgency_of(state, part, part->mass[!which] - part->mass[which]);
}

static inline void rate_root(const ascent *state, int node) {
    const subtree *part = &state->below[node];
    state->urgency[node] = urgency_of(state, part, fabs(part->mass[0] - part->mass[1]));
}

FOR_WORDS uint64_t *members_of(const ascent *state, int node, int words) {
    return state->members + (int64_t)node * words;
}

/* Adds the subtree of `top` to `node` and all above it, or with the sign -1 takes it away. Returns
 * their root. */
FOR_WORDS int carry_up(const ascent *state, int top, double sign, int node, int words) {
    const subtree part = state->below[top];
    const uint64_t *restrict moved = members_of(state, top, words);
    for (int which = side_of(state, node);; node = state->parent[node], which = !which) {
        state->below[node] = combined(state->below[node], sign, part);
        uint64_t *restrict set = members_of(state, node, words);
        for (int w = 0; w < words; w++)
            set[w] ^= moved[w];
        if (state->parent[node] == NO_NODE)
            break;
        rate_child(state, node, which);
    }
    rate_root(state, node);
    return node;
}

/* Makes `node` the root in place of `root`, and leaves it to be rated. */
FOR_WORDS void turn_over(const ascent *state, int root, int node, int words) {
    const subtree whole = state->below[root];
    const uint64_t *all = members_of(state, root, words);
    uint64_t *carried_set = state->moving;
    subtree carried = whole;
    for (int w = 0; w < words; w++)
        carried_set[w] = all[w];
    for (int above = NO_NODE, which = side_of(state, node); node != NO_NODE; which = !which) {
        const subtree old = state->below[node];
        const int next = state->parent[node];
        uint64_t *set = members_of(state, node, words);
        for (int w = 0; w < words; w++) {
            uint64_t rest = all[w] ^ set[w];
            set[w] = carried_set[w];
            carried_set[w] = rest;
        }
        state->below[node] = carried;
        state->parent[node] = above;
        rate_child(state, node, which);
        carried = combined(whole, -1, old);
        above = node;
        node = next;
    }
}

/* The bits of word w that belong to a side. */
static inline uint64_t side_bits(const ascent *state, int which, int w) {
    int sources = state->at->first[1] - w * WORD_BITS;
    uint64_t bits = sources >= WORD_BITS ? UINT64_MAX
                    : sources <= 0       ? 0
                                         : ((uint64_t)1 << sources) - 1;
    return which == 0 ? bits : ~bits;
}

typedef struct obstacle {
    int inside, outside;
    double slack;
} obstacle;

/* The pair of least slack from a node of the set, on the given side, to one outside the set. */
FOR_WORDS obstacle nearest_from(const ascent *state, const uint64_t *set, int which, int words) {
    const table *at = state->at;
    dense_cut cut = {0, state->row, state->row_f, set, at->first[!which]};
    for (int w = 0; w < words; w++)
        for (uint64_t bits = set[w] & side_bits(state, which, w); bits; bits &= bits - 1) {
            int node = w * WORD_BITS + __builtin_ctzll(bits);
            state->row[cut.count] = table_row(at, which, node - at->first[which]);
            state->row_f[cut.count] = at->potential[node];
            state->row_node[cut.count++] = node;
        }
    int place = at->kernels->nearest_across(&cut, table_potentials(at, !which), at->tags,
                                            at->costs[which].width);
    if (place == DENSE_NONE)
        return (obstacle){NO_NODE, NO_NODE, INFINITY};
    int best = 0, outside = at->first[!which] + place;
    double least = INFINITY;
    for (int r = 0; r < cut.count; r++) {
        double entry = state->row[r][place] - state->row_f[r];
        best = entry < least ? r : best;
        least = entry < least ? entry : least;
    }
    return (obstacle){state->row_node[best], outside, least - at->potential[outside]};
}

/* The same for a tree, read from whichever end has less to read. */
FOR_WORDS obstacle nearest_to_tree(const ascent *state, int root, int rising, int words) {
    const table *at = state->at;
    const subtree *tree = &state->below[root];
    const uint64_t *set = members_of(state, root, words);
    const int is_from_outside = tree->count[rising] * at->count[!rising] >
                                (at->count[!rising] - tree->count[!rising]) * at->count[rising];
    for (int w = 0; is_from_outside && w < words; w++)
        state->moving[w] = state->present[w] ^ set[w];
    obstacle found =
        nearest_from(state, is_from_outside ? state->moving : set, rising ^ is_from_outside, words);
    return is_from_outside ? (obstacle){found.outside, found.inside, found.slack} : found;
}

/* How far the rising side's potentials go until the tree is in balance, or else any distance that
 * is at least `limit`. It is exact unless one side decays and the other slopes; then it is Newton's
 * step, and later steps do the rest. */
static inline double way_to_balance(const table *at, const subtree *tree, int rising,
                                    double limit) {
    const double more = tree->mass[rising], less = tree->mass[!rising];
    if (at->slope[0] + at->slope[1] > 0)
        return (more - less) / (at->slope[0] * tree->count[0] + at->slope[1] * tree->count[1] +
                                at->decay[0] * tree->mass[0] + at->decay[1] * tree->mass[1]);
    /* log(x / y) >= 2 (x - y) / (x + y) */
    const double decay = at->decay[0] + at->decay[1];
    if (decay == 0 || limit * decay * (more + less) <= 2 * (more - less) || less <= 0)
        return limit;
    return log(more / less) / decay;
}

/* Raises the sources' potentials in a tree, and lowers the targets'. Leaves the root to be rated.
 */
FOR_WORDS void shift(const ascent *state, int root, double rise, int words) {
    const table *at = state->at;
    const uint64_t *set = members_of(state, root, words);
    const double change[] = {rise, -rise};
    const double added[] = {-rise * at->slope[0], rise * at->slope[1]};
    double factor[2];
    factor[0] = at->decay[0] > 0 ? exp(-rise * at->decay[0]) : 1;
    factor[1] = at->decay[1] == at->decay[0] ? 1 / factor[0] : exp(rise * at->decay[1]);
    for (int w = 0; w < words; w++)
        for (uint64_t bits = set[w]; bits; bits &= bits - 1) {
            const int node = w * WORD_BITS + __builtin_ctzll(bits), which = side_of(state, node);
            subtree *part = &state->below[node];
            at->potential[node] += change[which];
            state->marginal[node] = state->marginal[node] * factor[which] + added[which];
            for (int s = 0; s < 2; s++)
                part->mass[s] = part->mass[s] * factor[s] + part->count[s] * added[s];
            rate_child(state, node, which);
        }
}

/* Hangs a tree by one of its nodes on another. A root near the centre keeps subtrees small. */
FOR_WORDS void join(const ascent *state, int root, obstacle pair, int words) {
    const double lopsided = 0.6;
    turn_over(state, root, pair.inside, words);
    state->parent[pair.inside] = pair.outside;
    root = carry_up(state, pair.inside, 1, pair.outside, words);
    const double most = lopsided * size_of(&state->below[root]);
    int centre = pair.inside;
    while (size_of(&state->below[centre]) <= most)
        centre = state->parent[centre];
    if (centre != root) {
        turn_over(state, root, centre, words);
        rate_root(state, centre);
    }
}

FOR_WORDS int climb(const ascent *state, int64_t most_steps, int words) {
    table *at = state->at;
    for (; at->steps < most_steps; at->steps++) {
        const int top = at->kernels->least(state->urgency, at->tags, at->nodes);
        if (top == DENSE_NONE || !(state->urgency[top] < 0))
            return top != DENSE_NONE;
        const subtree *tree = &state->below[top];
        const int rising = tree->mass[1] > tree->mass[0];
        const obstacle pair = nearest_to_tree(state, top, rising, words);
        if (state->parent[top] != NO_NODE)
            carry_up(state, top, -1, state->parent[top], words);
        state->parent[top] = NO_NODE;
        const double way = way_to_balance(at, tree, rising, pair.slack);
        const double length = way < pair.slack ? way : pair.slack;
        if (!isfinite(length))
            return 0;
        shift(state, top, rising == 0 ? length : -length, words);
        if (way < pair.slack)
            rate_root(state, top);
        else
            join(state, top, pair, words);
    }
    return 0;
}

/* Makes each node a tree. One that has no pair and whose marginal can decay takes no part. */
static int plant(ascent *state, const vector_kernels *vector) {
    const table *at = state->at;
    const int words = state->words;
    double total_weight = 0;
    for (int node = 0; node < at->nodes; node++) {
        const int which = side_of(state, node);
        double *potential = &at->potential[node];
        if (*potential == INFINITY && at->decay[which] + at->slope[which] == 0)
            return 0;
        if (*potential == INFINITY)
            *potential = at->decay[which] > 0 ? -INFINITY : at->weight[node] / at->slope[which];
        state->marginal[node] = *potential > -INFINITY ? -*potential * at->decay[which] : 0;
        total_weight += at->weight[node];
    }
    vector->exp(state->marginal, at->nodes, state->marginal);
    state->least_flow = at->slope[0] + at->slope[1] > 0 ? 1e-15 * total_weight : 0;
    for (int k = 0; k < at->nodes * words; k++)
        state->members[k] = 0;
    for (int w = 0; w < words; w++)
        state->present[w] = 0;
    for (int node = 0; node < at->nodes; node++) {
        const int which = side_of(state, node);
        const uint64_t is_present = at->potential[node] > -INFINITY;
        const double marginal = is_present ? at->weight[node] * state->marginal[node] -
                                                 at->potential[node] * at->slope[which]
                                           : 0;
        state->marginal[node] = marginal;
        state->parent[node] = NO_NODE;
        state->below[node] =
            which == 0 ? (subtree){{marginal, 0}, {1, 0}} : (subtree){{0, marginal}, {0, 1}};
        members_of(state, node, words)[node / WORD_BITS] = is_present << node % WORD_BITS;
        state->present[node / WORD_BITS] |= is_present << node % WORD_BITS;
        rate_root(state, node);
    }
    return 1;
}

/* Sums the flows afresh, from the leaves up. This uses up the marginals. */
static int read_flows(const ascent *state) {
    const double noise = 1e-14, most_left = 100 * excess_tolerance;
    table *at = state->at;
    double *left = state->marginal;
    for (int node = 0; node < at->nodes; node++)
        state->children[node] = 0;
    for (int node = 0; node < at->nodes; node++)
        if (state->parent[node] != NO_NODE)
            state->children[state->parent[node]]++;
    for (int leaf = 0; leaf < at->nodes; leaf++)
        for (int node = leaf; state->children[node] == 0; node = state->parent[node]) {
            const int above = state->parent[node], which = side_of(state, node);
            const double mass = fabs(state->below[node].mass[0] + state->below[node].mass[1]);
            state->children[node] = -1;
            if (above == NO_NODE) {
                if (!(fabs(left[node]) <= most_left * mass + 2 * state->least_flow))
                    return 0;
                break;
            }
            state->children[above]--;
            if (!(left[node] > noise * mass + state->least_flow))
                continue;
            left[above] -= left[node];
            table_entry *entry = &at->entries[at->entry_count++];
            entry->place[which] = node - at->first[which];
            entry->place[!which] = above - at->first[!which];
            entry->mass = left[node];
        }
    return 1;
}

int ascent_solve(ascent *state, const vector_kernels *vector, int64_t most_steps) {
    if (!plant(state, vector))
        return 0;
    table_transpose(state->at);
    const ascent fixed = *state; /* which no store to an array can change */
    int is_optimal = fixed.words == 1   ? climb(&fixed, most_steps, 1)
                     : fixed.words == 2 ? climb(&fixed, most_steps, 2)
                                        : climb(&fixed, most_steps, fixed.words);
    return is_optimal && read_flows(state);
}
