#include "cli/batch/sink.h"

#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "io/outlet.h"
#include "io/output.h"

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
    const char *path = setup->out ? setup->out : "-";
    int named = output_named_descriptor(path);
    const char *name = named == STDOUT_FILENO ? "standard output" : path;
    /* A descriptor is written as it is, unless the flags ask for the file behind it. */
    bool is_stream = named >= 0 && !(setup->resumes || setup->overwrites);
    is_stream = is_stream || strcmp(path, "-") == 0 || strcmp(path, "/dev/stdout") == 0;
    struct stat status;
    bool is_file = !is_stream && (stat(path, &status) != 0 || S_ISREG(status.st_mode));
    if (setup->resumes && !is_file)
        return BAD_INPUT(why, "--resume needs a regular file, and %s is not one", name);
    if (is_file && !output_make_directories(path, 0777, why))
        return false;
    int access = is_file ? O_RDWR | O_CREAT | O_APPEND : O_WRONLY;
    int descriptor =
        is_stream ? output_copy_descriptor(named) : open(path, access | O_CLOEXEC, 0666);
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
    size_t written = outlet_write(results->descriptor, pending->data, pending->length);
    if (written < pending->length) {
        int code = errno;
        drop_torn_line(results, written);
        return CANNOT_WRITE(why, code, results->name);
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
