#include "cli/batch/resume.h"

#include <string.h>

#include "cli/batch/loader.h"
#include "cli/command.h"

typedef struct resumption {
    const batch_setup *setup;
    feed *input;
    sink *results;
    line_reader file;
    buffer room;
    task item;
    loader slot;
    int64_t whole_bytes;
} resumption;

static bool check_problem(resumption *state, record_key key, failure *why) {
    if (ranges_contain(&state->input->held, key.index))
        return BAD_INPUT(why, "a second result for problem %lld", (long long)key.index);
    read_outcome outcome = feed_find(state->input, key.index, &state->item, why);
    if (outcome == READ_LATER)
        return BAD_INPUT(why, "interrupted");
    if (outcome == READ_END)
        return BAD_INPUT(why, "this is from a different batch: ours has no problem %lld",
                         (long long)key.index);
    if (outcome == READ_FAILED || !loader_identify(&state->slot, state->setup, &state->item, why))
        return false;
    return state->slot.key.digest == key.digest ||
           BAD_INPUT(why,
                     "this is from a different batch: the input or the flags of problem %lld have "
                     "changed. Delete the line to solve it anew, or give --overwrite for all",
                     (long long)key.index);
}

static bool take_line(resumption *state, failure *why) {
    const line_reader *line = &state->file;
    if (!line->is_whole) {
        /* A crash can also leave zeros. But a first line that is not ours is someone's data. */
        bool is_torn =
            line->number > 1 || line->text[0] == '\0' || record_is_start(line->text, line->length);
        return is_torn || BAD_INPUT(why, "not a result of ibpuot batch");
    }
    state->whole_bytes += (int64_t)line->length + 1;
    if (strspn(line->text, " \t\r") == line->length)
        return true;
    record_key key;
    verdict outcome;
    if (!record_parse(&state->room, line->text, line->length, &key, &outcome, why) ||
        !check_problem(state, key, why))
        return false;
    state->results->tally[outcome]++;
    return ranges_add(&state->input->held, key.index) || NO_MEMORY(why);
}

static bool take_lines(resumption *state, failure *why) {
    while (!command_interrupted()) {
        read_outcome outcome = lines_next(&state->file, -1, why);
        if (outcome == READ_END)
            return feed_restart(state->input, why) &&
                   sink_cut(state->results, state->whole_bytes, why);
        if (outcome == READ_FAILED)
            return false;
        if (outcome == READ_ONE && !take_line(state, why))
            return command_interrupted() ||
                   FAILED_IN(why, "cannot resume %s, line %lld", state->file.name,
                             (long long)state->file.number);
    }
    return true;
}

bool resume_results(const batch_setup *setup, feed *input, sink *results, failure *why) {
    resumption state = {.setup = setup,
                        .input = input,
                        .results = results,
                        .file = {.descriptor = results->descriptor, .name = results->name}};
    bool ok = take_lines(&state, why);
    lines_release(&state.file);
    buffer_release(&state.room);
    task_release(&state.item);
    loader_release(&state.slot);
    return ok;
}
