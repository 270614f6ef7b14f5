#include "solver/auto/ranking.h"

#include "solver/auto/temper.h"

/* As a share of a node's reach, this leaves its farthest edges about e^-4 of its best one's mass.
 */
static const double first_beta = 0.25;

/* Edges with more than `most_slack` units are left out. */
static void rank_nearly_tight(const ranking *edges, double most_slack) {
    level *at = edges->at;
    level_recentre(at, edges->work->kernels->vector, edges->relaxing->scratch);
    const double scale = 1 / at->unit;
    for (int64_t k = 0; k < edges->set->count; k++) {
        edge e = edges->set->edges[k];
        double slack = (e.cost - at->potential[e.source] - at->potential[e.target]) * scale;
        edges->merit[k] = slack < most_slack ? -sqrtf(fabsf((float)slack)) : -INFINITY;
    }
}

void rank_by_slack(const ranking *edges) { rank_nearly_tight(edges, 0.5); }

/* A few steps take the noise out of the guess, and show which pairs the set lacks. Only on a set
 * that lacks few is it safe to go on: without an outlet for their mass, potentials run away. */
static void renew_until_ample(const ranking *edges) {
    enum { MOST_RENEWALS = 10, FIRST_STEPS = 10, LATER_STEPS = 20 };
    const double few = 0.02;
    for (int k = 0; k < MOST_RENEWALS && !job_should_stop(edges->work); k++) {
        relax_schedule probe = {1, k == 0 ? FIRST_STEPS : LATER_STEPS, 0, first_beta};
        relax(edges->relaxing, edges->at, edges->set, probe, NULL);
        edges->work->iterations += edges->is_finest;
        if (working_set_renew(edges->set, edges->at) <= few)
            return;
    }
}

static relax_schedule schedule_for(const ranking *edges) {
    int64_t inner = edges->work->settings.sparse_inner;
    if (level_is_small(edges->at))
        return (relax_schedule){4, inner + (inner + 3) / 4, (inner + 1) / 2, first_beta};
    double care = level_care(edges->at);
    inner = (int64_t)((double)inner * pow(care, 0.6));
    return (relax_schedule){4 + edges->is_finest + (int)log2(care), 10 * inner, 2 * inner,
                            first_beta};
}

void rank_by_ibpuot(const ranking *edges) {
    /* With fewer nodes, the first set holds so large a share of all pairs that it lacks few. */
    enum { WORTH_RENEWING = 300 };
    job *work = edges->work;
    temper_potentials(edges->at, edges->set, work->kernels->vector, edges->relaxing->scratch);
    if (edges->at->nodes > WORTH_RENEWING)
        renew_until_ample(edges);
    relax_schedule steps = schedule_for(edges);
    if (job_should_stop(work))
        steps = (relax_schedule){1, 2, 0, first_beta};
    else if (edges->is_finest)
        work->iterations += steps.outer =
            (int)fmin(steps.outer, (double)(work->settings.max_iter - work->iterations));
    relax(edges->relaxing, edges->at, edges->set, steps, edges->merit);
}

/* The tight edges are the old plan's. On a grid many more tie with them, and one sharp step of
 * IBPUOT then finds flows among those. */
static void rank_by_old_plan(const ranking *edges) {
    enum { STEPS = 16 };
    rank_nearly_tight(edges, 0.1);
    int64_t tight = 0;
    for (int64_t k = 0; k < edges->set->count; k++)
        tight += edges->merit[k] > -1e-3F;
    if (tight > edges->at->nodes + edges->at->nodes / 10)
        relax(edges->relaxing, edges->at, edges->set,
              (relax_schedule){1, STEPS, 0, first_beta / 128}, edges->merit);
}

/* The further the costs have moved the potentials, the softer IBPUOT has to start. */
void rank_by_old_optimum(const ranking *edges) {
    double drift = level_drift(edges->at, edges->work);
    if (drift < 0.03)
        rank_by_old_plan(edges);
    else if (drift < 0.3)
        relax(edges->relaxing, edges->at, edges->set, (relax_schedule){3, 30, 8, first_beta / 4},
              edges->merit);
    else
        rank_by_ibpuot(edges);
}
