/* A cost that lists its allowed pairs. It is kept twice, by source and by target. */
#ifndef IBPUOT_SOLVER_COST_SPARSE_H
#define IBPUOT_SOLVER_COST_SPARSE_H

#include "solver/cost/cost.h"

extern const cost_index sparse_index;

/* Checks the rows' starts, and counts the stored pairs. */
ibpuot_code sparse_count(const ibpuot_sparse *given, int64_t n, int64_t *stored,
                         ibpuot_error *error);

void sparse_lay_out(cost *costs, arena *from);

/* Checks and copies the pairs. */
ibpuot_code sparse_load(cost *costs, const ibpuot_sparse *given, ibpuot_error *error);

#endif
