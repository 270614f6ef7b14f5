#include "runtime/thread_room.h"

#include <pthread.h>
#include <sched.h>
#include <time.h>

/* One thread's worth of room stays free, for what OpenMP allocates beside its stacks. */
enum { SPARE = 1, MOST_TRIED = 1024, MOST_YIELDS = 100000 };

typedef struct trial_thread {
    pthread_t handle;
    clockid_t clock;
    int has_clock;
} trial_thread;

static void *pass_gate(void *gate) {
    pthread_mutex_lock(gate);
    pthread_mutex_unlock(gate);
    return NULL;
}

/* A joined thread counts against the limits a moment longer: for as long as its clock exists. */
static void wait_until_gone(const trial_thread *thread) {
    struct timespec unused;
    pthread_join(thread->handle, NULL);
    for (int k = 0; k < MOST_YIELDS; k++) {
        if (!thread->has_clock || clock_gettime(thread->clock, &unused) != 0)
            return;
        sched_yield();
    }
}

int thread_room(int wanted) {
    trial_thread threads[MOST_TRIED];
    pthread_mutex_t gate = PTHREAD_MUTEX_INITIALIZER;
    int count = 0;
    pthread_mutex_lock(&gate);
    for (; count < wanted + SPARE && count < MOST_TRIED; count++) {
        trial_thread *thread = &threads[count];
        if (pthread_create(&thread->handle, NULL, pass_gate, &gate) != 0)
            break;
        thread->has_clock = pthread_getcpuclockid(thread->handle, &thread->clock) == 0;
    }
    pthread_mutex_unlock(&gate);
    for (int k = 0; k < count; k++)
        wait_until_gone(&threads[k]);
    pthread_mutex_destroy(&gate);
    return count > SPARE ? count - SPARE : 0;
}
