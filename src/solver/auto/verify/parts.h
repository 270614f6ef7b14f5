/* Fixed masses may differ by the mass tolerance, and so may those of each part of a problem that
 * forbidden pairs cut off. The parts show when the finish finds sources with no way out. */
#ifndef IBPUOT_SOLVER_AUTO_VERIFY_PARTS_H
#define IBPUOT_SOLVER_AUTO_VERIFY_PARTS_H

#include "solver/auto/finish/shortage.h"
#include "solver/auto/order/duplicates.h"

typedef struct parts {
    int32_t *leader; /* of each node's part */
    int is_split;    /* until then, all nodes are one part */
} parts;

void parts_lay_out(parts *split, int64_t nodes, arena *from);

/* Right after find_shortage found no way out: splits the parts along that cut, and rescales b in
 * each to its a. In partial transport, it moves less instead. Returns 0 if that takes more than
 * the tolerance. */
int parts_match_masses(parts *split, level *at, forest *trees, const working_set *set,
                       const duplicates *merged, shortage found);

#endif
