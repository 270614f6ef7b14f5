#include "solver/auto/level.h"

void level_lay_out(level *at, int64_t nodes, arena *from) {
    at->index = ARENA_TAKE(from, nodes, int32_t);
    at->origin = ARENA_TAKE(from, nodes, int32_t);

    at->group = ARENA_TAKE(from, nodes, int32_t);
    at->cut = ARENA_TAKE(from, nodes, int32_t);
    at->weight = ARENA_TAKE(from, nodes, double);
    at->log_weight = ARENA_TAKE(from, nodes, double);
    at->potential = ARENA_TAKE(from, nodes, double);
}

static double sampled_size(const level *at, uint32_t k) {
    int32_t source = (int32_t)(scramble(2 * k + 1) % (uint32_t)at->sources);
    int32_t target =
        at->sources + (int32_t)(scramble(2 * k + 2) % (uint32_t)(at->nodes - at->sources));
    return fabs(cost_entry(&at->costs, at->index[source], at->index[target]));
}

/* Users often forbid pairs by one huge cost. It shows as a wide gap below the largest entry of a
 * sample. */
static void find_stand_in(level *at) {
    enum { SAMPLE = 256 };
    double largest = 0, second = 0;
    for (uint32_t k = 0; k < SAMPLE && k < (uint32_t)at->nodes; k++) {
        double size = sampled_size(at, k);
        if (size < at->stand_in && size != largest) {
            second = fmax(second, fmin(size, largest));
            largest = fmax(largest, size);
        }
    }
    if (second > 0 && largest > 1e3 * second)
        at->stand_in = largest;
}

/* The size of the costs, from a few of them. */
static double first_unit(const level *at) {
    enum { SAMPLE = 9 };
    double sizes[SAMPLE];
    int count = 0;
    for (uint32_t k = 0; k < 256 && k < (uint32_t)at->nodes && count < SAMPLE; k++) {
        double size = sampled_size(at, k);
        if (size > 1e-280 && size < at->stand_in)
            sizes[count++] = size;
    }
    return median_of_few(sizes, count, 1);
}

void level_list_points(level *at, const job *work) {
    const side *sides[] = {&work->sources, &work->targets};
    at->costs = work->costs;
    at->threads = work->settings.threads;
    at->nodes = 0;
    for (int s = 0; s < 2; s++) {
        at->sources = at->nodes;
        at->rate[s] = 1 / sides[s]->lambda;
        for (int32_t k = 0; k < sides[s]->count; k++) {
            at->index[at->nodes] = k;
            at->cut[at->nodes] = 0;
            at->nodes += sides[s]->weight[k] > 0;
        }
    }
    at->noise = 0;
    at->stand_in = 1e20;
    at->ceiling = 300 * (work->sources.lambda + work->targets.lambda);
    if (level_has_pairs(at) && !at->costs.x && at->nodes > 64)
        find_stand_in(at);
    at->unit = level_has_pairs(at) ? first_unit(at) : 1;
}

void level_load_points(level *at, const job *work) {
    for (int32_t node = 0; node < at->nodes; node++) {
        const side *points = node < at->sources ? &work->sources : &work->targets;
        double start = points->start ? points->start[at->index[node]] : 0;
        at->origin[node] = at->index[node];
        at->weight[node] = points->weight[at->index[node]];
        at->log_weight[node] = 0;
        at->potential[node] = fabs(start) < 1e300 ? start : 0; /* sums of these must not overflow */
    }
}

static double moved_from_start(const level *at, const job *work, int64_t source) {
    return at->potential[source] - work->sources.start[at->index[source]];
}

double level_drift(const level *at, const job *work) {
    enum { FEW = 9, SAMPLE = 128 };
    double moves[FEW], total = 0;
    for (int64_t k = 0; k < FEW; k++)
        moves[k] = moved_from_start(at, work, k * at->sources / FEW);
    double common = median_of_few(moves, FEW, 0);
    for (int64_t k = 0; k < SAMPLE; k++) {
        double move = moved_from_start(at, work, k * at->sources / SAMPLE) - common;
        total += fmin(fabs(move) / at->unit, 1);
    }
    return total / SAMPLE;
}

void level_forget_potentials(level *at) {
    for (int32_t node = 0; node < at->nodes; node++)
        at->potential[node] = 0;
    at->unit = first_unit(at);
}

void level_compact(level *at) {
    int32_t kept = 0, sources = 0;
    for (int32_t node = 0; node < at->nodes; node++) {
        if (at->weight[node] == 0)
            continue;
        at->index[kept] = at->index[node];
        at->cut[kept] = at->cut[node];
        at->origin[kept] = at->origin[node];
        at->weight[kept] = at->weight[node];
        at->log_weight[kept] = at->log_weight[node];
        at->potential[kept++] = at->potential[node];
        sources += node < at->sources;
    }
    at->nodes = kept;
    at->sources = sources;
}

static double log_total_marginal(const level *at, int which, const vector_kernels *vector,
                                 double *scratch) {
    int32_t first = level_first(at, which), count = level_first(at, which + 1) - first;
    double largest = -INFINITY, total = 0;
    for (int32_t k = 0; k < count; k++) {
        scratch[k] = level_log_marginal(at, first + k);
        largest = scratch[k] > largest ? scratch[k] : largest;
    }
    for (int32_t k = 0; k < count; k++)
        scratch[k] -= largest;
    vector->exp(scratch, count, scratch);
    for (int32_t k = 0; k < count; k++)
        total += scratch[k];
    return largest + log(total);
}

/* With both marginals fixed every shift is as good, so take the one that keeps the numbers small.
 */
static double shift_to_centre(const level *at) {
    double moment = 0, mass = 0;
    for (int32_t node = 0; node < at->nodes; node++) {
        moment +=
            at->weight[node] * (node < at->sources ? -at->potential[node] : at->potential[node]);
        mass += at->weight[node];
    }
    return moment / mass;
}

void level_recentre(level *at, const vector_kernels *vector, double *scratch) {
    double imbalance = 0;
    if (!level_is_balanced(at))
        imbalance =
            log_total_marginal(at, 0, vector, scratch) - log_total_marginal(at, 1, vector, scratch);
    /* A huge lambda would turn the rounding error of the sums into a huge shift. */
    double shift = fabs(imbalance) > 1e-12 ? imbalance / (at->rate[0] + at->rate[1])
                   : level_is_balanced(at) ? shift_to_centre(at)
                                           : 0;
    for (int32_t node = 0; isfinite(shift) && node < at->nodes; node++)
        at->potential[node] += node < at->sources ? shift : -shift;
}

double median_of_few(double *values, int count, double otherwise) {
    for (int k = 1; k < count; k++) {
        double value = values[k];
        int place = k;
        for (; place > 0 && values[place - 1] > value; place--)
            values[place] = values[place - 1];
        values[place] = value;
    }
    return count > 0 ? values[(count - 1) / 2] : otherwise;
}
