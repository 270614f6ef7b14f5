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

typedef struct division {
    team_cut cut;
    void *context;
    team_part *parts; /* each leaves its upper half `count` places on */
    int64_t count;
} division;

/* Returns the upper half, and leaves the lower. A part that is done becomes two empty ones. */
static team_part halve(const division *all, team_part *part, int rank) {
    const int64_t lower = part->count > 0 ? all->cut(all->context, *part, rank) : 0;
    const team_part upper = {part->first + lower, lower > 0 ? part->count - lower : 0, part->side,
                             ++part->depth};
    part->count = lower;
    return upper;
}

static void halve_once(void *context, int64_t item, int rank) {
    const division *all = context;
    all->parts[all->count + item] = halve(all, &all->parts[item], rank);
}

static void conquer(const division *all, team_part part, int rank) {
    while (part.count > 0) {
        const team_part upper = halve(all, &part, rank);
        conquer(all, part, rank);
        part = upper;
    }
}

static void conquer_item(void *context, int64_t item, int rank) {
    const division *all = context;
    conquer(all, all->parts[item], rank);
}

void team_divide(int threads, const team_part sides[2], team_cut cut, void *context) {
    enum { PARTS_PER_THREAD = 4 };
    team_part parts[MOST_RANGES];
    division all = {cut, context, memcpy(parts, sides, 2 * sizeof *sides), 2};
    for (;
         threads > 1 && all.count < PARTS_PER_THREAD * (int64_t)threads && all.count < MOST_RANGES;
         all.count *= 2)
        team_for(threads, all.count, halve_once, &all);
    team_for(threads, all.count, conquer_item, &all);
}
