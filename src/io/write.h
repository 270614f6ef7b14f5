/* Arrays and plans in the formats that the command writes. Errors stay in the stream, for
 * output_close to report. */
#ifndef IBPUOT_IO_WRITE_H
#define IBPUOT_IO_WRITE_H

#include <ibpuot.h>
#include <stdio.h>

#include "io/names.h"

typedef enum file_format {
    FORMAT_CSV, /* also .txt, and a name without an extension */
    FORMAT_TSV,
    FORMAT_NPY,
    FORMAT_MTX,
    FORMAT_SVG,
    FORMAT_UNKNOWN
} file_format;

/* From the extension, in either case. */
file_format file_format_of(const char *path);

/* As .npy or text. `values` is packed; `columns` is 0 for a vector, which is a column in text. */
void write_array(FILE *stream, file_format format, const double *values, int64_t rows,
                 int64_t columns);

/* Where a list is NULL, positions from 0 stand in for its names. */
typedef struct table_names {
    const char *corner; /* above the rows' names */
    const char *vector; /* above a vector's one column */
    const name_list *rows, *columns;
} table_names;

/* The same, but text gets a header and a first column of names, unless `names` is NULL. */
void write_table(FILE *stream, file_format format, const double *values, int64_t rows,
                 int64_t columns, const table_names *names);
/* One line of text. */
void write_row(FILE *stream, file_format format, const double *values, int64_t count);

typedef struct plan_to_write {
    const ibpuot_result *result;
    const ibpuot_problem *problem;
    const ibpuot_options *options;
    int64_t largest;                    /* entries in a row, or 0 for all */
    const name_list *sources, *targets; /* NULL for positions */
} plan_to_write;

/* As Matrix Market, dense .npy, or rows of source, target and mass. Fails only for memory. */
bool write_plan(FILE *stream, file_format format, const plan_to_write *plan, failure *why);

#endif
