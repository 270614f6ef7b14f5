/* Races setups against an incumbent, which stays unless it is beaten by more than the noise. */
#ifndef IBPUOT_TUNE_CONTEST_H
#define IBPUOT_TUNE_CONTEST_H

#include "rig.h"

enum { CONTEST_MAX_ENTRANTS = 10 };

typedef struct contest {
    workload load;
    int count;
    setup entrants[CONTEST_MAX_ENTRANTS]; /* the incumbent, then the likeliest challenger first */
    double seconds;                       /* overrun only to reach the fewest rounds that decide */
} contest;

typedef struct decision {
    int winner;
    double gain;       /* the incumbent's time over the winner's, as a geometric mean */
    int gain_is_floor; /* the incumbent was too slow to wait for */
    int is_decided;    /* the time sufficed */
} decision;

decision contest_run(const rig *bench, const contest *race);

#endif
