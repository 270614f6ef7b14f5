/* How a team's threads wait for each other. OpenMP's own barriers spin for milliseconds, and each
 * then costs a whole time slice if the thread that is awaited needs the same core. Linux often
 * starts or wakes a thread there. */
#ifndef IBPUOT_RUNTIME_TEAM_WAIT_H
#define IBPUOT_RUNTIME_TEAM_WAIT_H

#include <stdatomic.h>

/* Start from {0}. */
typedef struct meeting {
    atomic_int waiting;
    atomic_uint round;
    atomic_int leader_core; /* counts from 1; 0 if it is not known */
} meeting;

/* Rank 0 notes its core, and another rank leaves that core if it is allowed enough others. Its set
 * of allowed cores is the same afterwards. */
void meeting_spread(meeting *place, int rank, int size);

/* Waits a moment, which is longer after more turns. Returns the next turn; the first is 0. */
int wait_a_turn(int turn);

/* Returns when `size` threads have come. */
void meeting_wait(meeting *place, int rank, int size);

#endif
