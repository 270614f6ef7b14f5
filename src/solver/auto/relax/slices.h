/* The iterate as the sparse kernels read it: the sliced ELLPACK format, SELL-C-sigma (Kreutzer et
 * al., 2014), once by source and once by target. */
#ifndef IBPUOT_SOLVER_AUTO_RELAX_SLICES_H
#define IBPUOT_SOLVER_AUTO_RELAX_SLICES_H

#include "solver/auto/relax/relaxation.h"

/* An edge of the set, and how many of its source's come before it in the slices. */
typedef struct dealt_edge {
    int32_t index, rank;
} dealt_edge;

typedef struct slices {
    sparse_side sides[2];
    int64_t count[2], room[2]; /* of slices, and for entries */
    int64_t edges;
    int32_t *place;  /* where a node lies in its side */
    float *scale[2]; /* of a place: what its offsets are relative to, over the largest such */
    int32_t *twin;   /* of a target's entry: the source's for that pair, or the one past the last */
    double tau;      /* when they were loaded */

    /* Scratch */
    int32_t *cursor; /* where a node's next pair goes */
    int32_t *degree;
    int32_t *sorted[2];   /* the nodes by side and place; and while they are sorted */
    int32_t *bucket_ends; /* for each bucket of targets and part of the sources */
    dealt_edge *dealt;    /* the workspace gives it its memory */
    float *last_total;    /* of a source, when the steps were last looked at */
    arena entries;        /* the room for both sides' pairs */
} slices;

/* A node's offsets are relative to this, so that masses of any size fit in a float. */
static inline float whole_bits(node_terms node) { return (float)(int32_t)node.log_marginal; }

void slices_lay_out_nodes(slices *packed, const job *work, int64_t most_edges, arena *from);
void slices_lay_out_entries(slices *packed, arena *from);

/* Leaves out the edges whose `log_mass` is -inf, unless that is NULL. Only Newton steps need the
 * scales and the twins. */
void slices_load(slices *packed, const relaxation *state, const working_set *set,
                 const float *log_mass, int is_for_newton);

/* Takes the kernels' steps since the load back into the relaxation, which has the new tau. */
void slices_store(const slices *packed, relaxation *state);

#endif
