/* The iterate as the sparse kernels read it: the sliced ELLPACK format, SELL-C-sigma (Kreutzer et
 * al., 2014), once by source and once by target. */
#ifndef IBPUOT_SOLVER_AUTO_RELAX_SLICES_H
#define IBPUOT_SOLVER_AUTO_RELAX_SLICES_H

#include "solver/auto/relax/relaxation.h"

typedef struct slices {
    sparse_side sides[2];
    int64_t count[2], room[2]; /* of slices, and for entries */
    int64_t edges;
    int32_t *place; /* where a node lies in its side */
    double tau;     /* when they were loaded */

    /* Scratch */
    int64_t *cursor; /* where a node's next pair goes */
    int32_t *degree, *histogram;
    float *last_total; /* of a source, when the steps were last looked at */
    arena entries;     /* the room for both sides' pairs */
} slices;

/* A node's offsets are relative to this, so that masses of any size fit in a float. */
static inline float whole_bits(node_terms node) { return (float)(int32_t)node.log_marginal; }

void slices_lay_out_nodes(slices *packed, const job *work, int64_t most_edges, arena *from);
void slices_lay_out_entries(slices *packed, arena *from);

/* Leaves out the edges whose `log_mass` is -inf, unless that is NULL. */
void slices_load(slices *packed, const relaxation *state, const working_set *set,
                 const float *log_mass);

/* Takes the kernels' steps since the load back into the relaxation, which has the new tau. */
void slices_store(const slices *packed, relaxation *state);

#endif
