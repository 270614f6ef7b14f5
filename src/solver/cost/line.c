#include "solver/cost/line.h"

#include <float.h>

#include "solver/cost/sort.h"
#include "solver/progress.h"

static void lay_out(cost *costs, arena *from) {
    for (int s = 0; s < 2; s++)
        for (int copy = 0; copy < 2; copy++)
            (copy ? costs->spare : costs->sorted)[s] =
                (line_points){ARENA_TAKE(from, cost_count(costs, s), double),
                              ARENA_TAKE(from, cost_count(costs, s), int32_t)};
    costs->some_values = ARENA_TAKE(from, costs->n + costs->m, double);
}

static void sort_side(void *context, int64_t item, int rank) {
    job *work = context;
    const cost *costs = &work->costs;
    const int which = item > 0;
    const line_points sorted = costs->sorted[which];
    for (int32_t point = 0; point < cost_count(costs, which); point++) {
        sorted.position[point] = costs->points[which][point];
        sorted.point[point] = point;
    }
    sort_points(work, rank, sorted, costs->spare[which], cost_count(costs, which));
}

/* Waking a thread takes as long as sorting some thousand points. */
static void build(cost *costs, job *work, int threads) {
    enum { FEWEST = 1 << 14 };
    team_for(costs->n < FEWEST || costs->m < FEWEST ? 1 : threads, 2, sort_side, work);
}

const cost_index line_index = {lay_out, build, NULL, NULL};

typedef struct transforming {
    const cost *costs;
    line_run from, to;
    int32_t *partner;
    int32_t fan; /* one more than the points that probe together */
} transforming;

/* A cost and its difference with a potential are off by at most this share of the two. */
static const double rounding = 8 * DBL_EPSILON;

/* The kernel knows no radius, so under one a single point probes. */
static void probe(const transforming *task, int32_t left, int32_t right, line_probes *probes) {
    const metric *rule = &task->costs->metric;
    const double *position = task->from.position + left, *potential = task->from.potential + left;
    if (rule->cutoff == INFINITY) {
        task->costs->kernels->cost->probe_line(rule->kind == DISTANCE_SQUARED, position, potential,
                                               right - left + 1, rounding, probes);
        return;
    }
    *probes->least = INFINITY;
    *probes->place = -1;
    for (int32_t k = 0; k <= right - left; k++) {
        const double value = (1 - rounding) * line_cost(rule, *probes->position, position[k]) -
                             (potential[k] + rounding * fabs(potential[k]));
        *probes->place = value < *probes->least ? k : *probes->place;
        *probes->least = value < *probes->least ? value : *probes->least;
    }
}

/* A place in `from` that bounds the partners of the points on one side of a probe. If rounding has
 * chosen one that is worse than the best by some amount, theirs lose at most as much. */
typedef struct fence {
    int32_t place;
    double error;
} fence;

static fence fence_of(const transforming *task, const line_probes *probes, int k, int32_t left,
                      int32_t right) {
    const int32_t best = left + (int32_t)probes->place[k];
    if (best >= left)
        return (fence){best, 3 * rounding *
                                 (fabs(probes->least[k]) + 2 * fabs(task->from.potential[best]))};
    /* No partner is within the radius, so neither side has one beyond this point. */
    while (left < right && task->from.position[left] < probes->position[k])
        left++;
    return (fence){left, 0};
}

/* Divide and conquer: the partners of points that lie `stride` apart bound those of the points
 * between. Their `errors` add up on the way down. */
static void transform_between(const transforming *task, int32_t first, int32_t end, int32_t stride,
                              int32_t left, int32_t right, double errors) {
    while (stride > end - first)
        stride /= task->fan;
    line_probes probes;
    const int32_t count = (end - first) / stride;
    for (int k = 0; k < LINE_PROBES; k++)
        probes.position[k] = task->to.position[first + (k < count ? k + 1 : count) * stride - 1];
    probe(task, left, right, &probes);
    for (int k = 0; k < count; k++) {
        const int32_t point = first + (k + 1) * stride - 1;
        task->to.potential[point] = probes.least[k] - errors;
        if (task->partner)
            task->partner[point] = probes.place[k] < 0 ? -1 : left + (int32_t)probes.place[k];
    }
    fence before = {left, 0};
    for (int32_t k = 0, start = first; stride > 1 && start < end; k++, start += stride) {
        const fence after = k < count ? fence_of(task, &probes, k, left, right) : (fence){right, 0};
        const int is_in_order = before.place <= after.place; /* unless by rounding */
        transform_between(task, start, k < count ? start + stride - 1 : end, stride / task->fan,
                          is_in_order ? before.place : after.place,
                          is_in_order ? after.place : before.place,
                          errors + before.error + after.error);
        before = after;
    }
}

void line_transform(const cost *costs, line_run from, line_run to, int32_t *partner) {
    const metric *rule = &costs->metric;
    const double underflow = rule->kind == DISTANCE_EUCLIDEAN ? 0x1p-500 : 64 * DBL_MIN;
    const transforming task = {costs, from, to, partner,
                               1 + (rule->cutoff == INFINITY ? LINE_PROBES : 1)};
    int32_t stride = 1;
    while (stride <= to.count / task.fan)
        stride *= task.fan;
    if (to.count > 0)
        transform_between(&task, 0, to.count, stride, 0, from.count - 1, underflow);
}

/* The points whose value is not -inf, in order. */
static line_run gather(const cost *costs, int which, const double *value) {
    const line_points sorted = costs->sorted[which], kept = costs->spare[which];
    line_run run = {kept.position, costs->some_values + which * costs->n, 0};
    for (int64_t k = 0; k < cost_count(costs, which); k++) {
        kept.position[run.count] = sorted.position[k];
        kept.point[run.count] = sorted.point[k];
        run.potential[run.count] = value[sorted.point[k]];
        run.count += value[sorted.point[k]] != -INFINITY;
    }
    return run;
}

void line_cost_transform(const cost *costs, transform asked) {
    const line_run to = gather(costs, asked.which, asked.least);
    line_transform(costs, gather(costs, !asked.which, asked.given), to, NULL);
    for (int32_t k = 0; k < to.count; k++) {
        double *least = &asked.least[costs->spare[asked.which].point[k]];
        *least = to.potential[k] < *least ? to.potential[k] : *least;
    }
}
