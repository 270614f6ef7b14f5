#include "io/write.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "io/npy.h"
#include "io/number.h"

file_format file_format_of(const char *path) {
    static const char *const extensions[FORMAT_UNKNOWN] = {".csv", ".tsv", ".npy", ".mtx", ".svg"};
    const char *dot = strrchr(path, '.');
    if (!dot || strchr(dot, '/') || strcasecmp(dot, ".txt") == 0)
        return FORMAT_CSV;
    file_format format = FORMAT_CSV;
    while (format < FORMAT_UNKNOWN && strcasecmp(dot, extensions[format]) != 0)
        format++;
    return format;
}

static char delimiter_of(file_format format) {
    return (char)(format == FORMAT_MTX ? ' ' : format == FORMAT_TSV ? '\t' : ',');
}

void write_row(FILE *stream, file_format format, const double *values, int64_t count) {
    for (int64_t k = 0; k < count; k++) {
        char text[NUMBER_CAPACITY];
        size_t length = number_format(text, values[k]);
        text[length++] = (char)(k + 1 < count ? delimiter_of(format) : '\n');
        fwrite(text, 1, length, stream);
    }
}

void write_array(FILE *stream, file_format format, const double *values, int64_t rows,
                 int64_t columns) {
    int64_t width = columns > 0 ? columns : 1;
    if (format == FORMAT_NPY) {
        npy_write_header(stream, rows, columns > 0 ? columns : NPY_VECTOR);
        fwrite(values, sizeof *values, (size_t)(rows * width), stream);
        return;
    }
    for (int64_t row = 0; row < rows && !ferror(stream); row++)
        write_row(stream, format, values + row * width, width);
}

/* A spreadsheet runs such a cell, even in quotes. A signed number is harmless. */
static bool is_formula(const char *name) {
    const char *start = name + strspn(name, " \t\r\n");
    double number;
    return start[0] && strchr("=+-@", start[0]) &&
           !(start[strspn(start, "0123456789.eE+-")] == '\0' && number_parse(start, &number));
}

/* Whoever reads the file may guess another delimiter, trim spaces, skip comments, or take a number
 * for data. */
static bool needs_quotes(const char *name) {
    double number;
    return !name[0] || strchr(" #%!`", name[0]) || strncmp(name, "//", 2) == 0 ||
           strstr(name, " #") || name[strlen(name) - 1] == ' ' || strpbrk(name, ",;|\"\t\r\n") ||
           number_parse(name, &number);
}

static void write_name(FILE *stream, const name_list *names, int64_t index) {
    if (!names) {
        fprintf(stream, "%lld", (long long)index);
        return;
    }
    const char *name = names_at(names, index), *quote = needs_quotes(name) ? "\"" : "";
    fputs(quote, stream);
    fputs(is_formula(name) ? "'" : "", stream);
    for (const char *inner; (inner = strchr(name, '"')); name = inner + 1) {
        fwrite(name, 1, (size_t)(inner - name), stream);
        fputs("\"\"", stream);
    }
    fputs(name, stream);
    fputs(quote, stream);
}

void write_table(FILE *stream, file_format format, const double *values, int64_t rows,
                 int64_t columns, const table_names *names) {
    if (!names || format == FORMAT_NPY) {
        write_array(stream, format, values, rows, columns);
        return;
    }
    char delimiter = delimiter_of(format);
    int64_t width = columns > 0 ? columns : 1;
    fputs(names->corner, stream);
    if (columns == 0)
        fprintf(stream, "%c%s", delimiter, names->vector);
    for (int64_t column = 0; column < columns; column++) {
        fputc(delimiter, stream);
        write_name(stream, names->columns, column);
    }
    fputc('\n', stream);
    for (int64_t row = 0; row < rows && !ferror(stream); row++) {
        write_name(stream, names->rows, row);
        fputc(delimiter, stream);
        write_row(stream, format, values + row * width, width);
    }
}

typedef struct sparse_row {
    int64_t index, count;
    const int64_t *columns;
    const double *masses;
} sparse_row;

static void write_plan_header(FILE *stream, file_format format, const ibpuot_result *result,
                              int64_t entries) {
    if (format == FORMAT_NPY)
        npy_write_header(stream, result->n, result->m);
    else if (format == FORMAT_MTX)
        fprintf(stream, "%%%%MatrixMarket matrix coordinate real general\n%lld %lld %lld\n",
                (long long)result->n, (long long)result->m, (long long)entries);
    else
        fprintf(stream, "source%ctarget%cmass\n", delimiter_of(format), delimiter_of(format));
}

static void write_entries(FILE *stream, file_format format, const sparse_row *row) {
    int64_t origin = format == FORMAT_MTX ? 1 : 0;
    char line[3 * NUMBER_CAPACITY];
    size_t row_length = number_format_integer(line, origin + row->index);
    line[row_length++] = delimiter_of(format);
    for (int64_t k = 0; k < row->count; k++) {
        size_t length = row_length;
        length += number_format_integer(line + length, origin + row->columns[k]);
        line[length++] = delimiter_of(format);
        length += number_format(line + length, row->masses[k]);
        line[length++] = '\n';
        fwrite(line, 1, length, stream);
    }
}

static void write_named_entries(FILE *stream, file_format format, const sparse_row *row,
                                const name_list *sources, const name_list *targets) {
    for (int64_t k = 0; k < row->count; k++) {
        write_name(stream, sources, row->index);
        fputc(delimiter_of(format), stream);
        write_name(stream, targets, row->columns[k]);
        fputc(delimiter_of(format), stream);
        write_row(stream, format, &row->masses[k], 1);
    }
}

/* `zeros` has m of them, and has again afterwards. */
static void write_dense(FILE *stream, const sparse_row *row, double *zeros, size_t m) {
    for (int64_t k = 0; k < row->count; k++)
        zeros[row->columns[k]] = row->masses[k];
    fwrite(zeros, sizeof *zeros, m, stream);
    for (int64_t k = 0; k < row->count; k++)
        zeros[row->columns[k]] = 0;
}

typedef struct plan_writer {
    FILE *stream;
    file_format format;
    const plan_to_write *plan;
    double *zeros;
} plan_writer;

static int write_plan_row(void *user, int64_t index, int64_t count, const int64_t *columns,
                          const double *masses) {
    const plan_writer *to = user;
    const plan_to_write *plan = to->plan;
    const sparse_row row = {index, count, columns, masses};
    if (to->format == FORMAT_NPY)
        write_dense(to->stream, &row, to->zeros, (size_t)plan->result->m);
    else if (to->format != FORMAT_MTX && (plan->sources || plan->targets))
        write_named_entries(to->stream, to->format, &row, plan->sources, plan->targets);
    else
        write_entries(to->stream, to->format, &row);
    return ferror(to->stream);
}

static int count_row(void *total, int64_t index, int64_t count, const int64_t *columns,
                     const double *masses) {
    (void)index, (void)columns, (void)masses;
    *(int64_t *)total += count;
    return 0;
}

static bool visit(const plan_to_write *plan, ibpuot_rows rows, failure *why) {
    ibpuot_error error;
    rows.size = sizeof rows;
    rows.largest = plan->largest;
    if (ibpuot_result_visit_rows(plan->result, plan->problem, &rows, plan->options, &error) ==
        IBPUOT_OK)
        return true;
    failure_set(why, FAILURE_RESOURCE, "%s", error.message);
    return false;
}

/* Matrix Market starts with the number of entries, which takes a pass of its own unless the whole
 * of a stored plan is written. */
bool write_plan(FILE *stream, file_format format, const plan_to_write *plan, failure *why) {
    plan_writer to = {stream, format, plan, calloc((size_t)plan->result->m + 1, sizeof(double))};
    const bool must_count = format == FORMAT_MTX && (plan->result->is_blurred || plan->largest > 0);
    int64_t entries = must_count ? 0 : plan->result->nnz;
    bool ok =
        (to.zeros || NO_MEMORY(why)) &&
        (!must_count || visit(plan, (ibpuot_rows){.visit = count_row, .user = &entries}, why));
    if (ok)
        write_plan_header(stream, format, plan->result, entries);
    ok = ok && visit(plan, (ibpuot_rows){.visit = write_plan_row, .user = &to}, why);
    free(to.zeros);
    return ok;
}
