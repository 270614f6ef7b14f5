/* All that a profile can set: the tuned options, and then each number of the policy's table. */
#ifndef IBPUOT_TUNE_KNOBS_H
#define IBPUOT_TUNE_KNOBS_H

#include <math.h>
#include <stdbool.h>
#include <stdio.h>

#include "runtime/settings.h"

/* In the order of profile_tuned_options. */
enum {
    KNOB_ISA,
    KNOB_VARIANT,
    KNOB_BLOCK_ROWS,
    KNOB_BLOCK_COLUMNS,
    KNOB_INNER,
    KNOB_SPARSE_INNER,
    KNOB_PARALLEL_ENTRIES,
    KNOB_POLICY,
    KNOB_COUNT = KNOB_POLICY + POLICY_COUNT
};

/* A value for each knob. NaN leaves the one that the tuner started from. */
typedef struct setup {
    double value[KNOB_COUNT];
} setup;

setup setup_unchanged(void);
setup setup_from(const settings *used);
/* `below`, with all that `above` sets. */
setup setup_over(setup below, const setup *above);
/* How many of the knobs from `first` up to `end` are set. */
int setup_count(const setup *chosen, int first, int end);

static inline bool setup_sets(const setup *chosen, int knob) { return !isnan(chosen->value[knob]); }

/* As a profile spells them, in any locale. */
const char *knob_name(int knob);
void knob_print_value(FILE *out, int knob, double value);

/* A round value of a policy number about `factor` times as far from the lowest of its range,
 * relative to its distance from the highest. So a count doubles, and a share nears 1 slowly. */
double knob_step(int knob, double value, double factor);

#endif
