#include "solver/line/proof.h"

#include "solver/shortcut.h"

void line_proof_lay_out(line_proof *room, const job *work, arena *from) {
    const int64_t points = work->costs.n + work->costs.m;
    room->entries = ARENA_TAKE(from, points, plan_entry);
    room->sorting = (plan_sorting){ARENA_TAKE(from, points, int32_t),
                                   ARENA_TAKE(from, work->costs.m + 1, int32_t)};
}

/* Where the staircase has a gap, the next pair shares its cost as evenly as it may, which keeps the
 * potentials small. Their mean is then taken off, so that the dual value is the same for b as given
 * and as rescaled. */
void line_follow_staircase(const chain *points, const line_proof *room) {
    const metric *rule = &points->work->costs.metric;
    const double *x = points->position, *y = x + points->sources;
    double *g = points->potential + points->sources, f = 0, moment = 0;
    for (int32_t j = 0; j < points->nodes - points->sources; j++)
        g[j] = 0;
    for (const plan_entry *e = room->entries; e < room->entries + room->count; e++) {
        const int32_t i = e->point[0], j = e->point[1];
        if (e == room->entries) {
            f = e->cost / 2;
        } else if (j == e[-1].point[1]) {
            f = e->cost - g[j];
        } else if (i != e[-1].point[0]) {
            const double least = e->cost - line_cost(rule, x[e[-1].point[0]], y[j]) + f;
            const double most = line_cost(rule, x[i], y[e[-1].point[1]]) - g[e[-1].point[1]];
            f = e->cost / 2 < least ? least : e->cost / 2 < most ? e->cost / 2 : most;
        }
        if (e == room->entries || j != e[-1].point[1])
            g[j] = e->cost - f;
        moment += e->mass * g[j];
    }
    for (int32_t j = 0; j < points->nodes - points->sources; j++)
        g[j] -= moment / points->moved;
}

static double cap_of(const chain *points, int32_t node) {
    return points->cap ? points->cap[node] : INFINITY;
}

/* A point that the solve skips gets the most that it may have, and is made feasible later. The caps
 * make it feasible to raise a potential to the price of creating mass. */
static void write_potentials(const chain *points, int which) {
    job *work = points->work;
    side *own = job_side(work, which);
    const double lowest = -side_spare_terms(own).creation_price;
    const int32_t first = chain_first(points, which), *point = work->costs.sorted[which].point;
    for (int32_t k = 0; k < own->count; k++) {
        const double cap = cap_of(points, first + k), potential = points->potential[first + k];
        own->potential[point[k]] = points->weight[first + k] == 0 && side_skips(own, point[k]) ? cap
                                   : potential < lowest ? lowest
                                   : potential < cap    ? potential
                                                        : cap;
    }
}

static void find_potentials(const chain *points) {
    job *work = points->work;
    const int32_t n = points->sources;
    double *position = work->costs.spare[1].position, *g = work->costs.some_values;
    int32_t count = 0;
    for (int32_t node = n; node < points->nodes; node++) {
        position[count] = points->position[node];
        g[count] = points->potential[node];
        count += points->potential[node] < INFINITY &&
                 (points->weight[node] > 0 ||
                  !side_skips(&work->targets, work->costs.sorted[1].point[node - n]));
    }
    line_transform(&work->costs, (line_run){position, g, count},
                   (line_run){points->position, points->potential, n}, NULL);
}

int line_prove(const chain *points, line_proof *room) {
    job *work = points->work;
    for (plan_entry *e = room->entries; e < room->entries + room->count; e++)
        for (int s = 0; s < 2; s++)
            e->point[s] = work->costs.sorted[s].point[e->point[s]];
    const plan_sums sums = sparse_plan_write(work, room->entries, room->count, room->sorting);
    /* No cost is below 0, so a plan that costs nothing needs no potentials. */
    if (sums.transport_cost == 0 && certificate_objective(work, sums) == 0)
        for (int32_t node = 0; node < points->nodes; node++)
            points->potential[node] = 0;
    else
        find_potentials(points);
    for (int s = 0; s < 2; s++)
        write_potentials(points, s);
    return shortcut_proves(work, sums);
}
