#include "cli/batch/lines.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

enum { READ_BYTES = 1 << 16 };

static bool read_more(line_reader *reader, failure *why) {
    buffer *pending = &reader->pending;
    if (!buffer_reserve(pending, READ_BYTES))
        return NO_MEMORY(why);
    pending->length -= reader->used;
    memmove(pending->data, pending->data + reader->used, pending->length);
    reader->used = 0;
    ssize_t count = read(reader->descriptor, pending->data + pending->length, READ_BYTES);
    if (count < 0 && errno != EINTR && errno != EAGAIN)
        return CANNOT_READ(why, errno) || FAILED_IN(why, "%s", reader->name);
    pending->length += count > 0 ? (size_t)count : 0;
    reader->at_end = count == 0;
    return true;
}

read_outcome lines_next(line_reader *reader, int wait_ms, failure *why) {
    for (;;) {
        size_t left = reader->pending.length - reader->used;
        const char *start = left > 0 ? reader->pending.data + reader->used : NULL;
        const char *feed = left > 0 ? memchr(start, '\n', left) : NULL;
        size_t length = feed ? (size_t)(feed - start) : left;
        if (length > MAX_LINE_BYTES) {
            failure_set(why, FAILURE_INPUT, "%s: line %lld is longer than %d bytes", reader->name,
                        (long long)reader->number + 1, MAX_LINE_BYTES);
            return READ_FAILED;
        }
        if (feed || (reader->at_end && left > 0)) {
            reader->text = start;
            reader->length = length;
            reader->is_whole = feed != NULL;
            reader->used += length + reader->is_whole;
            reader->number++;
            return READ_ONE;
        }
        if (reader->at_end)
            return READ_END;
        struct pollfd input = {.fd = reader->descriptor, .events = POLLIN};
        if (poll(&input, 1, wait_ms) <= 0)
            return READ_LATER;
        if (!read_more(reader, why))
            return READ_FAILED;
    }
}

bool lines_rewind(line_reader *reader, failure *why) {
    reader->pending.length = reader->used = 0;
    reader->at_end = false;
    reader->number = 0;
    return lseek(reader->descriptor, 0, SEEK_SET) == 0 ||
           BAD_INPUT(why, "%s is a pipe, and must be read twice here; save it to a file",
                     reader->name);
}

void lines_release(line_reader *reader) { buffer_release(&reader->pending); }
