#include "cli/batch/loader.h"

#include <stdlib.h>
#include <string.h>

#include "cli/batch/digest.h"
#include "cli/outputs.h"
#include "cli/summary.h"
#include "io/number.h"
#include "io/output.h"

bool loader_identify(loader *slot, const batch_setup *setup, const task *item, failure *why) {
    slot->setup = setup;
    slot->id = NULL;
    slot->key = (record_key){item->index, setup->digest};
    if (!setup->manifest)
        return stack_read(&setup->arrays, &slot->cursor, item->index, &slot->loaded.problem,
                          &slot->key.digest, why);
    slot->key.digest = digest_bytes(setup->digest, item->line.data, item->line.length);
    return true;
}

static bool take_key(void *user, const char *name, const char *value, failure *why) {
    loader *slot = user;
    if (strcmp(value, "-") == 0)
        return BAD_INPUT(why, "\"%s\": a manifest cannot name standard input or output", name);
    return request_set(&slot->own, name, value, why);
}

static bool line_names(const loader *slot, int input) {
    const char *path = slot->own.input_paths[input];
    const char *shared = slot->setup->defaults.input_paths[input];
    return path && !(shared && strcmp(path, shared) == 0);
}

/* A line that brings a cost, points or grids replaces a default of another of these kinds. */
static void drop_other_geometry(loader *slot) {
    request *own = &slot->own;
    bool was_grid = slot->setup->defaults.is_grid;
    bool has_cost = line_names(slot, IBPUOT_INPUT_COST), has_grid = own->is_grid && !was_grid;
    bool has_points = line_names(slot, IBPUOT_INPUT_X) || line_names(slot, IBPUOT_INPUT_Y);
    for (int input = IBPUOT_INPUT_COST; input <= IBPUOT_INPUT_Y; input++) {
        bool has_other = has_grid || (input == IBPUOT_INPUT_COST ? has_points : has_cost);
        if (has_other && !line_names(slot, input)) {
            free(own->input_paths[input]);
            own->input_paths[input] = NULL;
        }
    }
    if (was_grid && (has_cost || has_points))
        own->is_grid = false;
    if (has_cost && slot->setup->defaults.has_metric)
        own->has_metric = false;
}

static bool load_files(loader *slot, failure *why) {
    const request *own = &slot->own;
    drop_other_geometry(slot);
    if (!inputs_check(own, why))
        return false;
    for (int input = FIRST_INPUT; input < INPUT_COUNT; input++) {
        ndarray *array = &slot->loaded.arrays[input];
        if (own->input_paths[input] && !line_names(slot, input))
            *array = ndarray_borrow(&slot->setup->shared[input]);
        else if (own->input_paths[input] && !input_read(own, input, array, why))
            return false;
    }
    if (!inputs_describe(own, &slot->loaded, why))
        return false;
    for (int input = FIRST_INPUT; input < INPUT_COUNT; input++)
        if (line_names(slot, input))
            summary_warn_of_guess(own->input_paths[input], &slot->loaded.arrays[input]);
    summary_warn_of_pairings(&slot->loaded);
    return true;
}

static bool put_id_in_path(char **path, const char *id, failure *why) {
    if (!id[0] || strchr(id, '/') || strcmp(id, ".") == 0 || strcmp(id, "..") == 0 ||
        (strcmp(id, "-") == 0 && strcmp(*path, ID_MARK) == 0))
        return BAD_INPUT(why, "the id '%s' cannot be part of a file's name", id);
    buffer named = {0};
    const char *rest = *path;
    for (const char *mark; (mark = strstr(rest, ID_MARK)); rest = mark + strlen(ID_MARK))
        buffer_add_format(&named, "%.*s%s", (int)(mark - rest), rest, id);
    buffer_add(&named, rest);
    free(*path);
    *path = named.data;
    return !named.failed || NO_MEMORY(why);
}

static bool name_outputs(loader *slot, failure *why) {
    char index[NUMBER_CAPACITY];
    number_format_integer(index, slot->key.index);
    const char *id = slot->id ? slot->parser.id_text.data : index;
    const batch_setup *setup = slot->setup;
    for (output_kind kind = 0; kind < OUTPUT_COUNT; kind++) {
        char **path = &slot->own.output_paths[kind];
        if (*path && strstr(*path, ID_MARK) && !put_id_in_path(path, id, why))
            return false;
        if (*path && !output_make_directories(*path, 0777, why))
            return false;
        if (*path && (is_same_file(*path, setup->out) || is_same_file(*path, setup->manifest)))
            return BAD_INPUT(why, "--%s would overwrite %s, which this batch is using",
                             request_output_flag(kind), *path);
    }
    return true;
}

static bool read_line(loader *slot, const task *item, failure *why) {
    if (!request_copy(&slot->own, &slot->setup->defaults, why))
        return false;
    slot->own.directory = slot->setup->directory.data;
    manifest_parser *parser = &slot->parser;
    bool ok = manifest_parse(parser, item->line.data, item->line.length, take_key, slot, why);
    /* The index in place of an id that could not be read might pass for another problem's id. */
    slot->id = parser->id.length > 0 ? parser->id.data : ok ? NULL : "null";
    return ok;
}

bool loader_load(loader *slot, const batch_setup *setup, const task *item, failure *why) {
    if (!loader_identify(slot, setup, item, why))
        return false;
    if (setup->manifest)
        return read_line(slot, item, why) && load_files(slot, why) && name_outputs(slot, why);
    return !setup->has_outputs ||
           (request_copy(&slot->own, &setup->defaults, why) && name_outputs(slot, why));
}

void loader_unload(loader *slot) {
    if (!slot->setup || (!slot->setup->manifest && !slot->setup->has_outputs))
        return;
    inputs_release(&slot->loaded);
    request_release(&slot->own);
}

void loader_release(loader *slot) {
    loader_unload(slot);
    manifest_release(&slot->parser);
    stack_cursor_release(&slot->cursor);
}
