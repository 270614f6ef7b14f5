/* The plan of the finest level, as a list of entries. */
#ifndef IBPUOT_SOLVER_AUTO_VERIFY_PLAN_H
#define IBPUOT_SOLVER_AUTO_VERIFY_PLAN_H

#include "solver/auto/verify/flows.h"
#include "solver/sparse_plan.h"

/* Each array has room for the points of both sides. */
typedef struct plan_scratch {
    plan_entry *entries; /* NO_POINT stands for a spare node */
    int32_t count;
    edge *edges; /* for plan_read */
    plan_sums sums;

    /* Scratch, by the step that uses it. They share their memory. */
    struct {
        flow_edge *edges;
        double *left; /* of each node's mass */
    } read;
    struct {
        int32_t *served; /* the duplicate that a node's mass goes to now */
        sum *quota;      /* what that one is still due */
        double *share;   /* the marginal for each unit of weight */
    } deal;
    struct {
        int32_t *parent, *entry; /* a forest of points: the link upwards, and its entry */
    } cycles;
    struct {
        int32_t *match;
        int32_t *first, *next; /* lists of targets, by a hash of their weights */
    } zero;
    plan_sorting write;
} plan_scratch;

void plan_lay_out(plan_scratch *plan, const job *work, arena *from);

/* Lists a forest's plan as edges with their mass in place of their cost, and returns their number.
 */
int32_t plan_read(const plan_scratch *plan, const forest *trees, edge *edges);

/* Makes entries of such edges of the finest level, but for those that are forbidden. */
void plan_take(plan_scratch *plan, const level *at, const edge *edges, int32_t count);

/* Fills the job's plan and marginals, and the sums. The entries must all be between points. */
void plan_write(plan_scratch *plan, job *work);

/* The mean |C| of the mass that pays any, but never so far above the cheapest that a big M could
 * decide it. If no mass pays, the least |C| above 0 in the set; failing that, inf. */
double plan_usual_cost(const plan_scratch *plan, const working_set *set);

#endif
