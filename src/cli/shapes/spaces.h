/* The files of one Gromov-Wasserstein problem, read and paired by name. */
#ifndef IBPUOT_CLI_SHAPES_SPACES_H
#define IBPUOT_CLI_SHAPES_SPACES_H

#include "cli/inputs.h"

typedef struct space_files {
    inputs loaded; /* without a problem */
    ndarray start;
    int64_t *start_rows, *start_columns; /* for a start that is dense */
    const name_list *names[2];           /* or NULL */
} space_files;

/* Fills the sizes and arrays of `problem`. `start` may be NULL. Release the files whether this
 * succeeds or not. */
bool space_files_read(space_files *files, const request *wanted, bool are_distances,
                      const char *start, ibpuot_gromov *problem, failure *why);
void space_files_release(space_files *files);

#endif
