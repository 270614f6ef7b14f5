#define _GNU_SOURCE /* fopencookie */
#include "io/outlet.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <sys/stat.h>
#include <unistd.h>

/* The grace lets a reader that is only slow have what a stopped solve still writes. */
enum { NAP_MS = 10, GRACE_MS = 1000 };

static bool (*should_stop)(void);

void outlet_stop_when(bool (*is_told_to_stop)(void)) { should_stop = is_told_to_stop; }

/* Call it after each nap, with a count that starts from 0. */
static bool may_wait_on(int *naps_since_stop) {
    if (should_stop && should_stop())
        ++*naps_since_stop;
    errno = ECANCELED;
    return *naps_since_stop < GRACE_MS / NAP_MS;
}

int outlet_open_pipe(const char *path) {
    int naps = 0;
    do {
        int descriptor = open(path, O_WRONLY | O_NONBLOCK | O_CLOEXEC);
        if (descriptor >= 0 || errno != ENXIO)
            return descriptor;
        poll(NULL, 0, NAP_MS);
    } while (may_wait_on(&naps));
    return -1;
}

static bool await_room(int descriptor) {
    struct pollfd room = {.fd = descriptor, .events = POLLOUT};
    for (int naps = 0; poll(&room, 1, NAP_MS) <= 0;)
        if (!may_wait_on(&naps))
            return false;
    return true;
}

size_t outlet_write(int descriptor, const char *bytes, size_t count) {
    struct stat status;
    bool is_file = fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode);
    size_t written = 0;
    while (written < count && (is_file || await_room(descriptor))) {
        /* Others may share the descriptor, so it stays blocking; a pipe with room takes this much.
         */
        size_t left = count - written, most = is_file ? left : PIPE_BUF;
        ssize_t done = write(descriptor, bytes + written, left < most ? left : most);
        if (done < 0 && errno != EINTR && errno != EAGAIN)
            break;
        written += done > 0 ? (size_t)done : 0;
    }
    return written;
}

static ssize_t write_stream(void *descriptor, const char *bytes, size_t count) {
    return (ssize_t)outlet_write(*(int *)descriptor, bytes, count);
}

static int close_stream(void *descriptor) { return close(*(int *)descriptor); }

FILE *outlet_stream(int *descriptor) {
    return fopencookie(descriptor, "w",
                       (cookie_io_functions_t){.write = write_stream, .close = close_stream});
}
