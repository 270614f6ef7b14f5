#include "io/temporary.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "io/buffer.h"

/* Then come the process's id, a dash, a serial number and the suffix. */
#define PREFIX ".ibpuot-"
#define SUFFIX ".tmp"

/* False if another run is clearing the file away. A file system without locks clears nothing. */
static bool claim(int descriptor) {
    struct stat status;
    if (flock(descriptor, LOCK_EX | LOCK_NB) != 0)
        return errno != EWOULDBLOCK;
    return fstat(descriptor, &status) != 0 || status.st_nlink > 0;
}

/* Unlike mkstemp, this lets the umask set the permissions. */
int temporary_create(const char *directory, char **path) {
    static atomic_uint serial; /* no name is used twice, since a backup's is made from it */
    for (;;) {
        buffer name = {0};
        buffer_add_format(&name, "%s" PREFIX "%ld-%u" SUFFIX, directory, (long)getpid(), serial++);
        if (!name.data)
            return -1;
        int descriptor = open(name.data, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
        if (descriptor >= 0 && claim(descriptor)) {
            *path = name.data;
            return descriptor;
        }
        int code = errno;
        buffer_release(&name);
        errno = code;
        if (descriptor >= 0)
            close(descriptor);
        else if (code != EEXIST)
            return -1;
    }
}

int temporary_hold(const char *path) {
    int descriptor = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (descriptor >= 0)
        (void)flock(descriptor, LOCK_SH | LOCK_NB);
    return descriptor;
}

/* The id of the process that chose this name, or 0 if the name is none of ours. */
static long writer_of(const char *name) {
    char id[10];
    int end = 0;
    if (sscanf(name, PREFIX "%9[0-9]-%*[0-9]%n", id, &end) != 1 || end == 0)
        return 0;
    bool is_ours =
        strcmp(name + end, SUFFIX) == 0 || strcmp(name + end, SUFFIX TEMPORARY_BACKUP_SUFFIX) == 0;
    return is_ours ? strtol(id, NULL, 10) : 0;
}

/* The first release took no locks. In a container, a run often has the id that the last one had. */
static bool is_another_process(long id) {
    return id != getpid() && (kill((pid_t)id, 0) == 0 || errno == EPERM);
}

static void remove_if_left(int folder, const char *name) {
    long writer = writer_of(name);
    struct stat status;
    if (writer == 0 || is_another_process(writer) ||
        fstatat(folder, name, &status, AT_SYMLINK_NOFOLLOW) != 0 || !S_ISREG(status.st_mode) ||
        status.st_uid != geteuid())
        return;
    int descriptor = openat(folder, name, O_WRONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    if (descriptor < 0)
        return;
    if (flock(descriptor, LOCK_EX | LOCK_NB) == 0)
        unlinkat(folder, name, 0);
    close(descriptor);
}

/* A batch asks for each of its files, and may have a million in one directory. A directory that is
 * forgotten is merely listed again. */
static bool is_new_directory(const struct stat *status) {
    enum { REMEMBERED = 1021 };
    static atomic_uint_least64_t seen[REMEMBERED];
    uint64_t key = (uint64_t)status->st_ino ^ (uint64_t)status->st_dev << 40;
    return atomic_exchange(&seen[key % REMEMBERED], key) != key;
}

void temporary_clear(const char *directory) {
    const char *path = directory[0] ? directory : ".";
    struct stat status;
    DIR *listing = stat(path, &status) == 0 && is_new_directory(&status) ? opendir(path) : NULL;
    if (!listing)
        return;
    for (const struct dirent *entry; (entry = readdir(listing));)
        remove_if_left(dirfd(listing), entry->d_name);
    closedir(listing);
}
