/* The library's own dense sweep, on one thread, set up to be run again and again. */
#ifndef BENCH_SWEEP_RIG_H
#define BENCH_SWEEP_RIG_H

#include "ibpuot.h"

typedef struct sweep_rig sweep_rig;

/* With `tau_grows`, each sweep is that of a new outer step. Returns NULL when out of memory. */
sweep_rig *sweep_rig_create(const ibpuot_problem *problem, const ibpuot_options *options,
                            int tau_grows);
void sweep_rig_run(sweep_rig *rig);
void sweep_rig_destroy(sweep_rig *rig);

#endif
