#include "solver/auto/verify/exact_zero.h"

#include <string.h>

#include "solver/sample.h"

/* match[i] is a source's column, and match[n + j] a target's row. */
static void offer(int32_t *match, const job *work, int32_t i, int32_t j) {
    const int64_t n = work->costs.n;
    if (match[i] == NO_POINT && match[n + j] == NO_POINT && work->sources.weight[i] > 0 &&
        work->sources.weight[i] == work->targets.weight[j] && cost_entry(&work->costs, i, j) == 0) {
        match[i] = j;
        match[n + j] = i;
    }
}

static int32_t *list_of(const plan_scratch *plan, const job *work, double weight) {
    uint32_t halves[2];
    memcpy(halves, &weight, sizeof halves);
    return plan->zero.first + scramble(halves[0] + scramble(halves[1])) % (uint32_t)work->costs.m;
}

/* A plan may share the mass of duplicates in any way, so their partners need not be among its
 * entries. This stops at the first source that has none, or before the search gets quadratic. */
static void match_by_weight(const plan_scratch *plan, const job *work) {
    enum { TRIES_PER_POINT = 64 };
    const int64_t n = work->costs.n, m = work->costs.m;
    int32_t *match = plan->zero.match, *next = plan->zero.next;
    for (int32_t j = 0; j < m; j++)
        plan->zero.first[j] = NO_POINT;
    for (int32_t j = 0; j < m; j++)
        if (match[n + j] == NO_POINT) {
            int32_t *first = list_of(plan, work, work->targets.weight[j]);
            next[j] = *first;
            *first = j;
        }
    int64_t tries = TRIES_PER_POINT * (n + m);
    for (int32_t i = 0; i < n; i++) {
        int32_t *link = list_of(plan, work, work->sources.weight[i]);
        while (match[i] == NO_POINT && work->sources.weight[i] > 0) {
            if (*link == NO_POINT || tries-- == 0)
                return;
            offer(match, work, i, *link);
            if (match[i] == NO_POINT)
                link = &next[*link];
            else
                *link = next[*link];
        }
    }
}

static int finds_matching(const plan_scratch *plan, const job *work, int on_diagonal) {
    const int64_t n = work->costs.n, m = work->costs.m;
    int32_t *match = plan->zero.match;
    for (int64_t point = 0; point < n + m; point++)
        match[point] = NO_POINT;
    for (int32_t k = 0; on_diagonal && k < n && k < m; k++)
        offer(match, work, k, k);
    for (const plan_entry *e = plan->entries; !on_diagonal && e < plan->entries + plan->count; e++)
        if (2 * e->mass > work->sources.weight[e->point[0]])
            offer(match, work, e->point[0], e->point[1]);
    if (!on_diagonal)
        match_by_weight(plan, work);
    for (int64_t point = 0; point < n + m; point++)
        if (match[point] == NO_POINT &&
            (point < n ? work->sources.weight[point] : work->targets.weight[point - n]) > 0)
            return 0;
    return 1;
}

int exact_zero_try(plan_scratch *plan, job *work) {
    if (!(work->bounds.objective > 0) || work->sources.moved > 0 ||
        !(finds_matching(plan, work, 1) || finds_matching(plan, work, 0)))
        return 0;
    plan->count = 0;
    for (int32_t i = 0; i < work->costs.n; i++)
        if (plan->zero.match[i] != NO_POINT)
            plan->entries[plan->count++] =
                (plan_entry){{i, plan->zero.match[i]}, work->sources.weight[i], 0};
    plan_write(plan, work);
    return 1;
}
