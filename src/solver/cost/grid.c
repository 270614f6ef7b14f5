#include "solver/cost/grid.h"

#include <math.h>
#include <string.h>

#include "solver/progress.h"

enum { LINES_PER_ITEM = 16 };

static int64_t longest_line(const cost *costs) {
    int64_t longest = 0;
    for (int axis = 0; axis < GRID_AXES; axis++)
        longest = costs->extent[1][axis] > longest ? costs->extent[1][axis] : longest;
    return longest;
}

void grid_lay_out(grid_scratch *scratch, const cost *costs, int threads, arena *from) {
    for (int k = 0; k < 2; k++)
        scratch->values[k] = ARENA_TAKE(from, costs->n > costs->m ? costs->n : costs->m, double);
    scratch->border = ARENA_TAKE(from, threads * longest_line(costs), double);
    scratch->apex = ARENA_TAKE(from, threads * longest_line(costs), int32_t);
}

/* Turns one axis of an array from the targets' places to the sources'. */
typedef struct axis_pass {
    const cost *costs;
    const grid_scratch *scratch;
    const double *given;
    double *least;
    int64_t lines, stride, given_length, length;
} axis_pass;

/* least[p] is the least (p - q)^2 + given[q]. */
static void transform_line(const axis_pass *pass, const double *given, double *least, int rank) {
    double *border = pass->scratch->border + rank * longest_line(pass->costs);
    int32_t *apex = pass->scratch->apex + rank * longest_line(pass->costs);
    const int64_t stride = pass->stride;
    int64_t count = 0;
    for (int32_t q = 0; q < pass->given_length; q++) {
        if (!(given[q * stride] < INFINITY))
            continue;
        double crossing = -INFINITY;
        for (; count > 0; count--) {
            const int32_t last = apex[count - 1];
            crossing = ((given[q * stride] - given[last * stride]) / (q - last) + (q + last)) / 2;
            if (crossing > border[count - 1])
                break;
        }
        border[count] = count > 0 ? crossing : -INFINITY;
        apex[count++] = q;
    }
    for (int64_t p = 0, k = 0; p < pass->length; p++) {
        while (k + 1 < count && border[k + 1] < (double)p)
            k++;
        least[p * stride] = count > 0
                                ? (double)((p - apex[k]) * (p - apex[k])) + given[apex[k] * stride]
                                : INFINITY;
    }
}

static void transform_lines(void *context, int64_t item, int rank) {
    const axis_pass *pass = context;
    for (int64_t line = item * LINES_PER_ITEM;
         line < (item + 1) * LINES_PER_ITEM && line < pass->lines; line++) {
        const int64_t slab = line / pass->stride * pass->stride, within = line % pass->stride;
        transform_line(pass, pass->given + slab * pass->given_length + within,
                       pass->least + slab * pass->length + within, rank);
    }
}

const double *grid_transform(const cost *costs, job *work, int threads, const double *g,
                             const grid_scratch *scratch) {
    int64_t shape[GRID_AXES], count = costs->m;
    memcpy(shape, costs->extent[1], sizeof shape);
    int holder = 0;
    for (int64_t j = 0; j < count; j++)
        scratch->values[holder][j] = -g[j];
    /* The axes that shrink come first, so that no array between is larger than both grids. */
    for (int grows = 0; grows < 2; grows++)
        for (int64_t axis = 0, stride = 1; axis < GRID_AXES; stride *= shape[axis++]) {
            const int64_t length = costs->extent[0][axis], given_length = costs->extent[1][axis];
            if ((length > given_length) != grows || length * given_length == 1)
                continue;
            axis_pass pass = {costs,
                              scratch,
                              scratch->values[holder],
                              scratch->values[!holder],
                              count / given_length,
                              stride,
                              given_length,
                              length};
            progress_for(work, threads, (pass.lines + LINES_PER_ITEM - 1) / LINES_PER_ITEM,
                         transform_lines, &pass);
            count = pass.lines * (shape[axis] = length);
            holder = !holder;
        }
    return scratch->values[holder];
}
