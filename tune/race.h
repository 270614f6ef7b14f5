/* Races setups against an incumbent, which stays unless it is beaten by more than the noise. */
#ifndef IBPUOT_TUNE_RACE_H
#define IBPUOT_TUNE_RACE_H

#include "rig.h"

enum { RACE_MAX_ENTRANTS = 10 };

typedef struct race {
    workload load;
    double seconds;   /* overrun only to reach the fewest rounds that decide */
    bool is_thorough; /* it runs for a set number of rounds, and not until one entrant leads */
    int count;
    setup entrants[RACE_MAX_ENTRANTS]; /* the incumbent, then the likeliest challenger first */
} race;

typedef struct decision {
    int winner;
    double gain;        /* the incumbent's time over the winner's, as a geometric mean */
    double saved;       /* the mean seconds for each solve */
    bool gain_is_floor; /* the incumbent was too slow to wait for */
    bool is_decided;    /* the time sufficed */
} decision;

decision race_run(const rig *bench, const race *heat);

#endif
