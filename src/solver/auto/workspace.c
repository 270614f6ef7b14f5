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
    plan_lay_out(&space->plan, work, from);
    working_set_lay_out(&space->set, work, from);
    space->merit = space->relaxing.log_mass = ARENA_TAKE(from, space->set.relaxed_room, float);

    /* These take turns, so they share their memory. Fresh pages are slow to get. */
    arena shared[] = {*from, *from, *from};
    order_lay_out(&space->ordering, nodes, &shared[0]);
    relaxation_lay_out(&space->relaxing.state, nodes, &shared[1]);
    slices_lay_out(&space->relaxing.packed, work, space->set.relaxed_room, &shared[1]);
    if ((double)nodes >= fmin(work->settings.policy.newton_nodes, work->settings.policy.thin_nodes))
        newton_lay_out(&space->relaxing.newton, work, &space->relaxing.packed, &shared[1]);
    forest_lay_out(&space->trees, nodes, &space->set, &shared[2]);
    *from = arena_longest(shared, sizeof shared / sizeof *shared);
}

size_t auto_scratch_bytes(job *work) {
    workspace space;
    arena scratch = {0};
    space.work = work;
    lay_out(&space, &scratch);
    return scratch.bytes;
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
    if (code == IBPUOT_OK)
        lay_out(space, &scratch);
    return code;
}
