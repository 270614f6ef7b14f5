#include "cli/batch/sink.h"

#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

static bool claim_file(sink *results, const batch_setup *setup, failure *why) {
    /* Some network file systems have no locks, and there the run goes on without one. */
    if (flock(results->descriptor, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK)
        return BAD_INPUT(why, "another batch is writing %s", setup->out);
    results->is_file = true;
    if (setup->overwrites)
        return sink_cut(results, 0, why);
    return setup->resumes || lseek(results->descriptor, 0, SEEK_END) == 0 ||
           BAD_INPUT(why, "%s exists; give --resume to go on with it, or --overwrite", setup->out);
}

bool sink_open(sink *results, const batch_setup *setup, failure *why) {
    const char *path = setup->out && strcmp(setup->out, "/dev/stdout") != 0 ? setup->out : NULL;
    const char *name = path ? path : "standard output";
    struct stat status;
    bool is_file = path && (stat(path, &status) != 0 || S_ISREG(status.st_mode));
    if (setup->resumes && !is_file)
        return BAD_INPUT(why, "--resume needs a regular file, and %s is not one", name);
    int access = is_file ? O_RDWR | O_CREAT | O_APPEND : O_WRONLY;
    int descriptor = path ? open(path, access | O_CLOEXEC, 0666) : dup(STDOUT_FILENO);
    if (descriptor < 0)
        return CANNOT_WRITE(why, errno, name);
    *results = (sink){.descriptor = descriptor, .name = name, .is_terminal = isatty(descriptor)};
    return !is_file || claim_file(results, setup, why);
}

bool sink_cut(sink *results, int64_t bytes, failure *why) {
    return ftruncate(results->descriptor, bytes) == 0 || CANNOT_WRITE(why, errno, results->name);
}

void sink_add(sink *results, const char *line, size_t length, verdict outcome) {
    buffer_add_bytes(&results->pending, line, length);
    results->tally[outcome]++;
}

static void drop_torn_line(sink *results, size_t written) {
    size_t whole = written;
    while (whole > 0 && results->pending.data[whole - 1] != '\n')
        whole--;
    failure ignored; /* --resume drops it too */
    if (results->is_file && whole < written)
        sink_cut(results, lseek(results->descriptor, 0, SEEK_END) - (off_t)(written - whole),
                 &ignored);
}

bool sink_flush(sink *results, failure *why) {
    buffer *pending = &results->pending;
    if (pending->failed)
        return NO_MEMORY(why);
    if (results->is_terminal && pending->length > 0)
        meter_erase(&results->gauge);
    for (size_t written = 0; written < pending->length;) {
        ssize_t count =
            write(results->descriptor, pending->data + written, pending->length - written);
        int code = count < 0 ? errno : 0;
        if (code == EAGAIN) {
            poll(&(struct pollfd){.fd = results->descriptor, .events = POLLOUT}, 1, -1);
        } else if (code != 0 && code != EINTR) {
            drop_torn_line(results, written);
            return CANNOT_WRITE(why, code, results->name);
        }
        written += count > 0 ? (size_t)count : 0;
    }
    buffer_clear(pending);
    return true;
}

int64_t sink_count(const sink *results) {
    int64_t count = 0;
    for (int outcome = 0; outcome < VERDICT_COUNT; outcome++)
        count += results->tally[outcome];
    return count;
}

bool sink_close(sink *results, failure *why) {
    meter_erase(&results->gauge);
    buffer_release(&results->pending);
    if (!results->name)
        return true;
    int code = results->is_file && fsync(results->descriptor) != 0 && errno != EINVAL ? errno : 0;
    if (close(results->descriptor) != 0 && code == 0)
        code = errno;
    return code == 0 || CANNOT_WRITE(why, code, results->name);
}
