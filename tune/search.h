/* The search: which settings are tried for which kind of solve, and how the time is shared. */
#ifndef IBPUOT_TUNE_SEARCH_H
#define IBPUOT_TUNE_SEARCH_H

#include "rig.h"

typedef struct size_class {
    const char *name;
    int64_t first, last; /* the n m that it covers */
    int64_t measured_at;
    double weight; /* its claim on the time */
} size_class;

/* One kind of solve, and what was found for it. */
typedef struct cell {
    const size_class *sizes; /* NULL for the cell that finds the size from which threads pay */
    workload load;
    int first_threads, last_threads; /* the counts that load.threads stands for; 0 for no last */
    setup start, chosen;
    double gain;
    int gain_is_floor;
    int is_complete; /* the time sufficed to try all that there is */
} cell;

enum { SEARCH_MAX_CELLS = 96 };

typedef struct search {
    int count;
    cell cells[SEARCH_MAX_CELLS];
} search;

/* Lists the cells for up to `threads` threads, in the order in which they are to be tuned. */
void search_plan(search *all, int threads, double seconds);

/* Tunes one cell in its share of the time that is left. Earlier cells must be done. */
void search_tune(search *all, int index, const rig *bench);

int cell_is_changed(const cell *tuned);

#endif
