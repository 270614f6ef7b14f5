/* A pivot: an edge comes in, flow goes round its cycle or between two roots, and an edge leaves. */
#include "solver/auto/finish/cycle.h"
#include "solver/auto/finish/pieces.h"

/* The lowest place that is above both, or is one of them, in the first shape. */
static int32_t meeting_place(const cut_forest *parts, int32_t one, int32_t other) {
    const heavy_path *paths = parts->path;
    while (paths[one].head != paths[other].head) {
        if (paths[one].head > paths[other].head)
            one = paths[one].above;
        else
            other = paths[other].above;
    }
    return one < other ? one : other;
}

/* Appends the edges from a place up to one above it. */
static void climb(const cut_forest *parts, int32_t place, int32_t top, path *along) {
    while (place != top) {
        const heavy_path own = parts->path[place];
        const int32_t count = place - (own.head > top ? own.head - 1 : top);
        int32_t *slots = along->slots + along->length;
        for (int32_t k = 0; k < count; k++)
            slots[k] = place - k;
        along->length += count;
        place = own.head > top ? own.above : top;
    }
}

/* Appends the edges between two places of one piece. */
static void walk(const cut_forest *parts, int32_t from, int32_t to, path *along) {
    const int32_t turn = meeting_place(parts, from, to);
    climb(parts, from, turn, along);
    int32_t low = along->length;
    climb(parts, to, turn, along);
    for (int32_t high = along->length - 1; low < high; low++, high--) {
        const int32_t slot = along->slots[low];
        along->slots[low] = along->slots[high];
        along->slots[high] = slot;
    }
}

/* Appends the way out of a place's piece and its link, and returns where that leads. */
static int32_t leave_piece(const cut_forest *parts, int32_t place, path *along) {
    const tree_piece *part = &parts->all[parts->piece_of[place]];
    walk(parts, place, part->link.inner, along);
    along->slots[along->length++] = part->top;
    along->tree_size = part->tree_size;
    return part->link.outer;
}

static cycle find_cycle(const forest *trees, int32_t u, int32_t v) {
    const cut_forest *parts = trees->cut_up;
    const int32_t *piece_of = parts->piece_of;
    cycle around = {{parts->slots[0], 0, 0}, {parts->slots[1], 0, 0}, 0, parts->flow};
    while (u != NO_PLACE && v != NO_PLACE && piece_of[u] != piece_of[v]) {
        if (parts->all[piece_of[u]].depth > parts->all[piece_of[v]].depth)
            u = leave_piece(parts, u, &around.from);
        else
            v = leave_piece(parts, v, &around.to);
    }
    around.is_closed = u != NO_PLACE && v != NO_PLACE;
    if (around.is_closed) {
        /* The ways out join where two of three places meet, and the other two meetings are one. */
        const int32_t out = parts->all[piece_of[u]].link.inner;
        const int32_t apex = meeting_place(parts, u, v) ^ meeting_place(parts, u, out) ^
                             meeting_place(parts, v, out);
        walk(parts, u, apex, &around.from);
        walk(parts, v, apex, &around.to);
    }
    while (!around.is_closed && u != NO_PLACE)
        u = leave_piece(parts, u, &around.from);
    while (!around.is_closed && v != NO_PLACE)
        v = leave_piece(parts, v, &around.to);
    return around;
}

static void unhook(cut_forest *parts, int32_t id) {
    const tree_piece *part = &parts->all[id];
    if (part->parent == NO_PIECE)
        return;
    *(part->previous == NO_PIECE ? &parts->all[part->parent].first_child
                                 : &parts->all[part->previous].next) = part->next;
    if (part->next != NO_PIECE)
        parts->all[part->next].previous = part->previous;
}

/* Hangs a piece by a link, in place of the one that it has. */
static void hook(cut_forest *parts, int32_t id, piece_link link) {
    tree_piece *part = &parts->all[id];
    unhook(parts, id);
    part->link = link;
    part->parent = parts->piece_of[link.outer];
    part->previous = NO_PIECE;
    part->next = parts->all[part->parent].first_child;
    parts->all[part->parent].first_child = id;
    if (part->next != NO_PIECE)
        parts->all[part->next].previous = id;
}

/* Makes a new piece of what lies below `top` in its piece, with the children that hang there. */
static int32_t split(cut_forest *parts, int32_t top) {
    const int32_t upper = parts->piece_of[top], lower = parts->count++;
    int32_t size = 0;
    for (int32_t place = top, end = top + parts->span[top]; place < end;) {
        for (; place < end && parts->piece_of[place] == upper; place++, size++)
            parts->piece_of[place] = lower;
        place += place < end ? parts->span[place] : 0;
    }
    parts->all[upper].size -= size;
    parts->all[lower] = (tree_piece){.parent = NO_PIECE,
                                     .first_child = NO_PIECE,
                                     .depth = parts->all[upper].depth,
                                     .size = size,
                                     .top = top};
    parts->offset[lower] = parts->offset[upper];
    for (int32_t child = parts->all[upper].first_child, next; child != NO_PIECE; child = next) {
        next = parts->all[child].next;
        parts->visits++;
        if (parts->piece_of[parts->all[child].link.outer] == lower)
            hook(parts, child, parts->all[child].link);
    }
    return lower;
}

/* The edge of a slot. */
static piece_link edge_of(const forest *trees, int32_t slot) {
    const cut_forest *parts = trees->cut_up;
    const tree_piece *part = &parts->all[parts->piece_of[slot]];
    return slot == part->top
               ? part->link
               : (piece_link){slot, pieces_above(parts, slot), trees->cost[parts->node[slot]]};
}

/* Takes out the edge of a slot, and returns the piece that hung by it. */
static int32_t cut(cut_forest *parts, int32_t slot) {
    const int32_t upper = parts->piece_of[slot];
    const tree_piece *part = &parts->all[upper];
    if (slot == part->top)
        return upper;
    const int32_t lower = split(parts, slot);
    if (parts->piece_of[part->link.inner] == upper)
        return lower;
    hook(parts, lower, part->link);
    parts->flow[slot] = parts->flow[part->top];
    return upper;
}

/* Turns the links round from the new one's piece up to the `loose` one. */
static void turn(cut_forest *parts, piece_link link, double flow, int32_t loose) {
    for (int32_t id = NO_PIECE; id != loose;) {
        id = parts->piece_of[link.inner];
        const tree_piece old = parts->all[id];
        const double old_flow = parts->flow[old.top];
        hook(parts, id, link);
        parts->flow[old.top] = flow;
        link = (piece_link){old.link.outer, old.link.inner, old.link.cost};
        flow = old_flow;
    }
}

/* Moves a piece and all that hang below it, and returns the number of their nodes. */
static int32_t shift(cut_forest *parts, int32_t first, double by) {
    int32_t *queue = parts->slots[0], nodes = 0, queued = 0;
    queue[queued++] = first;
    for (int32_t k = 0; k < queued; k++) {
        tree_piece *part = &parts->all[queue[k]];
        part->depth = part->parent == NO_PIECE ? 0 : parts->all[part->parent].depth + 1;
        parts->offset[queue[k]] += by;
        nodes += part->size;
        for (int32_t child = part->first_child; child != NO_PIECE; child = parts->all[child].next)
            queue[queued++] = child;
    }
    parts->visits += queued;
    return nodes;
}

static int moves_alone(forest *trees, const cycle *around, const path *own, int32_t place,
                       int32_t holder, double reduced) {
    const cut_forest *parts = trees->cut_up;
    if (own->length <= !around->is_closed || trees->degree[parts->node[place]] > 1 ||
        (parts->all[parts->piece_of[place]].link.inner == place &&
         parts->all[parts->piece_of[place]].parent == NO_PIECE))
        return 0;
    const piece_link up = edge_of(trees, own->slots[0]);
    return cycle_spares_leaf(trees, parts->node[up.inner ^ up.outer ^ place], parts->node[holder],
                             parts->node[place], parts->flow[own->slots[0]], reduced);
}

static blocking send_flow(forest *trees, const cycle *around, edge ends, double reduced) {
    if (moves_alone(trees, around, &around->from, ends.source, ends.target, reduced))
        return (blocking){&around->from, 0, around->flow[around->from.slots[0]]};
    if (moves_alone(trees, around, &around->to, ends.target, ends.source, reduced))
        return (blocking){&around->to, 0, around->flow[around->to.slots[0]]};
    return cycle_send_flow(trees, around);
}

static void count_edge(forest *trees, piece_link ends, int32_t more) {
    const int32_t nodes[] = {trees->cut_up->node[ends.inner], trees->cut_up->node[ends.outer]};
    for (int end = 0; end < 2; end++) {
        trees->degree[nodes[end]] += more;
        trees->changed[nodes[end]] = 1;
    }
}

static int32_t *tree_size(const cut_forest *parts, const path *to_root) {
    return &parts->all[parts->piece_of[to_root->slots[to_root->length - 1]]].tree_size;
}

static void recoil(forest *trees, int32_t id, double by, int32_t moved) {
    cut_forest *parts = trees->cut_up;
    while (parts->all[id].parent != NO_PIECE)
        id = parts->all[id].parent;
    const tree_piece *root = &parts->all[id];
    const double back = cycle_recoil(trees, by, moved, root->tree_size, parts->flow[root->top]);
    if (back != 0)
        shift(parts, id, back);
}

static void drop_candidate(forest *trees, int64_t candidate) {
    trees->candidates[candidate] = trees->candidates[--trees->candidate_count];
    trees->cut_up->cost[candidate] = trees->cut_up->cost[trees->candidate_count];
}

int pieces_pivot(forest *trees, int64_t candidate) {
    cut_forest *parts = trees->cut_up;
    const edge ends = trees->candidates[candidate];
    const double reduced = pieces_slack(parts, &ends), entry = parts->cost[candidate];
    const cycle around = find_cycle(trees, ends.source, ends.target);
    const blocking leaving = send_flow(trees, &around, ends, reduced);
    if (!leaving.on) {
        drop_candidate(trees, candidate);
        return 0;
    }
    const int moves_source = leaving.on == &around.from;
    const int32_t slot = leaving.on->slots[leaving.place];
    const piece_link gone = edge_of(trees, slot),
                     come = moves_source ? (piece_link){ends.source, ends.target, entry}
                                         : (piece_link){ends.target, ends.source, entry};
    int32_t *sizes[] = {NULL, NULL};
    if (!around.is_closed) {
        sizes[0] = tree_size(parts, leaving.on);
        sizes[1] = tree_size(parts, moves_source ? &around.to : &around.from);
    }
    turn(parts, come, leaving.flow, cut(parts, slot));
    const double by = moves_source ? reduced : -reduced;
    const int32_t moved = shift(parts, parts->piece_of[come.inner], by);
    if (!around.is_closed) {
        *sizes[0] -= moved;
        *sizes[1] += moved;
    }
    if (cycle_may_recoil(trees, by))
        recoil(trees, parts->piece_of[come.inner], by, moved);
    count_edge(trees, come, 1);
    if (gone.outer == NO_PLACE) {
        drop_candidate(trees, candidate);
    } else {
        count_edge(trees, gone, -1);
        pieces_set_candidate(trees, candidate, gone);
    }
    return 1;
}
