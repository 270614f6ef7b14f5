/* Loops over ranges of numbers, on top of team_for. */
#include "runtime/team.h"

#include <string.h>

enum { MOST_RANGES = 256 };

typedef struct ranges {
    int64_t count, parts;
    void *context;
    team_range_work sums;
    team_list_work lists;
    double *results;
} ranges;

static int64_t parts_of(int64_t count, int64_t grain) {
    return count < grain ? 1 : count / grain < MOST_RANGES ? count / grain : MOST_RANGES;
}

static int64_t first_of(const ranges *all, int64_t part) { return part * all->count / all->parts; }

static void run_range(void *context, int64_t part, int rank) {
    (void)rank;
    const ranges *all = context;
    const int64_t first = first_of(all, part), end = first_of(all, part + 1);
    all->results[part] = all->sums ? all->sums(all->context, first, end)
                                   : (double)all->lists(all->context, first, end);
}

double team_sum(int threads, int64_t count, int64_t grain, team_range_work work, void *context) {
    double results[MOST_RANGES], total = 0;
    ranges all = {count, parts_of(count, grain), context, work, NULL, results};
    team_for(threads, all.parts, run_range, &all);
    for (int64_t part = 0; part < all.parts; part++)
        total += results[part];
    return total;
}

int64_t team_gather(int threads, int64_t count, int64_t grain, team_list list, team_list_work work,
                    void *context) {
    double results[MOST_RANGES];
    ranges all = {count, threads > 1 ? parts_of(count, grain) : 1, context, NULL, work, results};
    team_for(threads, all.parts, run_range, &all);
    char *const elements = list.elements;
    size_t total = (size_t)results[0];
    for (int64_t part = 1; part < all.parts; total += (size_t)results[part++])
        memmove(elements + total * list.element_size,
                elements + (size_t)first_of(&all, part) * list.element_size,
                (size_t)results[part] * list.element_size);
    return (int64_t)total;
}
