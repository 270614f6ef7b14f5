#include "cli/batch/feed.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "cli/command.h"
#include "io/npy.h"

/* How long a silent pipe may keep an interrupt waiting. */
enum { WAIT_MS = 100 };

static bool starts_with(const line_reader *line, const char *prefix) {
    return line->length >= strlen(prefix) && memcmp(line->text, prefix, strlen(prefix)) == 0;
}

/* Says once what would otherwise be an error on every line. */
static bool check_first_line(const line_reader *line, failure *why) {
    const char *fault = NULL;
    if (npy_has_magic(line->text, line->length))
        fault = "is a .npy file; give a stack with --cost, --x and --y, or --a and --b";
    else if (starts_with(line, "\x1F\x8B"))
        fault = "is compressed; pipe it through zcat, and give - as the manifest";
    else if (starts_with(line, "\xFF\xFE") || starts_with(line, "\xFE\xFF"))
        fault = "is UTF-16; a manifest is UTF-8";
    else if (starts_with(line, "[{") || (starts_with(line, "[") && line->length <= 2))
        fault = "is a JSON list; a manifest has one object on each line";
    return !fault || BAD_INPUT(why, "%s %s", line->name, fault);
}

static void trim(line_reader *line) {
    static const char byte_order_mark[] = "\xEF\xBB\xBF";
    if (starts_with(line, byte_order_mark)) {
        line->text += strlen(byte_order_mark);
        line->length -= strlen(byte_order_mark);
    }
    for (; line->length > 0 && isspace((unsigned char)line->text[0]); line->length--)
        line->text++;
    while (line->length > 0 && isspace((unsigned char)line->text[line->length - 1]))
        line->length--;
}

/* Moves past the next problem, whose line then is the reader's last. */
static read_outcome advance(feed *input, int wait_ms, failure *why) {
    line_reader *line = &input->manifest;
    if (!line->name && input->next_index == input->count)
        return READ_END;
    for (bool is_problem = !line->name; !is_problem;) {
        read_outcome outcome = lines_next(line, wait_ms, why);
        if (outcome != READ_ONE)
            return outcome;
        if (line->number == 1 && !check_first_line(line, why))
            return READ_FAILED;
        trim(line);
        is_problem = line->length > 0 && line->text[0] != '#';
    }
    input->next_index++;
    return READ_ONE;
}

static bool fill_task(const feed *input, task *item, failure *why) {
    item->index = input->next_index - 1;
    item->line_number = input->manifest.number;
    atomic_store_explicit(&item->outcome, VERDICT_PENDING, memory_order_relaxed);
    buffer_clear(&item->line);
    if (input->manifest.name)
        buffer_add_bytes(&item->line, input->manifest.text, input->manifest.length);
    return !item->line.failed || NO_MEMORY(why);
}

static bool rewind_feed(feed *input, failure *why) {
    input->next_index = 0;
    return !input->manifest.name || lines_rewind(&input->manifest, why);
}

static bool count_problems(feed *input, failure *why) {
    read_outcome outcome = READ_ONE;
    while (outcome == READ_ONE || outcome == READ_LATER)
        outcome = advance(input, WAIT_MS, why);
    input->count = input->next_index;
    return outcome == READ_END && rewind_feed(input, why);
}

bool feed_open(feed *input, const char *manifest, int64_t count, failure *why) {
    *input = (feed){.count = manifest ? COUNT_UNKNOWN : count};
    if (!manifest)
        return true;
    int descriptor =
        strcmp(manifest, "-") == 0 ? dup(STDIN_FILENO) : open(manifest, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0)
        return CANNOT_READ(why, errno) || FAILED_IN(why, "%s", input_name(manifest));
    input->manifest = (line_reader){.descriptor = descriptor, .name = input_name(manifest)};
    return lseek(descriptor, 0, SEEK_CUR) != 0 || count_problems(input, why);
}

void feed_close(feed *input) {
    if (input->manifest.name)
        close(input->manifest.descriptor);
    lines_release(&input->manifest);
    ranges_release(&input->held);
}

read_outcome feed_take(feed *input, task *item, bool may_wait, failure *why) {
    do {
        read_outcome outcome = advance(input, may_wait ? WAIT_MS : 0, why);
        if (outcome != READ_ONE)
            return outcome;
    } while (ranges_contain(&input->held, input->next_index - 1));
    return fill_task(input, item, why) ? READ_ONE : READ_FAILED;
}

read_outcome feed_find(feed *input, int64_t index, task *item, failure *why) {
    if (!input->manifest.name)
        input->next_index = index < input->count ? index : input->count;
    if (index < input->next_index && !rewind_feed(input, why))
        return READ_FAILED;
    while (input->next_index <= index) {
        read_outcome outcome = command_interrupted() ? READ_LATER : advance(input, WAIT_MS, why);
        if (outcome == READ_LATER ? command_interrupted() : outcome != READ_ONE)
            return outcome;
    }
    return fill_task(input, item, why) ? READ_ONE : READ_FAILED;
}

bool feed_restart(feed *input, failure *why) {
    /* Where there are no gaps, a pipe need not be read again. */
    return ranges_first_missing(&input->held) == input->next_index || rewind_feed(input, why);
}
