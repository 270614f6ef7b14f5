/* Joins what a scan has picked with the edges of the set, each pair once. */
#ifndef IBPUOT_SOLVER_AUTO_SELECT_MERGE_H
#define IBPUOT_SOLVER_AUTO_SELECT_MERGE_H

#include "solver/auto/select/working_set.h"

/* Leaves at most `room` edges, if need be without old ones that are idle by their merits. If it
 * `replaces`, a source with a full list of picks gives up all of its idle ones. */
void merge_picks(working_set *set, const level *at, int64_t room, int replaces);

#endif
