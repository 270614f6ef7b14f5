/* Writes a list of entries as the job's plan in compressed rows, with its marginals. */
#ifndef IBPUOT_SOLVER_SPARSE_PLAN_H
#define IBPUOT_SOLVER_SPARSE_PLAN_H

#include "solver/certificate.h"

typedef struct plan_sorting {
    int32_t *by_column;    /* room for the entries */
    int32_t *column_start; /* for the columns, and one more */
} plan_sorting;

plan_sums sparse_plan_write(job *work, const plan_entry *entries, int32_t count, plan_sorting room);

#endif
