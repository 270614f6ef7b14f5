#include "solver/auto/workspace.h"

#include "solver/auto/coarsen/coarsen.h"
#include "solver/methods.h"

enum { AMPLE_SCANS = 2 };

static void lay_out_best(best_so_far *best, const job *work, arena *from) {
    const int64_t nodes = work->costs.n + work->costs.m + SPARE_NODES;
    *best = (best_so_far){.entries = ARENA_TAKE(from, nodes, plan_entry),
                          .coarse_plan = ARENA_TAKE(from, nodes, edge),
                          .objective = NAN,
                          .lower_bound = NAN};
    for (int s = 0; s < 2; s++)
        best->potential[s] = ARENA_TAKE(from, cost_count(&work->costs, s), double);
}

/* `scans` is the working set's room. */
static void lay_out(workspace *space, double scans, arena *kept, arena *from) {
    job *work = space->work;
    const int64_t nodes = work->costs.n + work->costs.m + SPARE_NODES;
    level *at = space->levels;
    space->state = ARENA_TAKE(kept, 1, solver_state);
    level_lay_out(at, nodes, kept);
    forest_lay_out(&space->trees, nodes, kept);
    working_set_lay_out(&space->set, work, scans, kept, from);
    for (at->costs = work->costs; coarsen_has_room(&at->costs, &work->settings.policy); at++)
        coarsen_lay_out(at + 1, &at->costs, work, scans == AMPLE_SCANS, from);
    duplicates_lay_out(&space->merged, &work->costs, from);
    spares_lay_out(&space->spare, work, from);
    parts_lay_out(&space->split, nodes, from);
    plan_lay_out(&space->plan, work, from);
    lay_out_best(&space->best, work, from);

    /* These take turns, so they share their memory. Fresh pages are slow to get. A merge of picks
     * keeps the nodes of the relaxation or of the forest, but not what follows those. */
    arena shared[] = {*from, *from, *from, *from, *from, *from, *from};
    order_lay_out(&space->ordering, nodes, &shared[0]);
    carry_lay_out(&space->carrying, nodes, &space->set, &shared[1]);
    space->dealers = ARENA_TAKE(&shared[2], nodes, dealer);
    space->refined = ARENA_TAKE(&shared[2], 2 * nodes, edge);
    relaxation_lay_out(&space->relaxing.state, nodes, &shared[3]);
    slices_lay_out_nodes(&space->relaxing.packed, work, space->set.relaxed_room, &shared[3]);
    forest_lay_out_nodes(&space->trees, nodes, &shared[4]);
    shared[3] = shared[4] = arena_longest(&shared[3], 2);
    slices_lay_out_entries(&space->relaxing.packed, &shared[3]);
    shared[6] = shared[3];
    space->relaxing.packed.dealt = ARENA_TAKE(&shared[6], space->set.relaxed_room, dealt_edge);
    newton_lay_out(&space->relaxing.newton, work, &space->relaxing.packed, space->set.relaxed_room,
                   &shared[3]);
    space->set.merged = space->trees.candidates =
        ARENA_TAKE(&shared[4], space->trees.candidate_room = space->set.capacity + 1, edge);
    shared[5] = shared[4];
    forest_lay_out_scratch(&space->trees.scratch, nodes, space->trees.candidate_room, &shared[4]);
    pieces_lay_out(space->trees.cut_up = &space->cut_up, nodes, space->trees.candidate_room,
                   &shared[5]);
    *from = arena_longest(shared, sizeof shared / sizeof *shared);
}

/* A set with room for two scans seldom has to give up an edge that it will need again. Under a
 * tight memory limit it gets less, and so do the coarse levels, which costs only time. Returns that
 * room, and leaves the bytes in `scratch` and in the job. */
static double count_bytes(workspace *space, arena *scratch) {
    for (int quarters = 4 * AMPLE_SCANS;; quarters--) {
        arena kept = {0};
        *scratch = (arena){0};
        lay_out(space, quarters / 4.0, &kept, scratch);
        space->work->state_bytes = kept.bytes;
        if (quarters == 4 ||
            job_bytes(space->work, scratch->bytes) <= (double)space->work->settings.memory_limit)
            return quarters / 4.0;
    }
}

size_t auto_count_bytes(job *work) {
    workspace space;
    arena scratch;
    space.work = work;
    count_bytes(&space, &scratch);
    return scratch.bytes;
}

ibpuot_code workspace_begin(workspace *space, job *work) {
    space->work = work;
    space->has_old_forest = space->has_potentials = space->has_forest = 0;
    space->least_optimum = -INFINITY;
    space->code = IBPUOT_OK;
    arena scratch;
    const double scans = count_bytes(space, &scratch);
    int64_t passes = work->sources.start ? 1 : (int64_t)work->settings.policy.cold_passes;
    ibpuot_code code = job_begin(work, &scratch, passes);
    if (code != IBPUOT_OK)
        return code;
    arena kept = {NULL, work->state_bytes};
    arena_place(&kept, &work->memory->state, &work->memory->allocator);
    lay_out(space, scans, &kept, &scratch);
    space->earlier =
        state_fits(space->state, work, space->levels, &space->set) ? space->state : NULL;
    return IBPUOT_OK;
}
