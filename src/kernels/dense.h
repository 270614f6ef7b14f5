/* Kernels of the small path, on a cost that is stored whole, in double.
 *
 * A search names its find by a tag in the lowest bits of the values that it compares, so it may
 * take one that is within 2^-40 of the least. Subnormals must not be flushed. */
#ifndef IBPUOT_KERNELS_DENSE_H
#define IBPUOT_KERNELS_DENSE_H

#include <stdint.h>

enum {
    DENSE_PAD = 8,        /* widths are multiples of this */
    DENSE_TAGS = 1 << 12, /* tags are below this */
    DENSE_NONE = -1       /* what a search finds among inf and NaN */
};

/* Entries past the last column, up to `width`, are inf. */
typedef struct dense_matrix {
    double *entry;
    int64_t stride;
    int rows, width;
} dense_matrix;

/* Some rows of a matrix, with their potentials. */
typedef struct dense_rows {
    int count;
    const double *const *row;
    const double *f;
} dense_rows;

typedef struct plan_entry {
    int32_t point[2]; /* its row and its column */
    double mass, cost;
} plan_entry;

typedef struct dense_kernels {
    /* Fills `to` from rows of `columns` entries. Returns the least, or -inf if any is NaN. */
    double (*copy)(const double *from, int64_t stride, int columns, const dense_matrix *to);
    /* f[i] = the least of C[i][j] - g[j], and g[j] = the least of C[i][j] - f[i], skipping NaN */
    void (*row_minima)(const dense_matrix *costs, const double *g, double *f);
    void (*column_minima)(const dense_matrix *costs, const double *f, double *g);
    /* The tag of the least value. */
    int (*least)(const double *values, const uint64_t *tags, int width);
    /* The tag of the column with the least row[r][j] - f[r] - g[j]. */
    int (*nearest)(const dense_rows *rows, const double *g, const uint64_t *tags, int width);
    /* A step of Dijkstra's method: lowers reach[j] to row[j] - g[j] + offset, and returns the tag
     * of the least reach. A column whose g is NaN is closed, and its reach becomes NaN. */
    int (*relax)(const double *row, const double *g, double offset, double *reach,
                 const uint64_t *tags, int width);
} dense_kernels;

#endif
