#include "solver/auto/verify/expand.h"

/* A fixed marginal is the weight itself, whatever the rounding of the node's entries. */
static void set_quotas(const plan_scratch *plan, const level *at, const duplicates *merged,
                       int which) {
    const double rounding = 4 * DBL_EPSILON;
    sum *total = plan->deal.quota;
    for (int32_t node = level_first(at, which); node < level_end(at, which); node++)
        total[at->point[node]] = (sum){0};
    for (const plan_entry *e = plan->entries; e < plan->entries + plan->count; e++)
        if (e->point[which] != NO_POINT)
            sum_add(&total[e->point[which]], e->mass);
    for (int32_t node = level_first(at, which); node < level_end(at, which); node++) {
        const int32_t point = at->point[node], first = merged->next[which][point];
        const double share = sum_value(total[point]) / at->weight[node];
        plan->deal.share[point] = fabs(share - 1) > rounding ? share : 1;
        plan->deal.served[point] = first;
        plan->deal.quota[point] = (sum){
            plan->deal.share[point] * side_usable_weight(job_side(at->work, which), first), 0};
    }
}

/* Deals the entries of each node of one side out to its duplicates in turn. The node's own point is
 * the heaviest, so it comes last and takes the rounding error. The sums are compensated, since a
 * large lambda would magnify the errors of thousands of subtractions. */
static void deal_side(plan_scratch *plan, const level *at, const duplicates *merged, int which) {
    set_quotas(plan, at, merged, which);
    for (int32_t k = 0, count = plan->count; k < count; k++) {
        plan_entry *whole = &plan->entries[k];
        const int32_t point = whole->point[which];
        const double rounding = DBL_EPSILON * whole->mass;
        for (sum left = {whole->mass, 0}; point != NO_POINT; whole->mass = sum_value(left)) {
            int32_t *served = &plan->deal.served[point];
            sum *quota = &plan->deal.quota[point];
            const double due = sum_value(*quota), slight = fmin(rounding, 1e-12 * due);
            whole->point[which] = *served;
            if (*served == point || whole->mass < due - slight) {
                sum_add(quota, -whole->mass);
                break;
            }
            *served = merged->next[which][*served];
            *quota = (sum){plan->deal.share[point] *
                               side_usable_weight(job_side(at->work, which), *served),
                           0};
            if (whole->mass <= due + slight)
                break;
            plan->entries[plan->count] = *whole;
            plan->entries[plan->count].mass = due;
            plan->count += due > 0;
            sum_add(&left, -due);
        }
    }
}

void expand_duplicates(plan_scratch *plan, const level *at, const duplicates *merged) {
    for (int s = 0; s < 2 && merged->count > 0; s++)
        deal_side(plan, at, merged, s);
}

/* Makes `point` the root of its tree. Target j is the point n + j here. */
static void make_root(const plan_scratch *plan, int32_t point) {
    int32_t *parent = plan->cycles.parent, *entry = plan->cycles.entry;
    for (int32_t below = NO_POINT, entry_below = -1; point != NO_POINT;) {
        int32_t above = parent[point], entry_above = entry[point];
        parent[point] = below;
        entry[point] = entry_below;
        below = point;
        entry_below = entry_above;
        point = above;
    }
}

/* The entry `closing` joins `start` to the root of its own tree. Sends mass round that cycle, the
 * way that costs no more, until an entry is empty, and takes that entry out of the forest. */
static void cancel_cycle(const plan_scratch *plan, int32_t start, plan_entry *closing) {
    int32_t *parent = plan->cycles.parent, *entry = plan->cycles.entry, emptied = NO_POINT;
    double gain = closing->cost, sign = -1;
    for (int32_t point = start; parent[point] != NO_POINT; point = parent[point], sign = -sign)
        gain += sign * plan->entries[entry[point]].cost;
    const double way = gain < 0 ? 1 : -1;
    double amount = way < 0 ? closing->mass : INFINITY;
    sign = -way;
    for (int32_t point = start; parent[point] != NO_POINT; point = parent[point], sign = -sign)
        if (sign < 0 && plan->entries[entry[point]].mass < amount)
            amount = plan->entries[entry[emptied = point]].mass;
    closing->mass += way * amount;
    sign = -way;
    for (int32_t point = start; parent[point] != NO_POINT; point = parent[point], sign = -sign)
        plan->entries[entry[point]].mass += sign * amount;
    if (emptied != NO_POINT)
        parent[emptied] = NO_POINT;
}

/* Created mass may land on a pair that has an entry already, or close a cycle of ties. */
static void cancel_cycles(const plan_scratch *plan, const job *work) {
    int32_t *parent = plan->cycles.parent;
    for (int64_t point = 0; point < work->costs.n + work->costs.m; point++)
        parent[point] = plan->cycles.entry[point] = NO_POINT;
    for (int32_t k = 0; k < plan->count; k++) {
        plan_entry *e = &plan->entries[k];
        int32_t source = e->point[0], target = (int32_t)work->costs.n + e->point[1], root = target;
        make_root(plan, source);
        while (parent[root] != NO_POINT)
            root = parent[root];
        if (root == source)
            cancel_cycle(plan, target, e);
        if (e->mass > 0) {
            parent[source] = target;
            plan->cycles.entry[source] = k;
        }
    }
}

static void drop_empty_entries(plan_scratch *plan) {
    int32_t kept = 0;
    for (const plan_entry *e = plan->entries; e < plan->entries + plan->count; e++)
        if (e->mass > 0 && e->point[0] != NO_POINT && e->point[1] != NO_POINT)
            plan->entries[kept++] = *e;
    plan->count = kept;
}

void expand_spares(plan_scratch *plan, const job *work, const spares *spare) {
    if (!spare->is_used)
        return;
    int creates = 0;
    for (plan_entry *e = plan->entries; e < plan->entries + plan->count; e++) {
        int own = e->point[0] == NO_POINT;
        if (e->point[!own] != NO_POINT || e->point[own] == NO_POINT)
            continue;
        e->point[!own] = spare->partner[own][e->point[own]];
        if (e->point[!own] != NO_POINT) {
            e->cost = cost_entry(&work->costs, e->point[0], e->point[1]);
            creates = 1;
        }
    }
    drop_empty_entries(plan);
    if (creates) {
        cancel_cycles(plan, work);
        drop_empty_entries(plan);
    }
}
