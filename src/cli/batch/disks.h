/* The file systems that a batch's problems have written to. A result line promises that its
 * problem's files exist, so they must reach the disk first; one sync serves all that are waiting.
 * Any thread may call these. */
#ifndef IBPUOT_CLI_BATCH_DISKS_H
#define IBPUOT_CLI_BATCH_DISKS_H

#include <pthread.h>
#include <stdatomic.h>
#include <sys/types.h>

#include "io/failure.h"

enum { MAX_DISKS = 8 };

/* Start from {.lock = PTHREAD_MUTEX_INITIALIZER}. */
typedef struct disks {
    atomic_bool has_unsynced;
    pthread_mutex_t lock; /* for all below */
    int count;
    dev_t devices[MAX_DISKS];
    int descriptors[MAX_DISKS]; /* of one file on each */
    bool has_others;            /* which have no descriptor here */
} disks;

/* Call it once the file has its name. */
void disks_note(disks *used, const char *path);
/* Waits for all that was noted. One thread calls it at a time. */
bool disks_sync(disks *used, failure *why);
void disks_release(disks *used);

#endif
