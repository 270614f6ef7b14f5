#include "cli/groups.h"

#include <math.h>
#include <stdlib.h>

#include "cli/inputs.h"
#include "io/text.h"
#include "io/text_number.h"

typedef struct group {
    int64_t code; /* its position in the order of appearance */
    double value; /* of its name, or NaN */
} group;

static int by_value(const void *first, const void *second) {
    const group *one = first, *other = second;
    if (one->value != other->value)
        return one->value < other->value ? -1 : 1;
    return (one->code > other->code) - (one->code < other->code);
}

static void put_in_order(const name_list *names, group *order, text_layout *layout) {
    int64_t words = 0, word = 0;
    for (int64_t k = 0; k < names->count; k++) {
        order[k].code = k;
        cell_read(cell_of_string(names_at(names, k)), '.', &order[k].value);
        if (isnan(order[k].value) && words++ == 0)
            word = k;
    }
    if (words == 0)
        qsort(order, (size_t)names->count, sizeof *order, by_value);
    else if (words == 1 && names->count > 2) /* as a stray NA among days is */
        layout_warn(layout,
                    "'%s' is no number, so the clouds are in the order in which they first appear",
                    name_show(names_at(names, word)).text);
}

/* A counting sort: the rows of group g become rows[starts[g]] to rows[starts[g + 1] - 1]. `starts`
 * has count + 2 zeros. */
static void sort_rows(const int64_t *codes, int64_t total, int64_t count, int64_t *starts,
                      int64_t *rows) {
    for (int64_t row = 0; row < total; row++)
        starts[codes[row] + 2]++;
    for (int64_t code = 0; code < count; code++)
        starts[code + 2] += starts[code + 1];
    for (int64_t row = 0; row < total; row++)
        rows[starts[codes[row] + 1]++] = row;
}

static bool make_clouds(ndarray *table, const name_list *names, const int64_t *codes, groups *split,
                        failure *why) {
    size_t count = (size_t)names->count;
    group *order = calloc(count + 1, sizeof *order);
    int64_t *starts = calloc(count + 2, sizeof *starts);
    int64_t *rows = calloc((size_t)table->shape[0], sizeof *rows);
    split->clouds = calloc(count + 1, sizeof *split->clouds);
    bool ok = (order && starts && rows && split->clouds) || NO_MEMORY(why);
    if (ok) {
        put_in_order(names, order, &table->layout);
        sort_rows(codes, table->shape[0], names->count, starts, rows);
    }
    while (ok && split->count < names->count) {
        int64_t code = order[split->count].code;
        names_add(&split->names, names_at(names, code));
        ok = ndarray_take(table, AXIS_ROWS, rows + starts[code], starts[code + 1] - starts[code],
                          &split->clouds[split->count++], why);
    }
    free(order);
    free(starts);
    free(rows);
    return ok && (!names_failed(&split->names) || NO_MEMORY(why));
}

static bool split_table(ndarray *table, groups *split, failure *why) {
    name_list names = {0};
    int64_t *codes = calloc((size_t)table->shape[0], sizeof *codes);
    if (table->groups.count == 0)
        names_add(&names, "");
    bool ok = (codes || NO_MEMORY(why)) && names_encode(&table->groups, &names, codes, why) &&
              make_clouds(table, &names, codes, split, why);
    free(codes);
    names_release(&names);
    return ok;
}

static bool match_columns(const request *wanted, const char *path, const ndarray *model,
                          ndarray *table, pairing *columns, failure *why) {
    const char *model_path = wanted->input_paths[IBPUOT_INPUT_X];
    if (table->shape[1] != model->shape[1])
        return BAD_INPUT(why, "the shapes disagree: %s has %lld coordinates, but %s has %lld",
                         input_name(path), (long long)table->shape[1], input_name(model_path),
                         (long long)model->shape[1]);
    *columns = (pairing){.path = path, .other_path = model_path, .what = "columns"};
    return pairing_apply(wanted->pair_by, ndarray_names(model, AXIS_COLUMNS), table, AXIS_COLUMNS,
                         columns, why);
}

bool groups_read(const request *wanted, ibpuot_input input, const groups *like, groups *split,
                 failure *why) {
    *split = (groups){0};
    const char *path = wanted->input_paths[input];
    text_format format = input_format(wanted, input);
    format.group_column = wanted->by;
    ndarray table;
    if (!ndarray_read_unsettled(path, &format, &table, why))
        return false;
    const ndarray *model = like ? &like->clouds[0] : NULL;
    bool ok =
        (table.shape[2] == 1 || BAD_INPUT(why, "a table of points has 2 dimensions, not 3")) &&
        (ndarray_count(&table) > 0 ||
         BAD_INPUT(why, "the table is empty, so --by finds no clouds")) &&
        text_settle(&table, &format, 0, model ? model->shape[1] : 0, why);
    ok = (ok || FAILED_IN(why, "%s", input_name(path))) &&
         (!model || match_columns(wanted, path, model, &table, &split->columns, why)) &&
         split_table(&table, split, why);
    ndarray_release(&table);
    return ok;
}

void groups_release(groups *split) {
    for (int64_t k = 0; k < split->count; k++)
        ndarray_release(&split->clouds[k]);
    free(split->clouds);
    names_release(&split->names);
    *split = (groups){0};
}
