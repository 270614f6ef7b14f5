/* An invented machine for the tuner, whose clock advances only by the solves that it runs. */
#ifndef IBPUOT_TESTS_TUNE_MACHINE_H
#define IBPUOT_TESTS_TUNE_MACHINE_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "plan.h"

typedef struct machine {
    double seconds_left;
    setup start, best;
    double penalty; /* the time added, as a share, for each doubling of an option from `best` */
    double policy_penalty[POLICY_COUNT]; /* the same for each policy number */
    double noise, drift;                 /* as shares of each time */
    double luck; /* the share by which any change moves a problem's time, the same on each run */
    double team_seconds;     /* what it costs to use threads */
    int64_t sample_entries;  /* of each of the user's problems */
    int64_t endless_entries; /* the default method never ends on problems of this size */
    int gaining_problems;    /* if above 0, the others pay a little for what these gain */
    bool has_reg;            /* the user's problems feel the blocks */
    bool scalar_is_fast_and_wrong;
    uint64_t random;
    int runs, runs_of[MOST_PROBLEMS];
} machine;

/* It starts at its best. Two threads break even at 2^17 entries, less a little. */
machine machine_well_set(double seconds);
rig machine_rig(machine *fake);

/* Each returns the same plan, with all of its cells tuned. */
plan *machine_tune(machine *fake, int threads);
plan *machine_tune_on(machine *fake, int threads, int problems);

/* Options with the profile that the plan gives. */
ibpuot_options *options_from(const plan *all, const char *start);

/* How many times as long as at its best a solve takes, without noise. */
double machine_slowdown(const machine *fake, task_kind task, const setup *used);

#endif
