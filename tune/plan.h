/* The kinds of solve that are tuned, in their order, and what was found for each. */
#ifndef IBPUOT_TUNE_PLAN_H
#define IBPUOT_TUNE_PLAN_H

#include "rig.h"

/* The n m of the sizes that are generated, as far as they are given a name. */
enum { SMALL_ENTRIES = 1 << 12, LARGE_ENTRIES = 1 << 20 };

/* One kind of solve. */
typedef struct cell {
    const char *size_name, *methods;
    bool is_exact;     /* it is for the default method */
    bool is_blurred;   /* or for a sample with reg, which has blocks and no policy */
    bool is_threshold; /* it finds the size from which threads pay, and nothing else */
    int64_t first_entries, last_entries;
    int64_t last_policy_entries;     /* a policy says little of sizes far from those measured */
    int first_threads, last_threads; /* the counts that load.threads stands for; 0 for no last */
    double weight;                   /* its claim on the time */
    workload load;                   /* with the problems to search on */
    int held_back;                   /* the problems after those, which only confirm */

    setup start, chosen;
    double solve_seconds; /* about what one of its solves takes, or 0 if that is not known */
    double gain, saved;   /* on the problems that were held back; the seconds for each solve */
    bool gain_is_floor;
    bool is_complete; /* the time sufficed to try all that there is */
    bool was_refuted; /* the search found something that the held-back problems did not confirm */
} cell;

/* What the search needs to know of the user's problems. */
typedef struct sample_outline {
    int count;
    int64_t least_entries, median_entries, most_entries;
    ibpuot_method method;
    ibpuot_type precision;
    int with_reg; /* of the problems */
} sample_outline;

enum { PLAN_MAX_CELLS = 96 };

typedef struct plan {
    sample_outline sample; /* all 0 for generated problems */
    double seconds;        /* that the tuning took */
    int count;
    cell cells[PLAN_MAX_CELLS];
} plan;

/* These list the cells for up to `threads` threads. A sample has two problems or more. */
void plan_for_machine(plan *all, int threads, double seconds);
void plan_for_sample(plan *all, sample_outline sample, int threads);

static inline bool cell_is_changed(const cell *tuned) {
    return setup_count(&tuned->chosen, 0, KNOB_COUNT) > 0;
}

#endif
