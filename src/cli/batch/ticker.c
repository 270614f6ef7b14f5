#include "cli/batch/ticker.h"

#include <time.h>

enum { TICK_NS = 100000000, SECOND_NS = 1000000000 };

static void *keep_ticking(void *user) {
    ticker *clock = user;
    pthread_mutex_lock(&clock->lock);
    while (!clock->is_ending) {
        struct timespec next;
        clock_gettime(CLOCK_MONOTONIC, &next);
        next.tv_sec += (next.tv_nsec + TICK_NS) / SECOND_NS;
        next.tv_nsec = (next.tv_nsec + TICK_NS) % SECOND_NS;
        if (pthread_cond_timedwait(&clock->wake, &clock->lock, &next) == ETIMEDOUT)
            clock->tick(clock->user);
    }
    pthread_mutex_unlock(&clock->lock);
    return NULL;
}

bool ticker_start(ticker *clock, void (*tick)(void *user), void *user, failure *why) {
    *clock = (ticker){.tick = tick, .user = user, .lock = PTHREAD_MUTEX_INITIALIZER};
    pthread_condattr_t steady;
    pthread_condattr_init(&steady);
    pthread_condattr_setclock(&steady, CLOCK_MONOTONIC);
    pthread_cond_init(&clock->wake, &steady);
    pthread_condattr_destroy(&steady);
    int code = pthread_create(&clock->thread, NULL, keep_ticking, clock);
    if (code != 0)
        failure_set(why, FAILURE_RESOURCE, "cannot start a thread: out of memory or processes");
    return code == 0;
}

void ticker_stop(ticker *clock) {
    pthread_mutex_lock(&clock->lock);
    clock->is_ending = true;
    pthread_cond_signal(&clock->wake);
    pthread_mutex_unlock(&clock->lock);
    pthread_join(clock->thread, NULL);
    pthread_cond_destroy(&clock->wake);
}
