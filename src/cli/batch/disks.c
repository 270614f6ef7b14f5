#define _GNU_SOURCE /* syncfs */
#include "cli/batch/disks.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

static void add_device(disks *used, dev_t device, const char *path) {
    for (int k = 0; k < used->count; k++)
        if (used->devices[k] == device)
            return;
    int descriptor = used->count < MAX_DISKS ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    if (descriptor < 0) {
        used->has_others = true;
        return;
    }
    used->devices[used->count] = device;
    used->descriptors[used->count++] = descriptor;
}

void disks_note(disks *used, const char *path) {
    struct stat status;
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode))
        return;
    pthread_mutex_lock(&used->lock);
    add_device(used, status.st_dev, path);
    pthread_mutex_unlock(&used->lock);
    used->has_unsynced = true;
}

bool disks_sync(disks *used, failure *why) {
    if (!atomic_exchange(&used->has_unsynced, false))
        return true;
    /* Entries never change, so the workers need not wait for the disk. */
    pthread_mutex_lock(&used->lock);
    int count = used->count;
    bool has_others = used->has_others;
    pthread_mutex_unlock(&used->lock);
    if (has_others)
        sync();
    for (int k = 0; k < count; k++)
        if (syncfs(used->descriptors[k]) != 0 && errno != ENOSYS && errno != EINVAL)
            return CANNOT_WRITE(why, errno, "the problems' files to the disk");
    return true;
}

void disks_release(disks *used) {
    while (used->count > 0)
        close(used->descriptors[--used->count]);
}
