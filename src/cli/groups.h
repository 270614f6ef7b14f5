/* A table of points, split into clouds by the column that --by names. */
#ifndef IBPUOT_CLI_GROUPS_H
#define IBPUOT_CLI_GROUPS_H

#include "cli/pairing.h"

typedef struct groups {
    int64_t count;
    /* In numeric order if all are numbers, and otherwise as they first appear. Without --by, the
     * whole table is one cloud with an empty name. */
    name_list names;
    /* Each has its points in the file's order, as `data`; `weights`, or NULL; the names of its rows
     * and columns; and their places. A borrowed one serves as an array of `inputs`. All have the
     * table's layout, so warn of the first one's guesses only. */
    ndarray *clouds;
    pairing columns; /* with those of `like` */
} groups;

/* `input` is IBPUOT_INPUT_X or IBPUOT_INPUT_Y. `like` is NULL, or the groups of --x, whose columns
 * these must match and are paired with. Messages name the file. Release the groups whether this
 * succeeds or not. */
bool groups_read(const request *wanted, ibpuot_input input, const groups *like, groups *split,
                 failure *why);
void groups_release(groups *split);

#endif
