#include "runtime/team_wait.h"

#include <errno.h>
#include <sched.h>
#include <time.h>

#include "runtime/system.h"

/* A waiting thread spins for some tens of microseconds, then offers its core to others for about a
 * millisecond, and then naps. */
enum { SPINS = 1024, YIELDS = 2048, NAP_NANOSECONDS = 50000 };

void meeting_spread(meeting *place, int rank, int size) {
    const int host_errno = errno, core = system_core();
    const int is_leaders = atomic_load(&place->leader_core) == core + 1;
    if (rank == 0 && !is_leaders)
        atomic_store(&place->leader_core, core + 1);
    else if (rank > 0 && is_leaders && core >= 0)
        system_leave_core(core, size);
    errno = host_errno;
}

static void spin_once(void) {
#if defined(__x86_64__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    __asm__ volatile("isb");
#endif
}

int wait_a_turn(int turn) {
    if (turn < SPINS)
        spin_once();
    else if (turn < SPINS + YIELDS)
        sched_yield();
    else
        nanosleep(&(struct timespec){0, NAP_NANOSECONDS}, NULL);
    return turn + (turn < SPINS + YIELDS);
}

void meeting_wait(meeting *place, int rank, int size) {
    const unsigned round = atomic_load(&place->round);
    if (atomic_fetch_add(&place->waiting, 1) == size - 1) {
        atomic_store(&place->waiting, 0);
        atomic_store(&place->round, round + 1);
        return;
    }
    for (int turn = 0; atomic_load(&place->round) == round; turn = wait_a_turn(turn))
        if (turn == SPINS)
            meeting_spread(place, rank, size);
}
