#include "solver/small/assignment.h"

/* In a column's tag. Among equals a free column then comes first, and ends the search. */
enum { TAKEN = DENSE_TAGS / 2 };

static int all_weigh(const side *points, double weight) {
    int is_equal = points->penalty->response == &fixed_response && isinf(points->lambda);
    for (int64_t k = 0; is_equal && k < points->count; k++)
        is_equal = points->weight[k] == weight;
    return is_equal;
}

int assignment_suits(const job *work) {
    const side *sources = &work->sources, *targets = &work->targets;
    return all_weigh(sources, sources->weight[0]) && all_weigh(targets, sources->weight[0]) &&
           (sources->moved == 0 || sources->moved == fmin(sources->mass, targets->mass));
}

void assignment_lay_out(assignment *state, const table *at, arena *from) {
    state->row_of = ARENA_TAKE(from, at->nodes, int32_t);
    state->open_g = ARENA_TAKE(from, at->nodes, double);
    state->reach = ARENA_TAKE(from, at->nodes, double);
    state->steps = ARENA_TAKE(from, at->nodes, search_step);
}

/* Dijkstra's method from a free row to a free column. Returns its last step, or DENSE_NONE. */
static int search(const assignment *state, const table *at, int rows_side, int row) {
    const double *g = table_potentials(at, !rows_side);
    const int width = at->costs[rows_side].width;
    double offset = 0;
    for (int j = 0; j < width; j++)
        state->reach[j] = INFINITY;
    for (int step = 0;; step++) {
        int tag = at->kernels->relax(table_row(at, rows_side, row), state->open_g, offset,
                                     state->reach, at->tags, width);
        if (tag == DENSE_NONE)
            return DENSE_NONE;
        int column = tag & (TAKEN - 1);
        state->steps[step] = (search_step){row, column, offset, state->reach[column]};
        if (tag < TAKEN)
            return step;
        state->open_g[column] = NAN;
        row = state->row_of[column];
        offset = state->reach[column] - (table_row(at, rows_side, row)[column] - g[column]);
    }
}

/* The search keeps no predecessors: few columns need one, and their reach shows which it was. Row
 * k of the search is the partner of the column that step k - 1 closed. */
static void augment(const assignment *state, const table *at, int rows_side, int last) {
    const double *g = table_potentials(at, !rows_side);
    const search_step *steps = state->steps;
    for (int step = last; step >= 0; step--) {
        const int column = steps[step].column;
        const double reach = steps[step].reach;
        while (step > 0 &&
               table_row(at, rows_side, steps[step].row)[column] - g[column] + steps[step].offset !=
                   reach)
            step--;
        state->row_of[column] = steps[step].row;
    }
}

int assignment_solve(const assignment *state, table *at, int n, int m) {
    const int rows_side = n > m, rows = rows_side ? m : n, columns = rows_side ? n : m;
    double *g = table_potentials(at, !rows_side);
    if (rows_side)
        table_transpose(at);
    for (int j = 0; j < at->costs[rows_side].width; j++)
        state->open_g[j] = j < columns && isfinite(g[j]) ? g[j] : NAN;
    for (int row = 0; row < rows; row++) {
        int last = search(state, at, rows_side, row);
        if (last == DENSE_NONE || table_is_abandoned(at, row))
            return 0;
        at->steps += last + 1;
        augment(state, at, rows_side, last);
        at->tags[state->steps[last].column] |= TAKEN;
        for (const search_step *step = state->steps; step < state->steps + last; step++) {
            g[step->column] -= state->steps[last].reach - step->reach;
            state->open_g[step->column] = g[step->column];
        }
    }
    for (int column = 0; column < columns; column++) {
        if (at->tags[column] < TAKEN)
            continue;
        const int row = state->row_of[column];
        plan_entry *entry = &at->entries[at->entry_count++];
        entry->point[rows_side] = row;
        entry->point[!rows_side] = column;
        entry->mass = at->weight[0];
        table_potentials(at, rows_side)[row] = table_row(at, rows_side, row)[column] - g[column];
    }
    return 1;
}
