/* The coarser grids of a multigrid. */
#include "solver/auto/relax/multigrid.h"

#include <math.h>
#include <string.h>

#include "solver/progress.h"

enum { MOST_PARTS = 256 };

/* Each grid has at most half the nodes of the one before, and follows it in the same arrays. The
 * first has no arcs here and is not smoothed. */
void multigrid_lay_out(multigrid *system, int64_t nodes, int64_t most_edges, arena *from) {
    grid *first = system->grids;
    const int64_t places = 2 * nodes + MOST_GRIDS, coarse_places = nodes + MOST_GRIDS;
    double **vectors[] = {&first->ground, &first->b, &first->x, &first->degree};
    double **coarse_vectors[] = {first->direction, first->direction + 1, first->image,
                                 first->image + 1};
    int32_t **indices[] = {&first->arc_count, &first->strongest, &first->aggregate,
                           &first->members};
    for (int k = 0; k < 4; k++) {
        *vectors[k] = ARENA_TAKE(from, places, double);
        *coarse_vectors[k] = ARENA_TAKE(from, coarse_places, double);
        *indices[k] = ARENA_TAKE(from, places, int32_t);
    }
    first->reach = ARENA_TAKE(from, places, float);
    first->start = ARENA_TAKE(from, coarse_places, int32_t);
    first->first_member = ARENA_TAKE(from, coarse_places, int32_t);
    system->leader = ARENA_TAKE(from, nodes, int32_t);
    system->arc_room = 3 * most_edges;
    first->to = ARENA_TAKE(from, system->arc_room + MOST_PARTS, int32_t);
    first->weight = ARENA_TAKE(from, system->arc_room + MOST_PARTS, float);
}

static grid grid_after(const multigrid *system, const grid *fine) {
    const int32_t used = fine->nodes + 1, coarse_used = fine == system->grids ? 0 : used;
    const int32_t arcs = fine == system->grids ? 0 : fine->start[fine->nodes];
    return (grid){.arc_count = fine->arc_count + used,
                  .strongest = fine->strongest + used,
                  .ground = fine->ground + used,
                  .degree = fine->degree + used,
                  .reach = fine->reach + used,
                  .b = fine->b + used,
                  .x = fine->x + used,
                  .aggregate = fine->aggregate + used,
                  .members = fine->members + used,
                  .to = fine->to + arcs,
                  .weight = fine->weight + arcs,
                  .start = fine->start + coarse_used,
                  .first_member = fine->first_member + coarse_used,
                  .direction = {fine->direction[0] + coarse_used, fine->direction[1] + coarse_used},
                  .image = {fine->image[0] + coarse_used, fine->image[1] + coarse_used}};
}

/* Nodes that name each other pair up first, then others with a free strongest neighbour, and the
 * rest join theirs. Following all the choices at once would make long chains where weights are
 * smooth. The aggregates are in the order of their first nodes, and start with all their arcs. */
static void form_aggregates(const grid *at, grid *coarse, int32_t *leader) {
    const int32_t *strongest = at->strongest, nodes = at->nodes;
    int32_t count = 0, *aggregate = memset(at->aggregate, -1, (size_t)nodes * sizeof(int32_t));
    for (int32_t node = 0; node < nodes; node++) {
        const int32_t other = strongest[node];
        leader[node] = other >= 0 && strongest[other] == node ? (node < other ? node : other) : -1;
    }
    for (int32_t node = 0; node < nodes; node++)
        if (leader[node] < 0 && strongest[node] >= 0 && leader[strongest[node]] < 0)
            leader[node] = leader[strongest[node]] = node;
    memset(coarse->first_member, 0, (size_t)(nodes / 2 + 1) * sizeof(int32_t));
    memset(coarse->arc_count, 0, (size_t)(nodes / 2 + 1) * sizeof(int32_t));
    for (int32_t node = 0; node < nodes; node++) {
        if (strongest[node] < 0)
            continue;
        const int32_t first = leader[leader[node] < 0 ? strongest[node] : node];
        const int is_new = aggregate[first] < 0;
        const int32_t whole = aggregate[node] = aggregate[first] =
            is_new ? count : aggregate[first];
        count += is_new;
        coarse->first_member[whole]++;
        coarse->arc_count[whole] += at->arc_count[node];
    }
    coarse->nodes = count;
    for (int32_t whole = 0; whole < count; whole++)
        coarse->first_member[whole + 1] += coarse->first_member[whole];
    for (int32_t node = nodes - 1; node >= 0; node--)
        if (aggregate[node] >= 0)
            at->members[--coarse->first_member[aggregate[node]]] = node;
}

/* Returns their total. */
static int32_t place_arcs(const grid *at) {
    at->start[0] = 0;
    for (int32_t node = 0; node < at->nodes; node++)
        at->start[node + 1] = at->start[node] + at->arc_count[node];
    return at->start[at->nodes];
}

/* Each part of the aggregates lists its arcs in a stretch that could hold all of its members'. */
typedef struct contraction {
    const multigrid_order *asked;
    const grid *fine, *coarse;
    int is_first, parts;
    int32_t first[MOST_PARTS + 1], stretch[MOST_PARTS];
} contraction;

enum { SLOTS = 2048 };

/* While a node's arcs are merged, a neighbour's weight is summed in the slot of its low bits. */
typedef struct slot {
    int32_t to; /* -1 if it is free */
    float weight;
} slot;

typedef struct arc_list {
    int32_t *to;
    float *weight;
    int32_t end;
    slot *slots;
} arc_list;

static inline slot *slot_of(const arc_list *list, int32_t to) {
    return &list->slots[to & (SLOTS - 1)];
}

/* A neighbour whose slot is taken keeps its arcs apart, which does no harm. */
static inline void merge_row(arc_list *list, arc_row row, const int32_t *aggregate, int32_t own) {
    int32_t end = list->end;
    aggregate += row.base;
    for (int32_t k = 0; k < row.length; k += row.stride) {
        const float weight = row.weight[k];
        const int32_t to = own ^ ((own ^ aggregate[row.to[k]]) & -(weight > 0));
        slot *sum = slot_of(list, to);
        const int32_t is_free = sum->to >> 31; /* all bits or none */
        list->to[end] = to;
        list->weight[end] = weight;
        if (((sum->to ^ to) & ~is_free) != 0) {
            end++;
            continue;
        }
        end -= is_free;
        *sum = (slot){to, sum->weight + weight};
    }
    list->end = end;
}

static inline arc_row row_of(const contraction *task, int32_t node) {
    const grid *fine = task->fine;
    return task->is_first
               ? task->asked->row_of(task->asked->context, node)
               : (arc_row){fine->to + fine->start[node], fine->weight + fine->start[node],
                           fine->arc_count[node], 1, 0};
}

static void contract_part(void *context, int64_t part, int rank) {
    enum { NODES_PER_LOOK = 4096 };
    const contraction *task = context;
    const grid fine = *task->fine, coarse = *task->coarse;
    slot slots[SLOTS];
    arc_list list = {coarse.to, coarse.weight, task->stretch[part], slots};
    for (int32_t k = 0; k < SLOTS && k < coarse.nodes; k++)
        slots[k] = (slot){-1, 0};
    for (int32_t node = task->first[part]; node < task->first[part + 1]; node++) {
        if ((node + 1) % NODES_PER_LOOK == 0 && progress_is_abandoned(task->asked->work, rank))
            return;
        double ground = 0, total = 0;
        float reach = INFINITY, heaviest = 0;
        int32_t strongest = -1;
        const int32_t first = list.end;
        slot_of(&list, node)->to = node; /* it takes all that is no arc */
        for (int32_t k = coarse.first_member[node]; k < coarse.first_member[node + 1]; k++) {
            const int32_t member = fine.members[k];
            merge_row(&list, row_of(task, member), fine.aggregate, node);
            ground += fine.ground[member];
            reach = fine.reach[member] < reach ? fine.reach[member] : reach;
        }
        *slot_of(&list, node) = (slot){-1, 0};
        for (int32_t k = first; k < list.end; k++) {
            slot *sum = slot_of(&list, list.to[k]);
            if (sum->to == list.to[k]) {
                list.weight[k] = sum->weight;
                *sum = (slot){-1, 0};
            }
            const float weight = list.weight[k];
            total += weight;
            strongest ^= (strongest ^ list.to[k]) & -(weight > heaviest);
            heaviest = weight > heaviest ? weight : heaviest;
        }
        coarse.arc_count[node] = list.end - first;
        coarse.strongest[node] = strongest;
        coarse.ground[node] = ground;
        coarse.degree[node] = ground + total;
        coarse.reach[node] = 2 * reach; /* as an aggregate is about twice as wide */
    }
}

static void contract(const multigrid_order *asked, const grid *fine, const grid *coarse,
                     int is_first) {
    enum { FEWEST_NODES = 256, PARTS_PER_THREAD = 8 };
    const double parts =
        fmin(ceil((double)coarse->nodes / FEWEST_NODES), PARTS_PER_THREAD * asked->threads);
    contraction task = {.asked = asked,
                        .fine = fine,
                        .coarse = coarse,
                        .is_first = is_first,
                        .parts = asked->threads > 1 ? (int)fmin(parts, MOST_PARTS) : 1};
    for (int part = 0; part < task.parts; part++) {
        task.first[part + 1] = (int32_t)((int64_t)(part + 1) * coarse->nodes / task.parts);
        task.stretch[part] = coarse->start[task.first[part]] + part; /* a merge writes one ahead */
    }
    team_for(asked->threads, task.parts, contract_part, &task);
    if (asked->work->is_abandoned)
        return;
    place_arcs(coarse);
    for (int part = 1; part < task.parts; part++) {
        const int32_t first = coarse->start[task.first[part]];
        const size_t count = (size_t)(coarse->start[task.first[part + 1]] - first);
        memmove(coarse->to + first, coarse->to + task.stretch[part], count * sizeof(int32_t));
        memmove(coarse->weight + first, coarse->weight + task.stretch[part], count * sizeof(float));
    }
}

/* Every second grid is smoothed. It gets two iterations for each visit if that keeps the work in
 * proportion. */
void multigrid_build(multigrid *system, const multigrid_order *asked) {
    const double shrinkage = 2.5;
    grid *at = system->grids;
    double last_doubled = 0;
    for (system->count = 1;; system->count++, at++) {
        grid coarse = grid_after(system, at);
        form_aggregates(at, &coarse, system->leader);
        if (coarse.nodes == 0 ||
            coarse.to - system->grids->to + place_arcs(&coarse) > system->arc_room)
            return;
        contract(asked, at, &coarse, at == system->grids);
        if (progress_is_abandoned(asked->work, 0))
            return;
        const double size = coarse.nodes + 0.5 * coarse.start[coarse.nodes];
        coarse.iterations =
            at == system->grids ? asked->iterations : 1 + (size * shrinkage < last_doubled);
        if (system->count % 2 == 1 && coarse.iterations > 1)
            last_doubled = size;
        at[1] = coarse;
    }
}
