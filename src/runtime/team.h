/* All of the library's threads: the only place that speaks OpenMP. Work runs with subnormals
 * flushed, and a team of one never enters the OpenMP runtime. */
#ifndef IBPUOT_RUNTIME_TEAM_H
#define IBPUOT_RUNTIME_TEAM_H

#include <stddef.h>
#include <stdint.h>

enum { TEAM_MAX_THREADS = 1024 };

/* The most threads to ask for here, given the user's wish or 0 for none. */
int team_size(int wanted);

/* Runs `work` once on each thread. `size` is the number granted, which can be below `threads`. */
typedef void (*team_work)(void *context, int rank, int size);
void team_run(int threads, team_work work, void *context);

/* Inside team_run: waits for the whole team. */
void team_barrier(int size);

/* Runs `work` once for each item below `count`, handing them out as threads come free. For a run to
 * repeat bit for bit, `rank` may pick scratch memory but must not change a result. */
typedef void (*team_item_work)(void *context, int64_t item, int rank);
void team_for(int threads, int64_t count, team_item_work work, void *context);

/* The next two cut the numbers below `count` into ranges of at least `grain`, for the threads. */

/* Returns the sum of what the ranges return. The ranges and the order of that sum depend on
 * nothing but `count` and `grain`. */
typedef double (*team_range_work)(void *context, int64_t first, int64_t end);
double team_sum(int threads, int64_t count, int64_t grain, team_range_work work, void *context);

/* Each range writes some elements to `list`, from the place of its first number on, and returns how
 * many. This closes the gaps, and returns their total. */
typedef int64_t (*team_list_work)(void *context, int64_t first, int64_t end);
typedef struct team_list {
    void *elements;
    size_t element_size;
} team_list;
int64_t team_gather(int threads, int64_t count, int64_t grain, team_list list, team_list_work work,
                    void *context);

/* Divide and conquer, on each of two sides. `cut` returns how many of a part's numbers go to its
 * lower half, or 0 if it is done with the part. */
typedef struct team_part {
    int64_t first, count;
    int side, depth;
} team_part;
typedef int64_t (*team_cut)(void *context, team_part part, int rank);
void team_divide(int threads, const team_part sides[2], team_cut cut, void *context);

#endif
