#include "solver/small/table.h"

#include "solver/spare_weight.h"

static int padded(int count, int pad) { return (count + pad - 1) / pad * pad; }

int table_suits(const job *work) {
    /* The upper half of the tags is for the methods to mark nodes with. */
    if (work->costs.n + work->costs.m > DENSE_TAGS / 2 - 2 * SCALING_PAD)
        return 0;
    /* A spare node's weight is known only if neither side is elastic. */
    return !job_has_spares(work) || (work->sources.penalty->response == &fixed_response &&
                                     work->targets.penalty->response == &fixed_response);
}

void table_lay_out(table *at, const job *work, int pad, arena *from) {
    enum { CLASHING_STRIDE = 64 }; /* its multiples put a column in few sets of the cache */
    at->kernels = work->kernels->dense;
    for (int s = 0; s < 2; s++)
        at->count[s] = (int)cost_count(&work->costs, s) + job_has_spares(work);
    at->first[0] = 0;
    at->first[1] = padded(at->count[0], pad);
    at->nodes = at->first[1] + padded(at->count[1], pad);
    for (int s = 0; s < 2; s++) {
        int width = padded(at->count[!s], pad);
        int64_t stride = width % CLASHING_STRIDE == 0 ? width + DENSE_PAD : width;
        at->costs[s] = (dense_matrix){ARENA_TAKE(from, at->count[s] * stride, double), stride,
                                      at->count[s], width};
    }
    at->weight = ARENA_TAKE(from, at->nodes, double);
    at->potential = ARENA_TAKE(from, at->nodes, double);
    at->tags = ARENA_TAKE(from, at->nodes, uint64_t);
    at->entries = ARENA_TAKE(from, at->nodes, plan_entry);
    at->sorting.by_column = ARENA_TAKE(from, at->nodes, int32_t);
    at->sorting.column_start = ARENA_TAKE(from, at->nodes, int32_t);
}

static double copy_costs(const table *at, job *work) {
    const cost *costs = &work->costs;
    const int n = (int)costs->n, m = (int)costs->m;
    dense_matrix part = at->costs[0];
    part.rows = n;
    if (cost_row_address(costs, 0))
        return at->kernels->copy(cost_row_address(costs, 0), costs->matrix.stride, m, &part);
    double least = INFINITY;
    for (int i = 0; i < n; i += COST_PANEL) {
        part.rows = n - i < COST_PANEL ? n - i : COST_PANEL;
        part.entry = at->costs[0].entry + i * part.stride;
        cost_row_range(costs, i, part.rows, work->row_buffers);
        least = fmin(least, at->kernels->copy(work->row_buffers, cost_padded(m), m, &part));
    }
    return least;
}

/* The methods square masses, and lose a weight in the rounding of much larger ones. */
static int load_side(table *at, const side *points, int which) {
    const double most_mass = 1e100, least_share = 1e-10;
    const response *law = points->penalty->response;
    double rate = law->slope(points->lambda, 1, 1), lightest = least_share * points->mass;
    at->decay[which] = law->is_log_linear ? rate : 0;
    at->slope[which] = law->is_log_linear ? 0 : rate;
    double *weight = at->weight + at->first[which], *potential = table_potentials(at, which);
    int is_ordinary = points->mass < most_mass && points->mass > 1 / most_mass;
    for (int k = 0; k < points->count; k++) {
        weight[k] = side_usable_weight(points, k);
        potential[k] = side_skips(points, k) ? -INFINITY : 0;
        is_ordinary &= weight[k] == 0 || weight[k] > lightest;
    }
    return is_ordinary;
}

/* No mass is created: where that would pay, the proof fails. */
static void add_spares(table *at, const job *work) {
    const int n = at->count[0] - 1, m = at->count[1] - 1;
    const double moved = work->sources.moved;
    double *entry = at->costs[0].entry;
    const int64_t stride = at->costs[0].stride;
    const double discard[] = {side_spare_terms(&work->sources).discard_price,
                              side_spare_terms(&work->targets).discard_price};
    for (int i = 0; i < n; i++)
        entry[i * stride + m] = discard[0];
    for (int j = 0; j < at->costs[0].width; j++)
        entry[n * stride + j] = j < m ? discard[1] : INFINITY;
    entry[n * stride + m] = moved > 0 ? INFINITY : 0;
    const double passing = spare_passing(work->sources.mass + work->targets.mass, n + m);
    for (int s = 0; s < 2; s++) {
        const int spare = at->first[s] + at->count[s] - 1;
        const double weight =
            spare_weight(at->weight + at->first[!s], at->count[!s] - 1, moved, passing);
        if (weight > 4 * DBL_EPSILON * moved) {
            at->weight[spare] = weight;
            at->potential[spare] = 0;
        }
    }
}

int table_load(table *at, job *work) {
    for (int node = 0; node < at->nodes; node++) {
        at->weight[node] = 0;
        at->potential[node] = -INFINITY;
        at->tags[node] = (uint64_t)node;
    }
    at->work = work;
    at->entry_count = 0;
    at->steps = 0;
    if (!load_side(at, &work->sources, 0) || !load_side(at, &work->targets, 1))
        return 0;
    at->least_cost = copy_costs(at, work);
    if (job_has_spares(work))
        add_spares(at, work);
    return isfinite(at->least_cost);
}

void table_transpose(table *at) {
    const dense_matrix from = at->costs[0], to = at->costs[1];
    int i = 0;
    for (; i + DENSE_PAD <= from.rows; i += DENSE_PAD)
        for (int j = 0; j < to.rows; j++)
            for (int k = 0; k < DENSE_PAD; k++)
                to.entry[j * to.stride + i + k] = from.entry[(i + k) * from.stride + j];
    for (; i < to.width; i++)
        for (int j = 0; j < to.rows; j++)
            to.entry[j * to.stride + i] =
                i < from.rows ? from.entry[i * from.stride + j] : INFINITY;
}

void table_tighten(table *at, int which, double *room) {
    double *potential = table_potentials(at, which);
    (which == 0 ? at->kernels->row_minima
                : at->kernels->column_minima)(&at->costs[0], table_potentials(at, !which), room);
    for (int k = 0; k < at->count[which]; k++)
        potential[k] = potential[k] > -INFINITY ? room[k] : -INFINITY;
}
