/* A batch as its command line describes it. It does not change once open, so threads share it. */
#ifndef IBPUOT_CLI_BATCH_SETUP_H
#define IBPUOT_CLI_BATCH_SETUP_H

#include "cli/batch/clouds.h"
#include "cli/batch/stack.h"

/* In an output's name, this stands for each problem's id. */
#define ID_MARK "{id}"

typedef struct batch_setup {
    request defaults;
    const char *manifest; /* or NULL */
    const char *out;      /* NULL for standard output */
    bool resumes, overwrites, has_outputs;
    uint64_t digest; /* of what all problems share */

    int64_t count;               /* of problems, without a manifest */
    stack arrays;                /* without a manifest or --by */
    clouds course;               /* with --by: problem k is cloud k against the next */
    ndarray shared[INPUT_COUNT]; /* with a manifest: the files that the command line names */
    buffer directory;            /* the manifest's */
} batch_setup;

void setup_print_help(void);

/* Close it whether this succeeds or not. */
bool setup_open(batch_setup *setup, int argc, char **argv, failure *why);
void setup_close(batch_setup *setup);

#endif
