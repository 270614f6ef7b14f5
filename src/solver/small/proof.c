#include "solver/small/proof.h"

#include "solver/certificate.h"
#include "solver/progress.h"

/* Leaves out the spare nodes. */
static plan_sums write_plan(table *at, job *work) {
    int32_t count = 0;
    for (const plan_entry *e = at->entries; e < at->entries + at->entry_count; e++) {
        const int32_t i = e->point[0], j = e->point[1];
        at->entries[count] = (plan_entry){{i, j}, e->mass, table_row(at, 0, i)[j]};
        count += i < work->costs.n && j < work->costs.m;
    }
    return sparse_plan_write(work, at->entries, count, at->sorting);
}

/* Under total variation, the potentials count from those of the spare nodes. */
static void drop_spares(table *at, const job *work) {
    const int n = (int)work->costs.n, m = (int)work->costs.m;
    double *f = table_potentials(at, 0), *g = table_potentials(at, 1);
    if (at->count[0] == n)
        return;
    for (int i = 0; i < n && work->sources.moved == 0; i++)
        f[i] += g[m];
    f[n] = g[m] = -INFINITY;
}

/* The highest potentials that are feasible, rounding included, and of any use. */
static void make_feasible(table *at, job *work, int which, double *room) {
    side *points = job_side(work, which);
    double *potential = table_potentials(at, which);
    /* Partial transport's price of discarding is the highest potential. */
    double highest = points->moved > 0 ? -INFINITY : side_spare_terms(points).discard_price;
    for (int64_t k = 0; points->moved > 0 && k < points->count; k++)
        highest = potential[k] > highest ? potential[k] : highest;
    (which == 0 ? at->kernels->row_minima
                : at->kernels->column_minima)(&at->costs[0], table_potentials(at, !which), room);
    for (int64_t k = 0; k < points->count; k++) {
        double feasible = rounded_down(room[k]);
        feasible = feasible < highest ? feasible : highest;
        potential[k] = side_skips(points, k) ? -INFINITY : feasible;
        points->potential[k] = side_skips(points, k) ? highest : feasible;
    }
}

/* No potential may be below minus the price of creating mass, though rounding down or a skipped
 * point may ask for that. Raises them, or returns 0 if that might not be feasible. */
static int respect_creation(const table *at, job *work, int which) {
    const side *points = job_side(work, which), *other = job_side(work, !which);
    const double price = side_spare_terms(points).creation_price;
    int is_needed = 0;
    for (int64_t k = 0; price < INFINITY && k < points->count; k++) {
        is_needed |= table_potentials(at, which)[k] < -price;
        points->potential[k] = fmax(points->potential[k], -price);
    }
    for (int64_t k = 0; is_needed && k < other->count; k++)
        if (at->least_cost < 0 || other->potential[k] > price)
            return 0;
    return 1;
}

int table_prove(table *at, job *work, double *room) {
    /* The methods are exact, so a wider gap, or bounds that cross, show that rounding has hurt. */
    const double widest_gap = 1e-11;
    drop_spares(at, work);
    make_feasible(at, work, 1, room);
    make_feasible(at, work, 0, room);
    if (!respect_creation(at, work, 0) || !respect_creation(at, work, 1))
        return 0;
    bounds proved = certificate_bounds(work, write_plan(at, work));
    proved.rounding = 0;
    if (!bounds_converged(proved, work->settings.tol) ||
        !(fabs(proved.objective - proved.lower_bound) <= widest_gap * fabs(proved.objective)))
        return 0;
    progress_set_bounds(work, proved);
    return 1;
}
