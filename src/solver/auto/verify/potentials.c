#include "solver/auto/verify/potentials.h"

#include "solver/certificate.h"

/* What to take off g and add to f. The mean of g makes the dual value the same for b as given and
 * as rescaled. */
static double gauge(const level *at) {
    if (level_ground(at) != NO_NODE && at->pinned == NO_NODE)
        return at->potential[level_ground(at)];
    double moment = 0, mass = 0;
    for (int32_t target = at->sources; at->work->is_rescaled && target < at->nodes; target++) {
        moment += at->weight[target] * at->potential[target];
        mass += at->weight[target];
    }
    return mass > 0 ? moment / mass : 0;
}

static void write_nodes(job *work, const level *at, const pricing *prices) {
    const double shift = gauge(at);
    for (int32_t target = at->sources; target < level_end(at, 1); target++)
        work->targets.potential[at->point[target]] =
            rounded_down(prices->potential[1][at->point[target]] - shift);
    for (int32_t source = 0; source < level_end(at, 0); source++) {
        double f = rounded_down(fmin(prices->least[source], prices->outside[source]));
        work->sources.potential[at->point[source]] = shift == 0 ? f : rounded_down(f + shift);
    }
}

/* In partial transport, a point that keeps mass has the highest potential of its side. Making them
 * all the same to the last bit keeps the weights that stay out of the dual value. */
static void level_idle_points(job *work, const level *at) {
    for (int s = 0; s < 2; s++)
        for (int32_t node = level_first(at, s); at->has_spare[!s] && node < level_end(at, s);
             node++) {
            double *potential = &job_side(work, s)->potential[at->point[node]];
            double idle = level_idle_potential(at, node);
            *potential = fmin(*potential, idle - 0x1p-48 * fabs(idle));
        }
}

static void copy_to_duplicates(job *work, const level *at, const duplicates *merged) {
    for (int s = 0; s < 2; s++) {
        double *potential = job_side(work, s)->potential;
        const int32_t *next = merged->next[s];
        for (int32_t node = level_first(at, s); node < level_end(at, s); node++)
            for (int32_t point = at->point[node], copy = next[point]; copy != point;
                 copy = next[copy])
                potential[copy] = potential[point];
    }
}

void potentials_write(job *work, const level *at, const pricing *prices, const duplicates *merged,
                      const spares *spare) {
    for (int s = 0; s < 2; s++)
        for (int64_t point = 0; point < cost_count(&work->costs, s); point++)
            job_side(work, s)->potential[point] = INFINITY;
    if (at)
        write_nodes(work, at, prices);
    if (at && work->sources.moved > 0)
        level_idle_points(work, at);
    if (at && merged->count > 0)
        copy_to_duplicates(work, at, merged);
    spares_bound_potentials(spare, work);
}

static void swap_with_gradients(job *work) {
    for (int s = 0; s < 2; s++) {
        side *points = job_side(work, s);
        double *potential = points->potential;
        points->potential = points->gradient;
        points->gradient = potential;
    }
}

int potentials_try_row_minima(job *work, const spares *spare) {
    side *sources = &work->sources, *targets = &work->targets;
    swap_with_gradients(work); /* which are not filled yet */
    for (int64_t j = 0; j < targets->count; j++)
        targets->potential[j] = side_skips(targets, j) ? INFINITY : 0;
    certificate_best(work, 0, targets->potential, sources->potential);
    spares_bound_potentials(spare, work);
    int is_better =
        !work->is_abandoned &&
        certificate_dual(work, sources->potential, targets->potential) > work->bounds.lower_bound;
    if (!is_better)
        swap_with_gradients(work);
    return is_better;
}
