/* Arrays that are either one for all problems or have a leading batch axis. A .npy file with that
 * axis is read a few problems at a time; other files are loaded whole. */
#ifndef IBPUOT_CLI_BATCH_STACK_H
#define IBPUOT_CLI_BATCH_STACK_H

#include "cli/inputs.h"
#include "io/buffer.h"
#include "io/npy.h"

typedef struct stack_layer {
    npy_file file; /* without a path unless it is read in parts */
    ndarray whole;
    buffer text;   /* of weights, until it is known whether they are a table */
    int64_t count; /* of problems; 0 if it is one for all */
    size_t slice_bytes;
    int64_t slices_per_read;
} stack_layer;

typedef struct stack {
    stack_layer layers[INPUT_COUNT];
    inputs slices; /* the shapes of one problem, and the data that all share */
    int64_t count;
    uint64_t digest; /* of the shapes and the shared data */
} stack;

/* What one thread has read ahead. Start from {0}. */
typedef struct stack_cursor {
    struct stack_window {
        buffer bytes;
        int64_t first, count;
    } windows[INPUT_COUNT];
} stack_cursor;

/* Close it whether this succeeds or not. */
bool stack_open(stack *arrays, const request *wanted, failure *why);
void stack_close(stack *arrays);

/* The problem lasts until the cursor's next use. Its data is added to *digest. */
bool stack_read(const stack *arrays, stack_cursor *cursor, int64_t index, ibpuot_problem *problem,
                uint64_t *digest, failure *why);
void stack_cursor_release(stack_cursor *cursor);

#endif
