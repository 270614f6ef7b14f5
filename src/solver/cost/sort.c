/* A radix sort from the highest bit in which the numbers differ. */
#include "solver/cost/sort.h"

#include <string.h>

#include "solver/progress.h"

static line_points from_place(line_points all, int64_t first) {
    return (line_points){all.position + first, all.point + first};
}

/* `to` may be `from`. */
static void insert_all(line_points from, line_points to, int64_t count) {
    for (int64_t k = 0; k < count; k++) {
        const double position = from.position[k];
        const int32_t point = from.point[k];
        int64_t place = k;
        for (; place > 0 && to.position[place - 1] > position; place--) {
            to.position[place] = to.position[place - 1];
            to.point[place] = to.point[place - 1];
        }
        to.position[place] = position;
        to.point[place] = point;
    }
}

/* Large buckets are sorted on their own, and the small ones by insertion on the way back. */
void sort_points(job *work, int rank, line_points points, line_points spare, int64_t count) {
    enum { FEW = 16, MOST_BITS = 11, POINTS_PER_LOOK = 4096 };
    uint64_t least = UINT64_MAX, most = 0;
    int is_sorted = 1;
    for (int64_t k = 0; k < count; k++) {
        const uint64_t key = key_of(points.position[k]);
        is_sorted &= key >= most;
        least = key < least ? key : least;
        most = key > most ? key : most;
    }
    if (is_sorted || (count > POINTS_PER_LOOK && progress_is_abandoned(work, rank)))
        return;
    const int wanted = 64 - __builtin_clzll((uint64_t)count),
              differing = 64 - __builtin_clzll(most - least),
              bits = wanted < MOST_BITS ? wanted : MOST_BITS,
              shift = differing > bits ? differing - bits : 0;
    const int32_t buckets = (int32_t)((most - least) >> shift) + 1;
    int32_t end[(1 << MOST_BITS) + 1];
    memset(end, 0, (size_t)(buckets + 1) * sizeof *end);
    for (int64_t k = 0; k < count; k++)
        end[((key_of(points.position[k]) - least) >> shift) + 1]++;
    for (int32_t bucket = 0; bucket < buckets; bucket++)
        end[bucket + 1] += end[bucket];
    for (int64_t k = 0; k < count; k++) {
        const int32_t place = end[(key_of(points.position[k]) - least) >> shift]++;
        spare.position[place] = points.position[k];
        spare.point[place] = points.point[k];
    }
    for (int32_t bucket = 0, first = 0; bucket < buckets; first = end[bucket++])
        if (end[bucket] - first > FEW)
            sort_points(work, rank, from_place(spare, first), from_place(points, first),
                        end[bucket] - first);
    if (work->is_abandoned) {
        memcpy(points.position, spare.position, (size_t)count * sizeof *points.position);
        memcpy(points.point, spare.point, (size_t)count * sizeof *points.point);
    } else {
        insert_all(spare, points, count);
    }
}
