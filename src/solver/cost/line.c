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
    metric rule;
    line_run from, to;
    int32_t *partner;
} transforming;

/* A cost and its difference with a potential are off by at most this share of the two. */
static const double rounding = 8 * DBL_EPSILON;

typedef struct best_partner {
    double value;
    int32_t place; /* -1 if none is allowed */
} best_partner;

/* A constant `rule` gives a loop without branches. */
static inline __attribute__((always_inline)) best_partner
best_between(const metric *rule, line_run from, double x, int32_t left, int32_t right) {
    best_partner best = {INFINITY, -1};
    for (int32_t k = left; k <= right; k++) {
        const double apart = fabs(x - from.position[k]);
        const double entry = rule->cutoff < INFINITY          ? line_cost(rule, x, from.position[k])
                             : rule->kind == DISTANCE_SQUARED ? apart * apart
                                                              : apart;
        const double value =
            (1 - rounding) * entry - (from.potential[k] + rounding * fabs(from.potential[k]));
        best.place = value < best.value ? k : best.place;
        best.value = value < best.value ? value : best.value;
    }
    return best;
}

static inline best_partner find_partner(const transforming *task, double x, int32_t left,
                                        int32_t right) {
    static const metric squared = {DISTANCE_SQUARED, INFINITY, 0},
                        plain = {DISTANCE_CITYBLOCK, INFINITY, 0};
    if (task->rule.cutoff < INFINITY)
        return best_between(&task->rule, task->from, x, left, right);
    return task->rule.kind == DISTANCE_SQUARED ? best_between(&squared, task->from, x, left, right)
                                               : best_between(&plain, task->from, x, left, right);
}

/* Divide and conquer: the middle point's partner bounds those of the others. If rounding has chosen
 * one that is worse than the best by some amount, the others' lose at most as much, so these
 * `errors` add up on the way down. */
static void transform_between(const transforming *task, int32_t first, int32_t end, int32_t left,
                              int32_t right, double errors) {
    while (first < end) {
        const int32_t middle = first + (end - first) / 2;
        const double x = task->to.position[middle];
        best_partner best = find_partner(task, x, left, right);
        task->to.potential[middle] = best.value - errors;
        if (task->partner)
            task->partner[middle] = best.place;
        if (best.place >= 0)
            errors +=
                3 * rounding * (fabs(best.value) + 2 * fabs(task->from.potential[best.place]));
        else /* no partner is within the radius, so neither half has one beyond this point */
            for (best.place = left; best.place < right && task->from.position[best.place] < x;)
                best.place++;
        if (first < middle)
            transform_between(task, first, middle, left, best.place, errors);
        first = middle + 1;
        left = best.place;
    }
}

void line_transform(const metric *rule, line_run from, line_run to, int32_t *partner) {
    const double underflow = rule->kind == DISTANCE_EUCLIDEAN ? 0x1p-500 : 64 * DBL_MIN;
    transform_between(&(transforming){*rule, from, to, partner}, 0, to.count, 0, from.count - 1,
                      underflow);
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
    line_transform(&costs->metric, gather(costs, !asked.which, asked.given), to, NULL);
    for (int32_t k = 0; k < to.count; k++) {
        double *least = &asked.least[costs->spare[asked.which].point[k]];
        *least = to.potential[k] < *least ? to.potential[k] : *least;
    }
}
