#include "cli/batch/loader.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "cli/batch/digest.h"
#include "cli/explain.h"
#include "cli/outputs.h"
#include "cli/summary.h"
#include "io/number.h"
#include "io/output.h"

static cloud_pair course_step(const loader *slot) {
    return (cloud_pair){slot->key.index, slot->key.index + 1};
}

/* Only its own two clouds count, so a table may gain later ones. */
static void take_clouds(loader *slot) {
    const groups *all = &slot->setup->course.of_x;
    cloud_pair pair = course_step(slot);
    slot->loaded.problem = clouds_problem(&slot->setup->course, pair);
    for (int64_t k = pair.source; k <= pair.target; k++) {
        const char *name = names_at(&all->names, k);
        uint64_t digest = digest_bytes(slot->key.digest, name, strlen(name));
        digest = digest_word(digest, (uint64_t)all->clouds[k].shape[0]);
        slot->key.digest = digest_array(digest, &all->clouds[k]);
    }
}

bool loader_identify(loader *slot, const batch_setup *setup, const task *item, failure *why) {
    slot->setup = setup;
    slot->id = NULL;
    slot->key = (record_key){item->index, setup->digest};
    if (setup->defaults.by) {
        take_clouds(slot);
        return true;
    }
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
    if (strcmp(name, "by") == 0)
        return BAD_INPUT(why, "\"by\" makes many problems, and a line is one");
    return request_set(&slot->own, name, value, why);
}

static bool line_names(const loader *slot, int input) {
    const char *path = slot->own.input_paths[input];
    const char *shared = slot->setup->defaults.input_paths[input];
    return path && !(shared && strcmp(path, shared) == 0);
}

static bool is_same_text(const char *text, const char *other) {
    return text && other ? strcmp(text, other) == 0 : text == other;
}

/* A shared table was read with the command line's choice of columns. */
static bool needs_reading(const loader *slot, int input) {
    const request *own = &slot->own, *defaults = &slot->setup->defaults;
    bool is_points = input == IBPUOT_INPUT_X || input == IBPUOT_INPUT_Y;
    return line_names(slot, input) ||
           (is_points && own->input_paths[input] &&
            !(is_same_text(own->columns, defaults->columns) &&
              is_same_text(own->clusters, defaults->clusters) &&
              is_same_text(own->weight_column, defaults->weight_column)));
}

static void drop_default(char **own, const char *given) {
    if (is_same_text(*own, given)) {
        free(*own);
        *own = NULL;
    }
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
    if (has_cost && slot->setup->defaults.has_radius) {
        own->has_radius = false;
        own->problem.radius = 0;
    }
    if (has_cost || has_grid) {
        drop_default(&own->columns, slot->setup->defaults.columns);
        drop_default(&own->clusters, slot->setup->defaults.clusters);
        drop_default(&own->weight_column, slot->setup->defaults.weight_column);
    }
}

static bool load_files(loader *slot, failure *why) {
    const request *own = &slot->own;
    drop_other_geometry(slot);
    if (!inputs_check(own, why))
        return false;
    for (int input = FIRST_INPUT; input < INPUT_COUNT; input++) {
        ndarray *array = &slot->loaded.arrays[input];
        if (own->input_paths[input] && !needs_reading(slot, input))
            *array = ndarray_borrow(&slot->setup->shared[input]);
        else if (own->input_paths[input] && !input_read(own, input, array, why))
            return false;
    }
    if (!inputs_describe(own, &slot->loaded, why))
        return false;
    for (int input = FIRST_INPUT; input < INPUT_COUNT; input++)
        if (needs_reading(slot, input))
            summary_warn_of_guess(own->input_paths[input], &slot->loaded.arrays[input]);
    summary_warn_of_pairings(own, &slot->loaded);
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

/* A table's names were not chosen for files, so what put_id_in_path would refuse is escaped as in
 * a URL. Different names stay different. */
static void add_file_name(buffer *text, const char *name) {
    bool is_special = strcmp(name, ".") == 0 || strcmp(name, "..") == 0 || strcmp(name, "-") == 0;
    buffer_add(text, ""); /* so that it is a string whatever follows */
    for (const unsigned char *next = (const unsigned char *)name; *next; next++)
        if (is_special || *next == '/' || iscntrl(*next) ||
            (*next == '%' && isxdigit(next[1]) && isxdigit(next[2])))
            buffer_add_format(text, "%%%02X", *next);
        else
            buffer_add_bytes(text, next, 1);
}

static bool name_clouds(loader *slot, failure *why) {
    slot->names = clouds_names(&slot->setup->course, course_step(slot));
    buffer *id = &slot->cloud_id;
    buffer_clear(id);
    buffer_add_json_string(id, slot->names.source_cloud);
    buffer_add(id, ",\"source\":");
    buffer_add_json_string(id, slot->names.source_cloud);
    buffer_add(id, ",\"target\":");
    buffer_add_json_string(id, slot->names.target_cloud);
    slot->id = id->data;
    buffer_clear(&slot->cloud_file_name);
    add_file_name(&slot->cloud_file_name, slot->names.source_cloud);
    return !(id->failed || slot->cloud_file_name.failed) || NO_MEMORY(why);
}

static bool name_outputs(loader *slot, failure *why) {
    const batch_setup *setup = slot->setup;
    char index[NUMBER_CAPACITY];
    number_format_integer(index, slot->key.index);
    const char *id = setup->defaults.by ? slot->cloud_file_name.data
                     : slot->id         ? slot->parser.id_text.data
                                        : index;
    if (!setup->defaults.by)
        slot->names = outputs_names_of(setup->manifest ? &slot->loaded : &setup->arrays.slices);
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
    /* A line's mass replaces the default penalties, and its penalties a default mass. */
    slot->own.has_mass = false;
    slot->own.penalty_flag = NULL;
    bool ok = manifest_parse(parser, item->line.data, item->line.length, take_key, slot, why);
    if (slot->own.penalty_flag)
        slot->own.problem.mass = 0;
    /* The index in place of an id that could not be read might pass for another problem's id. */
    slot->id = parser->id.length > 0 ? parser->id.data : ok ? NULL : "null";
    return ok;
}

bool loader_load(loader *slot, const batch_setup *setup, const task *item, failure *why) {
    if (!loader_identify(slot, setup, item, why))
        return false;
    if (setup->manifest)
        return read_line(slot, item, why) && load_files(slot, why) && name_outputs(slot, why);
    if (setup->defaults.by && !name_clouds(slot, why))
        return false;
    return !setup->has_outputs ||
           (request_copy(&slot->own, &setup->defaults, why) && name_outputs(slot, why));
}

void loader_explain(const loader *slot, const ibpuot_error *error, failure *why) {
    const batch_setup *setup = slot->setup;
    if (setup->defaults.by)
        clouds_explain(&setup->course, course_step(slot), error, why);
    else if (setup->manifest)
        explain_error(&slot->own, &slot->loaded, error, why);
    else
        explain_error(&setup->defaults, NULL, error, why);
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
    buffer_release(&slot->cloud_id);
    buffer_release(&slot->cloud_file_name);
}
