/* Preloaded into the command. A sync says so on standard error, and fails with $FAIL_SYNC. A rename
 * onto $FAIL_RENAME fails, as do all links with $FAIL_LINK. With $MPI_ALLOWS_NO_THREADS, MPI
 * provides MPI_THREAD_SINGLE. */
#define _GNU_SOURCE /* syncfs */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static int fail_with(int code) {
    errno = code;
    return -1;
}

/* The names are those of glibc's declarations. */
int syncfs(int fd) {
    (void)fd;
    fputs("[sync]\n", stderr);
    return getenv("FAIL_SYNC") ? fail_with(EIO) : 0;
}

int rename(const char *old, const char *new) {
    const char *refused = getenv("FAIL_RENAME");
    if (refused && strcmp(new, refused) == 0)
        return fail_with(EBUSY);
    return renameat(AT_FDCWD, old, AT_FDCWD, new);
}

int link(const char *from, const char *to) {
    if (getenv("FAIL_LINK") && access(from, F_OK) == 0)
        return fail_with(EPERM);
    return linkat(AT_FDCWD, from, AT_FDCWD, to, 0);
}

__attribute__((weak)) int PMPI_Init_thread(int *argc, char ***argv, int required, int *provided);

int MPI_Init_thread(int *argc, char ***argv, int required, int *provided) {
    return PMPI_Init_thread(argc, argv, getenv("MPI_ALLOWS_NO_THREADS") ? 0 : required, provided);
}
