#include "solver/auto/coarsen/refine.h"

#include <float.h>

/* In proportion to the marginal that the group's potential asks of a member. */
static double claim(const refinement *task, int32_t group, int32_t member) {
    const level *fine = task->fine;
    return fine->response[level_side(fine, member)]->is_log_linear
               ? fine->weight[member]
               : fmax(level_marginal(fine, member, task->coarse->potential[group]), DBL_MIN);
}

/* The last member takes whatever is left, so rounding loses no mass. */
static dealer *next_due(const refinement *task, int32_t group) {
    dealer *own = &task->dealers[group];
    while (!(own->due > 0))
        own->due = ++own->member + 1 < task->members[group].end
                       ? own->marginal * (claim(task, group, own->member) / own->claims)
                       : INFINITY;
    return own;
}

int64_t refine_plan(refinement task, const edge *plan, int64_t count, edge *refined) {
    for (int32_t group = 0; group < task.coarse->nodes; group++) {
        task.dealers[group] = (dealer){.member = task.members[group].first - 1};
        for (int32_t member = task.members[group].first; member < task.members[group].end; member++)
            task.dealers[group].claims += claim(&task, group, member);
    }
    for (const edge *e = plan; e < plan + count; e++) {
        task.dealers[e->source].marginal += e->cost;
        task.dealers[e->target].marginal += e->cost;
    }
    int64_t entries = 0;
    for (const edge *e = plan; e < plan + count; e++)
        for (double left = e->cost; left > 0 && left < INFINITY;) {
            dealer *giver = next_due(&task, e->source), *taker = next_due(&task, e->target);
            const double due = giver->due < taker->due ? giver->due : taker->due;
            const double mass = left < due ? left : due;
            refined[entries++] = (edge){giver->member, taker->member, mass};
            left -= mass;
            giver->due -= mass;
            taker->due -= mass;
        }
    return entries;
}
