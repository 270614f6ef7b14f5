#include "io/matrix_market.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "io/text_number.h"
#include "io/triplets.h"

enum { LINES_ABOVE_BANNER = 20, MOST_FIELDS = 3 };
enum { SCIPY_SEEKS_SYMMETRY_BELOW = 100 }; /* rows */

typedef struct market {
    const text_format *format;
    line_reader lines;
    int64_t line_number;
    bool is_sparse, is_pattern;
    int mirror; /* 0, or the factor from an entry to the one across the diagonal */
    int64_t shape[2], count;
    bool has_huge, has_mirrored_zero;
} market;

/* Leaves the reader at the banner, and returns what follows its first word; or NULL. Were a damaged
 * banner missed, the file would pass for a table. A comment that only names the format is none. */
static const char *find_banner(line_reader *lines) {
    static const char word[] = "MatrixMarket", object[] = " matrix ";
    for (; lines->lines_read <= LINES_ABOVE_BANNER && *lines->next; pass_lines(lines, 1)) {
        const char *start = lines->next, *mark = start + strcspn(start, "%#\n");
        const char *name = mark + strspn(mark, "% ");
        if (*mark != '%' || strncasecmp(name, word, strlen(word)) != 0)
            continue;
        const char *rest = name + strlen(word);
        if (strncmp(mark, "%%", 2) == 0 || strncasecmp(rest, object, strlen(object)) == 0)
            return rest;
    }
    return NULL;
}

bool matrix_market_has_banner(const char *text) {
    return find_banner(&(line_reader){.next = text}) != NULL;
}

/* Sets *place to that of the banner's next word among `words`, which end with NULL. */
static bool read_word(cell_reader *banner, const char *const *words, const char *allowed,
                      int *place, failure *why) {
    text_cell word = {.start = ""};
    next_cell(banner, &word);
    for (*place = 0; words[*place]; ++*place)
        if (cell_is_one_of(word, (const char *[]){words[*place], NULL}))
            return true;
    return BAD_INPUT(why, "the Matrix Market banner has '%s' where it needs %s",
                     cell_show(word).text, allowed);
}

static bool read_banner(market *file, failure *why) {
    static const char *const objects[] = {"matrix", NULL};
    static const char *const forms[] = {"array", "coordinate", NULL};
    static const char *const fields[] = {"pattern",          "real", "double", "integer",
                                         "unsigned-integer", NULL};
    static const char *const symmetries[] = {"skew-symmetric", "general", "symmetric", NULL};
    const char *rest = find_banner(&file->lines);
    if (!rest)
        return BAD_INPUT(why, "the Matrix Market banner is missing");
    cell_reader banner = {rest, rest + strcspn(rest, "\n"), ' '};
    int object, form, field, symmetry;
    if (!read_word(&banner, objects, "matrix", &object, why) ||
        !read_word(&banner, forms, "coordinate or array", &form, why) ||
        !read_word(&banner, fields, "real, integer or pattern", &field, why) ||
        !read_word(&banner, symmetries, "general, symmetric or skew-symmetric", &symmetry, why))
        return false;
    pass_lines(&file->lines, 1);
    file->is_sparse = form == 1;
    file->is_pattern = file->is_sparse && field == 0;
    file->mirror = symmetry - 1;
    if (text_format_choosing_flag(file->format))
        return BAD_INPUT(why, "a Matrix Market file has no names of columns");
    return !file->is_sparse || file->format->is_cost ||
           BAD_INPUT(why, "this is a sparse Matrix Market file, which only --cost reads");
}

static bool read_number(const market *file, text_cell cell, double *value, failure *why) {
    char decimal = file->format->decimal;
    if ((decimal || !memchr(cell.start, ',', cell.length)) &&
        cell_read(cell, decimal == ',' ? ',' : '.', value) & TRAIT_NUMBER)
        return true;
    bool has_comma = !decimal && cell_kind_of(cell) == CELL_NUMBER;
    return BAD_INPUT(why, "row %lld: '%s' is not a number%s%s", (long long)file->line_number,
                     cell_show(cell).text, has_comma ? "; for decimal commas, pass " : "",
                     has_comma ? text_advice(file->format, "decimal", "comma").text : "");
}

/* Reads the next line, which must have `count` numbers. At the end, line_number becomes 0. */
static bool read_fields(market *file, int count, const char *meaning, double *values,
                        failure *why) {
    text_line line;
    file->line_number = next_line(&file->lines, &line) ? line.number : 0;
    if (file->line_number == 0)
        return true;
    char delimiter = file->format->delimiter;
    cell_reader cells = cells_of(&line, (char)(delimiter ? delimiter : ' '));
    text_cell found[MOST_FIELDS + 1];
    int seen = 0;
    while (seen <= count && next_cell(&cells, &found[seen]))
        seen++;
    if (seen != count)
        return BAD_INPUT(why, "row %lld: '%s' is not %s", (long long)line.number,
                         text_show(line.start, (size_t)(line.end - line.start)).text, meaning);
    for (int k = 0; k < count; k++)
        if (!read_number(file, found[k], &values[k], why))
            return false;
    return true;
}

static bool is_whole_within(double value, double least, double most) {
    return value >= least && value <= most && value == floor(value);
}

static bool refuse_end(const market *file, failure *why) {
    return BAD_INPUT(why, "the file is truncated: it has fewer than its %lld entries",
                     (long long)file->count);
}

static bool read_sizes(market *file, failure *why) {
    double sizes[MOST_FIELDS] = {0};
    const char *meaning = file->is_sparse ? "the numbers of rows, columns and entries"
                                          : "the numbers of rows and columns";
    if (!read_fields(file, file->is_sparse ? 3 : 2, meaning, sizes, why))
        return false;
    if (file->line_number == 0)
        return BAD_INPUT(why, "the file ends before %s", meaning);
    if (!is_whole_within(sizes[0], 0, MAX_POINTS) || !is_whole_within(sizes[1], 0, MAX_POINTS) ||
        !is_whole_within(sizes[2], 0, 0x1p53))
        return BAD_INPUT(why, "row %lld must have %s, with from 0 to %d rows and columns",
                         (long long)file->line_number, meaning, MAX_POINTS);
    int64_t n = file->shape[0] = (int64_t)sizes[0], m = file->shape[1] = (int64_t)sizes[1];
    if (file->mirror && n != m)
        return BAD_INPUT(why, "a symmetric matrix must be square, not %lld x %lld", (long long)n,
                         (long long)m);
    file->count = file->is_sparse ? (int64_t)sizes[2]
                  : file->mirror  ? n * (n + file->mirror) / 2
                                  : n * m;
    /* The count is believed only as far as there is text for it. */
    return file->count <= (int64_t)(strlen(file->lines.next) + 1) / 2 || refuse_end(file, why);
}

static bool read_entry(market *file, double *values, failure *why) {
    int count = !file->is_sparse ? 1 : file->is_pattern ? 2 : 3;
    static const char *const meanings[] = {"one number", "a row and a column",
                                           "a row, a column and a cost"};
    return read_fields(file, count, meanings[count - 1], values, why) &&
           (file->line_number > 0 || refuse_end(file, why));
}

static bool check_end(market *file, failure *why) {
    text_line line;
    return !next_line(&file->lines, &line) ||
           BAD_INPUT(why, "row %lld: the file has more than the %lld entries that it announces",
                     (long long)line.number, (long long)file->count);
}

/* Column by column, and with a symmetry only from the diagonal down. */
static bool read_dense(market *file, ndarray *array, failure *why) {
    int64_t n = file->shape[0], m = file->shape[1];
    *array = (ndarray){.dimensions = 2, .shape = {n, m, 1}, .type = IBPUOT_F64};
    if (!ndarray_allocate(array, why))
        return false;
    double *entries = array->allocation;
    for (int64_t j = 0; j < m; j++)
        for (int64_t i = file->mirror ? j : 0; i < n; i++) {
            double values[MOST_FIELDS] = {0};
            if (!(i == j && file->mirror < 0) && !read_entry(file, values, why))
                return false;
            if (file->mirror)
                entries[j * m + i] = file->mirror * values[0];
            entries[i * m + j] = values[0];
        }
    return check_end(file, why);
}

static bool read_pair(market *file, triplet *pair, failure *why) {
    static const double infinity_in_r = 1e308;
    double values[MOST_FIELDS] = {0, 0, 1};
    if (!read_entry(file, values, why))
        return false;
    for (int axis = 0; axis < 2; axis++) {
        if (!is_whole_within(values[axis], 1, (double)file->shape[axis]))
            return BAD_INPUT(why, "row %lld: there is no %s %.15g; they count from 1 to %lld",
                             (long long)file->line_number, axis == 0 ? "source" : "target",
                             values[axis], (long long)file->shape[axis]);
        pair->ends[axis] = (int64_t)values[axis] - 1;
    }
    file->has_huge |= values[2] == infinity_in_r;
    pair->cost = values[2] == infinity_in_r ? INFINITY : values[2];
    pair->line = file->line_number;
    file->has_mirrored_zero |= file->mirror && pair->cost == 0 && pair->ends[0] != pair->ends[1];
    return true;
}

static bool read_pairs(market *file, triplet_list *pairs, failure *why) {
    pairs->items = calloc((size_t)file->count * (file->mirror ? 2 : 1) + 1, sizeof *pairs->items);
    if (!pairs->items)
        return NO_MEMORY(why);
    for (int64_t k = 0; k < file->count; k++) {
        triplet *pair = &pairs->items[pairs->count++];
        if (!read_pair(file, pair, why))
            return false;
        if (file->mirror && pair->ends[0] != pair->ends[1])
            pairs->items[pairs->count++] =
                (triplet){{pair->ends[1], pair->ends[0]}, file->mirror * pair->cost, pair->line};
    }
    if (!check_end(file, why))
        return false;
    return triplets_sort(pairs, why) ||
           (file->mirror && FAILED_IN(why, "in a symmetric file, where an entry stands for two"));
}

static bool read_sparse(market *file, ndarray *array, failure *why) {
    triplet_list pairs = {.shape = {file->shape[0], file->shape[1]}};
    bool ok = read_pairs(file, &pairs, why) && triplets_to_matrix(&pairs, array, why);
    triplets_release(&pairs);
    if (file->is_pattern)
        layout_warn(&array->layout, "the file is a pattern without values, so each pair costs 1");
    if (file->has_huge)
        layout_warn(&array->layout,
                    "took 1e308 as infinity, which forbids the pair; R writes both Inf and NA so");
    if (file->has_mirrored_zero && file->shape[0] < SCIPY_SEEKS_SYMMETRY_BELOW)
        layout_warn(&array->layout,
                    "the banner's symmetry makes each stored 0 free in both directions, but SciPy "
                    "ignores zeros when it looks for symmetry; give mmwrite symmetry='general'");
    return ok;
}

bool matrix_market_parse(const char *text, const text_format *format, ndarray *array,
                         failure *why) {
    *array = (ndarray){0};
    market file = {.format = format, .lines = {.next = text}};
    return read_banner(&file, why) && read_sizes(&file, why) &&
           (file.is_sparse ? read_sparse : read_dense)(&file, array, why);
}
