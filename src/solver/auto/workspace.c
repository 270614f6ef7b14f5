#include "solver/auto/workspace.h"

#include "solver/auto/coarsen/coarsen.h"
#include "solver/methods.h"

static void lay_out(workspace *space, arena *from) {
    job *work = space->work;
    const int64_t nodes = work->costs.n + work->costs.m + SPARE_NODES;
    level *at = space->levels;
    level_lay_out(at, nodes, from);
    for (at->costs = work->costs; coarsen_has_room(&at->costs, &work->settings.policy); at++)
        coarsen_lay_out(at + 1, &at->costs, work, from);
    duplicates_lay_out(&space->merged, &work->costs, from);
    spares_lay_out(&space->spare, work, from);
    parts_lay_out(&space->split, nodes, from);
    plan_lay_out(&space->plan, work, from);
    working_set_lay_out(&space->set, work, from);
    space->merit = space->relaxing.log_mass = ARENA_TAKE(from, space->set.relaxed_room, float);

    /* These take turns, so they share their memory. Fresh pages are slow to get. */
    arena shared[] = {*from, *from, *from, *from};
    order_lay_out(&space->ordering, nodes, &shared[0]);
    relaxation_lay_out(&space->relaxing.state, nodes, &shared[1]);
    slices_lay_out(&space->relaxing.packed, work, space->set.relaxed_room, &shared[1]);
    if ((double)nodes >= fmin(work->settings.policy.newton_nodes, work->settings.policy.thin_nodes))
        newton_lay_out(&space->relaxing.newton, work, &space->relaxing.packed, &shared[1]);
    forest_lay_out(&space->trees, nodes, &space->set, &shared[2]);
    carry_lay_out(&space->carrying, nodes, &space->set, &shared[3]);
    *from = arena_longest(shared, sizeof shared / sizeof *shared);
}

size_t auto_scratch_bytes(job *work) {
    workspace space;
    arena scratch = {0};
    space.work = work;
    lay_out(&space, &scratch);
    return scratch.bytes;
}

/* Whether the kept nodes are just the points that can carry mass now. */
static int has_same_nodes(job *work, const int32_t *point) {
    const int32_t first[] = {0, work->earlier.sources, work->earlier.nodes};
    for (int s = 0; s < 2; s++) {
        const side *points = job_side(work, s);
        int32_t count = 0;
        for (int64_t k = 0; k < points->count; k++)
            count += !side_skips(points, k);
        for (int32_t node = first[s]; node < first[s + 1]; node++, count--)
            if (side_skips(points, point[node]))
                return 0;
        if (count != 0)
            return 0;
    }
    return 1;
}

/* A block only grows, so one of the same capacity is the same. With the shape and the place of the
 * edges, so are the arrays just before those, and the finest level, which comes first. */
static int can_resume(const workspace *space) {
    job *work = space->work;
    const kept_set *earlier = &work->earlier;
    return earlier->g && earlier->g == work->problem.start_g && !job_has_spares(work) &&
           earlier->scratch_capacity == work->memory->scratch.capacity &&
           earlier->n == work->costs.n && earlier->m == work->costs.m &&
           earlier->edges == space->set.edges && has_same_nodes(work, space->levels->point);
}

/* Not with spare nodes, whose edges have costs that depend on the whole problem. */
void workspace_keep(const workspace *space) {
    const job *work = space->work;
    if (work->status == IBPUOT_CONVERGED && !work->is_abandoned && !job_has_spares(work))
        work->memory->kept = (kept_set){.g = work->targets.potential,
                                        .edges = space->set.edges,
                                        .scratch_capacity = work->memory->scratch.capacity,
                                        .n = work->costs.n,
                                        .m = work->costs.m,
                                        .count = space->set.count,
                                        .sources = space->levels->sources,
                                        .nodes = space->levels->nodes,
                                        .cost_scale = work->cost_scale,
                                        .drift = space->set_drift};
}

ibpuot_code workspace_begin(workspace *space, job *work) {
    space->work = work;
    space->has_proof = 0;
    space->least_optimum = -INFINITY;
    space->code = IBPUOT_OK;
    arena scratch = {0};
    lay_out(space, &scratch);
    int64_t passes = work->sources.start ? 1 : (int64_t)work->settings.policy.cold_passes;
    ibpuot_code code = job_begin(work, &scratch, passes);
    if (code != IBPUOT_OK)
        return code;
    lay_out(space, &scratch);
    space->is_resumed = can_resume(space);
    return IBPUOT_OK;
}
