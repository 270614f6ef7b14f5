#include "solver/auto/relax/refresh.h"

#include "solver/auto/select/lower.h"

double refresh_share_crowded(const working_set *set, const level *at) {
    double count = 0;
    for (int32_t source = 0; source < level_end(at, 0); source++)
        count += set->prices.is_sampled[source] && !at->is_tied[source];
    return count / at->sources;
}

gain refresh_edges(proximal_run *run, working_set *set, level *at) {
    gain found = {0};
    proximal_write_potentials(run, at);
    if (!at->work->is_abandoned && working_set_replaces(set, at))
        relaxation_log_masses(&run->state, set, at->policy->negligible_bits / 2);
    if (!at->work->is_abandoned)
        working_set_refresh(set, at);
    if (at->work->is_abandoned)
        return found;
    for (int32_t source = 0; source < level_end(at, 0); source++)
        found.improved +=
            set->prices.least[source] < set->least_before[source] - at->beta * at->spread[source] &&
            !at->is_tied[source];
    found.improved /= at->sources;
    found.crowded = refresh_share_crowded(set, at);
    found.missed = (double)lower_violators(set, at) / at->nodes;
    return found;
}
