#include "solver/auto/invariants.h"

#include <float.h>

#ifdef IBPUOT_CHECKS
#include <stdio.h>
#include <stdlib.h>

void invariants_hold(const char *fault, const char *file, int line) {
    if (!fault)
        return;
    fprintf(stderr, "%s:%d: %s\n", file, line, fault);
    abort();
}
#endif

/* A team flushes subnormals, so a cost that is one may have become 0. */
static int is_true_cost(const level *at, int32_t source, int32_t target, double entry) {
    double given = level_entry(at, source, target);
    double capped = level_capped(at, given);
    return given < INFINITY && (entry == capped || (entry == 0 && fabs(capped) < DBL_MIN));
}

static const char *source_fault(const working_set *set, const level *at, int32_t source) {
    enum { MOST_COMPARED = 64 }; /* so that the check stays linear */
    const edge *first = set->edges + set->start[source], *end = set->edges + set->start[source + 1];
    int32_t spare_edges = 0;
    for (const edge *e = first; e < end; e++) {
        if (e->source != source || e->target < at->sources || e->target >= at->nodes)
            return "an edge does not lead from its source to a target";
        if (!is_true_cost(at, source, e->target, e->cost))
            return "an edge does not have its pair's cost";
        for (const edge *other = e + 1; other < end && other < e + MOST_COMPARED; other++)
            if (other->target == e->target)
                return "a pair is in the set twice";
        spare_edges += level_is_spare(at, source) || level_is_spare(at, e->target);
    }
    for (int32_t target = level_is_spare(at, source) ? at->sources : level_end(at, 1);
         target < at->nodes; target++)
        spare_edges -= level_entry(at, source, target) < INFINITY;
    return spare_edges == 0 ? NULL : "an edge of a spare node is missing";
}

const char *working_set_fault(const working_set *set, const level *at) {
    if (set->start[0] != 0 || set->start[at->sources] != set->count || set->count > set->capacity)
        return "the sources' edges are not the whole set, or too many";
    for (int32_t source = 0; source < at->sources; source++) {
        const char *fault = set->start[source] > set->start[source + 1]
                                ? "the sources' edges are out of order"
                                : source_fault(set, at, source);
        if (fault)
            return fault;
    }
    return NULL;
}

/* A subtree is its root and then its children's subtrees, one after another in the list. */
static const char *subtree_fault(const forest *trees, int32_t place) {
    const int32_t end = place + trees->size[place];
    int32_t child = place + 1;
    for (; child < end && child < trees->at->nodes; child += trees->size[child])
        if (child - trees->back[child] != place || trees->size[child] < 1)
            return "the list is no preorder";
    return child == end ? NULL : "a subtree's size is wrong";
}

static const char *edge_fault(const forest *trees, int32_t node) {
    const level *at = trees->at;
    int32_t parent = trees->parent[node];
    if (level_side(at, parent) == level_side(at, node))
        return "an edge joins two nodes of one side";
    if (!is_true_cost(at, node < parent ? node : parent, node < parent ? parent : node,
                      trees->cost[node]))
        return "an edge does not have its pair's cost";
    return trees->flow[node] < 0 ? "an edge has a negative flow" : NULL;
}

const char *forest_fault(const forest *trees) {
    int64_t in_trees = 0, degrees = 0; /* each weighted by its node */
    for (int32_t node = 0; node < trees->at->nodes; node++) {
        const int32_t place = trees->place[node], parent = trees->parent[node];
        if (trees->order[place] != node ||
            trees->back[place] != (parent == NO_NODE ? 0 : place - trees->place[parent]))
            return "the list does not have a node or its parent in place";
        const char *fault = trees->is_arranged ? subtree_fault(trees, place) : NULL;
        if (!fault && parent != NO_NODE)
            fault = edge_fault(trees, node);
        if (fault)
            return fault;
        in_trees += parent == NO_NODE && trees->is_arranged ? trees->size[place] : 0;
        degrees += (node + 1LL) * trees->degree[node] - (parent == NO_NODE ? 0 : node + parent + 2);
    }
    if (degrees != 0)
        return "a node's degree is wrong";
    return in_trees == trees->at->nodes || !trees->is_arranged
               ? NULL
               : "the trees do not hold each node once";
}
