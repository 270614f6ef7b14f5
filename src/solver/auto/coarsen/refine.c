#include "solver/auto/coarsen/refine.h"

/* A group without weight may still carry mass. Its members then share it by their sizes. */
static double portion(const refinement *task, int32_t group, int32_t member) {
    return task->coarse->weight[group] > 0
               ? task->fine->weight[member] / task->coarse->weight[group]
               : task->fine->size[member] / task->coarse->size[group];
}

/* The last member takes whatever is left, so rounding loses no mass. */
static dealer *next_due(const refinement *task, int32_t group) {
    dealer *own = &task->dealers[group];
    while (!(own->due > 0))
        own->due = ++own->member + 1 < task->members[group].end
                       ? own->marginal * portion(task, group, own->member)
                       : INFINITY;
    return own;
}

int64_t refine_plan(refinement task, const edge *plan, int64_t count, edge *refined) {
    for (int32_t group = 0; group < task.coarse->nodes; group++)
        task.dealers[group] = (dealer){0, 0, task.members[group].first - 1};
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
