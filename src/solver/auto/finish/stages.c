#include "solver/auto/finish/stages.h"

#include <string.h>

static void begin_stage(finisher *state, double unit) {
    forest *trees = state->trees;
    forest_set_unit(trees, unit);
    state->radius = pow(state->at->policy->radius_growth, 2) * unit;
    state->radius_limit =
        pow(state->at->policy->stage_ratio, 2) * unit; /* what the last stage left */
    state->limit_growth = state->at->policy->radius_growth;
    state->rounds = 0;
    memset(trees->changed, 1, (size_t)state->at->nodes);
    state->balance = forest_balance(trees, state->radius, NULL);
    state->needs_list = 1;
}

int stages_advance(finisher *state, pivot_report report) {
    const level *at = state->at;
    const forest *trees = state->trees;
    if (!forest_has_rigid_edges(trees) ||
        !(report.is_optimal || report.moved < at->policy->stage_ratio * trees->unit))
        return 0;
    /* Fixed marginals may differ by their rounding, which no move takes up. */
    if (state->balance.is_held &&
        !(level_is_balanced(at) && forest_excess(trees) <= MARGINAL_TOLERANCE * at->mass))
        return 0;
    const double unit = trees->unit / at->policy->stage_ratio;
    /* No move shows that is below the heights' last bits, so that stage is the last. */
    if (unit < forest_rounding(trees))
        state->at->least_unit = unit;
    begin_stage(state, unit);
    return 1;
}

void stages_resume(finisher *state) {
    const level *at = state->at;
    const working_set *set = state->set;
    if (!level_is_graded(at) || state->resumed_passes == state->passes)
        return;
    state->resumed_passes = state->passes;
    double worst = 0;
    for (const edge *e = set->edges; e < set->edges + set->count; e++)
        worst = fmax(worst, -forest_slack(state->trees->height, e));
    const double unit = fmin(at->unit, worst);
    if (worst > state->trees->tolerance && unit > at->policy->stage_ratio * state->trees->unit)
        begin_stage(state, unit);
}
