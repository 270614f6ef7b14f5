#include "solver/small/ascent.h"

enum { NO_NODE = -1 };

/* The share of a subtree's mass below which its excess counts as rounding error. */
static const double excess_tolerance = 1e-12;

void ascent_lay_out(ascent *state, table *at, arena *from) {
    const int64_t nodes = at->nodes;
    state->at = at;
    state->first_target = at->first[1];
    state->parent = ARENA_TAKE(from, nodes, int32_t);
    state->next = ARENA_TAKE(from, nodes, int32_t);
    state->previous = ARENA_TAKE(from, nodes, int32_t);
    state->below = ARENA_TAKE(from, nodes, subtree);
    state->urgency = ARENA_TAKE(from, nodes, double);
    state->row = ARENA_TAKE(from, nodes, const double *);
    state->stretch = ARENA_TAKE(from, nodes, int32_t);
    state->place = ARENA_TAKE(from, nodes, int32_t);
    state->held = ARENA_TAKE(from, nodes, double);
    state->rising_node = ARENA_TAKE(from, nodes, int32_t);
    state->rising_row = ARENA_TAKE(from, nodes, const double *);
    state->rising_f = ARENA_TAKE(from, nodes, double);
    state->left = ARENA_TAKE(from, nodes, double);
}

static inline int side_of(const ascent *state, int node) { return node >= state->first_target; }

/* 1 for a source, whose edge carries its subtree's excess, and -1 for a target. */
static inline double sign_of(const ascent *state, int node) {
    static const double signs[] = {1, -1};
    return signs[side_of(state, node)];
}

static inline double size_of(subtree part) { return part.count[0] + part.count[1]; }

static inline double excess_of(subtree part) { return part.mass[0] - part.mass[1]; }

static inline subtree plus(subtree one, subtree other) {
    return (subtree){{one.mass[0] + other.mass[0], one.mass[1] + other.mass[1]},
                     {one.count[0] + other.count[0], one.count[1] + other.count[1]}};
}

static inline subtree negated(subtree part) {
    return (subtree){{-part.mass[0], -part.mass[1]}, {-part.count[0], -part.count[1]}};
}

/* The square of the dual's slope along a shift of length 1, with the sign of the edge's flow. */
static inline double urgency_of(subtree part, double sign) {
    return excess_of(part) * fabs(excess_of(part)) * sign / size_of(part);
}

static inline void rate_root(const ascent *state, int node) {
    state->urgency[node] = -fabs(urgency_of(state->below[node], 1));
}

/* Adds to the subtrees of `node` and all above it. Returns their root. */
static inline int carry_up(const ascent *state, subtree added, int node) {
    int root = node;
    for (double sign = sign_of(state, node); node != NO_NODE; node = state->parent[node]) {
        const subtree part = plus(state->below[node], added);
        state->below[node] = part;
        state->urgency[node] = urgency_of(part, sign);
        sign = -sign;
        root = node;
    }
    rate_root(state, root);
    return root;
}

static inline void link_ring(const ascent *state, int node, int next) {
    state->next[node] = next;
    state->previous[next] = node;
}

/* Makes `node` the root of the stretch, which is a tree of this size, and moves that behind
 * `before` in the ring; with NO_NODE it stays. The new root's parent is `above`. */
static inline void turn_over(const ascent *state, int size, int node, int above, int before) {
    const int32_t *stretch = state->stretch;
    const subtree whole = state->below[stretch[0]];
    const int is_all = size == state->present, root = node;
    if (before == NO_NODE)
        before = state->previous[stretch[0]];
    link_ring(state, state->previous[stretch[0]], state->next[stretch[size - 1]]);
    const int after = is_all ? root : state->next[before];

    /* Each node on the way up is followed by what it had ahead of the last one's subtree, and by
     * what it had behind it. */
    int first = state->place[node] + 1, end = first, last = before;
    subtree carried = whole;
    for (double sign = sign_of(state, node); node != NO_NODE; sign = -sign) {
        const subtree old = state->below[node];
        const int parent = state->parent[node], own_end = state->place[node] + (int)size_of(old);
        link_ring(state, last, node);
        last = stretch[first - 1];
        if (end < own_end) {
            link_ring(state, last, stretch[end]);
            last = stretch[own_end - 1];
        }
        first = state->place[node];
        end = own_end;
        state->below[node] = carried;
        state->urgency[node] = urgency_of(carried, sign);
        state->parent[node] = above;
        carried = plus(whole, negated(old));
        above = node;
        node = parent;
    }
    link_ring(state, last, after);
}

/* Lists a stretch of the ring. Its potentials are held, and are -inf until they are put back.
 * Returns its rows on the rising side. */
static inline dense_rows lift(const ascent *state, int node, int size, int rising) {
    double *potential = state->at->potential;
    int count = 0;
    for (int k = 0; k < size; k++, node = state->next[node]) {
        state->stretch[k] = state->rising_node[count] = node;
        state->place[node] = k;
        state->held[k] = state->rising_f[count] = potential[node];
        state->rising_row[count] = state->row[node];
        potential[node] = -INFINITY;
        count += side_of(state, node) == rising;
    }
    return (dense_rows){count, state->rising_row, state->rising_f};
}

typedef struct obstacle {
    int inside, outside;
    double slack;
} obstacle;

/* The pair of least slack from the rising nodes of a lifted stretch to a node outside it. */
static inline obstacle nearest_from(const ascent *state, dense_rows rows, int rising) {
    const table *at = state->at;
    int place = at->kernels->nearest(&rows, table_potentials(at, !rising), at->tags,
                                     at->costs[rising].width);
    if (place == DENSE_NONE)
        return (obstacle){NO_NODE, NO_NODE, INFINITY};
    int best = 0, outside = at->first[!rising] + place;
    double least = INFINITY;
    for (int r = 0; r < rows.count; r++) {
        double entry = rows.row[r][place] - rows.f[r];
        best = entry < least ? r : best;
        least = entry < least ? entry : least;
    }
    return (obstacle){state->rising_node[best], outside, least - at->potential[outside]};
}

/* Lifts a subtree and finds what is in its way. For one of most nodes, the rest has less to read.
 */
static inline obstacle lift_and_look(const ascent *state, int top, int size, int rising) {
    const dense_rows rows = lift(state, top, size, rising);
    if (2 * size <= state->present || size < 4 * DENSE_PAD)
        return nearest_from(state, rows, rising);
    double *potential = state->at->potential;
    int count = 0;
    for (int k = 0; k < size; k++)
        potential[state->stretch[k]] = state->held[k];
    const int first = state->next[state->stretch[size - 1]];
    for (int node = first, k = size; node != top; node = state->next[node], k++) {
        state->rising_node[count] = node;
        state->held[k] = state->rising_f[count] = potential[node];
        state->rising_row[count] = state->row[node];
        potential[node] = -INFINITY;
        count += side_of(state, node) != rising;
    }
    obstacle found = nearest_from(state, (dense_rows){count, rows.row, rows.f}, !rising);
    for (int node = first, k = size; node != top; node = state->next[node], k++)
        potential[node] = state->held[k];
    return (obstacle){found.outside, found.inside, found.slack};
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

/* Puts the lifted tree's potentials back, with the sources' raised and the targets' lowered. */
static inline void shift(const ascent *state, int size, double rise) {
    const table *at = state->at;
    double *potential = at->potential, factor[2];
    const double added[] = {-rise * at->slope[0], rise * at->slope[1]};
    factor[0] = at->decay[0] > 0 ? exp(-rise * at->decay[0]) : 1;
    factor[1] = at->decay[1] == at->decay[0] ? 1 / factor[0] : exp(rise * at->decay[1]);
    for (int k = 0; k < size; k++) {
        const int node = state->stretch[k];
        const double sign = sign_of(state, node);
        subtree *part = &state->below[node];
        for (int s = 0; s < 2; s++)
            part->mass[s] = part->mass[s] * factor[s] + part->count[s] * added[s];
        state->urgency[node] = urgency_of(*part, sign);
        potential[node] = state->held[k] + sign * rise;
    }
}

/* A root near the centre keeps the subtrees small. Looks for one from `node` up. */
static inline void centre(const ascent *state, int root, int node) {
    const double lopsided = 0.7, size = size_of(state->below[root]);
    while (size_of(state->below[node]) <= lopsided * size)
        node = state->parent[node];
    if (node == root)
        return;
    for (int k = 0, member = root; k < (int)size; k++, member = state->next[member]) {
        state->stretch[k] = member;
        state->place[member] = k;
    }
    turn_over(state, (int)size, node, NO_NODE, NO_NODE);
    rate_root(state, node);
}

/* Returns 0 if nothing stops the subtree. */
static inline int move(const ascent *state, int top) {
    const subtree tree = state->below[top];
    const int size = (int)size_of(tree), rising = excess_of(tree) < 0;
    const int parent = state->parent[top];
    const obstacle pair = lift_and_look(state, top, size, rising);
    const int old_root = parent == NO_NODE ? NO_NODE : carry_up(state, negated(tree), parent);
    state->parent[top] = NO_NODE;
    const double way = way_to_balance(state->at, &tree, rising, pair.slack);
    const double length = way < pair.slack ? way : pair.slack;
    if (!isfinite(length))
        return 0;
    shift(state, size, rising == 0 ? length : -length);
    if (way < pair.slack) {
        const int before = old_root == NO_NODE ? NO_NODE : state->previous[old_root];
        turn_over(state, size, top, NO_NODE, before == state->stretch[size - 1] ? NO_NODE : before);
        rate_root(state, top);
        return 1;
    }
    turn_over(state, size, pair.inside, pair.outside, pair.outside);
    centre(state, carry_up(state, state->below[pair.inside], pair.outside), pair.inside);
    return 1;
}

static inline int is_balanced(const ascent *state, int node) {
    const subtree part = state->below[node];
    return fabs(excess_of(part)) <=
           excess_tolerance * fabs(part.mass[0] + part.mass[1]) + state->least_flow;
}

static int climb(const ascent *given, int64_t most_steps) {
    const ascent copy = *given, *state = &copy; /* which no store to an array can change */
    table *at = state->at;
    while (at->steps < most_steps && !table_is_abandoned(at, at->steps)) {
        const int top = at->kernels->least(state->urgency, at->tags, at->nodes);
        if (top == DENSE_NONE || !(state->urgency[top] < 0))
            return top != DENSE_NONE;
        if (is_balanced(state, top)) {
            for (int node = 0; node < at->nodes; node++)
                state->urgency[node] = is_balanced(state, node) ? 0 : state->urgency[node];
            continue;
        }
        if (!move(state, top))
            return 0;
        at->steps++;
    }
    return 0;
}

static void find_marginals(const ascent *state, const vector_kernels *vector) {
    const table *at = state->at;
    double *marginal = state->left;
    for (int node = 0; node < at->nodes; node++)
        marginal[node] = at->potential[node] > -INFINITY
                             ? -at->potential[node] * at->decay[side_of(state, node)]
                             : 0;
    vector->exp(marginal, at->nodes, marginal);
    for (int node = 0; node < at->nodes; node++)
        marginal[node] = at->potential[node] > -INFINITY
                             ? at->weight[node] * marginal[node] -
                                   at->potential[node] * at->slope[side_of(state, node)]
                             : 0;
}

/* A node without any pair takes no part. Returns 0 if its marginal is fixed. */
static int drop_lone_nodes(const ascent *state) {
    const table *at = state->at;
    for (int node = 0; node < at->nodes; node++) {
        const int which = side_of(state, node);
        if (at->potential[node] < INFINITY)
            continue;
        if (at->decay[which] + at->slope[which] == 0)
            return 0;
        at->potential[node] = -INFINITY;
    }
    return 1;
}

/* Makes each node a tree. Returns one of the ring, or NO_NODE. */
static int plant(ascent *state) {
    const table *at = state->at;
    double total_weight = 0;
    int first = NO_NODE, last = NO_NODE;
    state->present = 0;
    for (int node = 0; node < at->nodes; node++) {
        const int which = side_of(state, node);
        const double marginal = state->left[node];
        state->parent[node] = NO_NODE;
        state->below[node] =
            which == 0 ? (subtree){{marginal, 0}, {1, 0}} : (subtree){{0, marginal}, {0, 1}};
        state->urgency[node] = -marginal * marginal;
        if (at->potential[node] == -INFINITY)
            continue;
        state->row[node] = table_row(at, which, node - at->first[which]);
        total_weight += at->weight[node];
        if (state->present++ == 0)
            first = last = node;
        link_ring(state, last, node);
        last = node;
    }
    if (first != NO_NODE)
        link_ring(state, last, first);
    state->least_flow = at->slope[0] + at->slope[1] > 0 ? 1e-15 * total_weight : 0;
    return first;
}

/* Each source has a tight pair, and as a leaf on it has a flow of the right sign. */
static void hang_sources(const ascent *state) {
    const table *at = state->at;
    for (int source = 0; source < at->count[0]; source++) {
        if (!(state->left[source] > 0))
            continue;
        const dense_rows own = {1, &state->row[source], &at->potential[source]};
        const int place =
            at->kernels->nearest(&own, table_potentials(at, 1), at->tags, at->costs[0].width);
        if (place == DENSE_NONE)
            continue;
        const int target = at->first[1] + place;
        link_ring(state, state->previous[source], state->next[source]);
        link_ring(state, source, state->next[target]);
        link_ring(state, target, source);
        state->parent[source] = target;
        state->urgency[source] = 0;
        state->below[target] = plus(state->below[target], state->below[source]);
        rate_root(state, target);
    }
}

/* Sums the flows afresh, from the leaves up, which is backwards round the ring from a root. */
static int read_flows(const ascent *state, int node) {
    const double noise = 1e-14, most_left = 100 * excess_tolerance;
    table *at = state->at;
    double *left = state->left;
    while (state->parent[node] != NO_NODE)
        node = state->parent[node];
    for (int k = 0; k < state->present; k++) {
        node = state->previous[node];
        const int above = state->parent[node], which = side_of(state, node);
        const double mass = fabs(state->below[node].mass[0] + state->below[node].mass[1]);
        if (above == NO_NODE && !(fabs(left[node]) <= most_left * mass + 2 * state->least_flow))
            return 0;
        if (above == NO_NODE || !(left[node] > noise * mass + state->least_flow))
            continue;
        left[above] -= left[node];
        plan_entry *entry = &at->entries[at->entry_count++];
        entry->point[which] = node - at->first[which];
        entry->point[!which] = above - at->first[!which];
        entry->mass = left[node];
    }
    return 1;
}

int ascent_solve(ascent *state, const vector_kernels *vector, int64_t most_steps) {
    if (!drop_lone_nodes(state))
        return 0;
    table_transpose(state->at);
    find_marginals(state, vector);
    const int member = plant(state);
    hang_sources(state);
    if (member == NO_NODE || !climb(state, most_steps))
        return 0;
    find_marginals(state, vector);
    return read_flows(state, member);
}
