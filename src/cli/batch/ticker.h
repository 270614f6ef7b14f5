/* A thread that makes a call ten times a second, however long the solves take. */
#ifndef IBPUOT_CLI_BATCH_TICKER_H
#define IBPUOT_CLI_BATCH_TICKER_H

#include <pthread.h>

#include "io/failure.h"

typedef struct ticker {
    void (*tick)(void *user);
    void *user;
    pthread_t thread;
    pthread_mutex_t lock;
    pthread_cond_t wake;
    bool is_ending;
} ticker;

/* Stop it if this succeeds. */
bool ticker_start(ticker *clock, void (*tick)(void *user), void *user, failure *why);
void ticker_stop(ticker *clock);

#endif
