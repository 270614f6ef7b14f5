#include "solver/auto/coarsen/groups.h"

#include <string.h>

/* Lets `wanted` more nodes start a group: those with the largest keys. All keys from `range` - 1 on
 * count as one. */
static void mark_largest(const int32_t *keys, int32_t count, int32_t wanted, int32_t range,
                         int32_t *histogram, uint8_t *starts) {
    memset(histogram, 0, (size_t)range * sizeof *histogram);
    for (int32_t k = 0; k < count; k++)
        histogram[keys[k] < range ? keys[k] : range - 1] += !starts[k];
    int32_t least = range - 1;
    for (; histogram[least] < wanted; least--)
        wanted -= histogram[least];
    for (int32_t k = 0; k < count; k++) {
        const int32_t key = starts[k] ? -1 : keys[k] < range ? keys[k] : range - 1;
        starts[k] |= key > least || (key == least && wanted-- > 0);
    }
}

enum { GAP_KEYS = 1024 };

/* About the log of the distance between a node's features and those of the node before it. The
 * reference counts in full, since it alone tells how far out a stray lies. */
static int32_t gap_before(const level *fine, const order_scratch *ordering, int32_t node) {
    const float *own = ordering->features[ordering->order[node]],
                *other = ordering->features[ordering->order[node - 1]];
    const float outwards = (own[0] - other[0]) / (float)fmax(fine->policy->reference_share, 1e-9);
    float squares = outwards * outwards;
    for (int k = 1; k < FEATURE_COUNT; k++)
        squares += (own[k] - other[k]) * (own[k] - other[k]);
    uint32_t bits;
    memcpy(&bits, &squares, sizeof bits);
    return (int32_t)(bits / (0x80000000 / GAP_KEYS));
}

/* Most groups start at the largest cuts, and so have about as many members. The rest start at the
 * widest gaps that are left. So a stray point is a node of its own on a small level, where pivots
 * place it exactly: on a large one, IBPUOT would move it in steps as fine as its partners'. */
const uint8_t *groups_choose(const level *fine, span points, int32_t groups,
                             const order_scratch *ordering) {
    const int32_t first = points.first, count = points.end - first;
    const int32_t strays = (int32_t)(fine->policy->stray_share * groups);
    int32_t *gaps = ordering->upper, histogram[GAP_KEYS];
    uint8_t *starts = memset(ordering->marks, 0, (size_t)count);
    starts[0] = 1;
    mark_largest(fine->cut + first, count, groups - strays - 1, count, ordering->upper, starts);
    for (int32_t k = 0; k < count; k++)
        gaps[k] = starts[k] ? 0 : gap_before(fine, ordering, first + k);
    mark_largest(gaps, count, strays, GAP_KEYS, histogram, starts);
    return starts;
}

int32_t groups_medoid(const level *fine, span members, const order_scratch *ordering) {
    const int32_t first = members.first, end = members.end;
    double centre[FEATURE_COUNT] = {0}, total = 0, least = INFINITY;
    for (int32_t node = first; node < end; node++) {
        total += fine->weight[node];
        for (int k = 0; k < FEATURE_COUNT; k++)
            centre[k] += fine->weight[node] * ordering->features[ordering->order[node]][k];
    }
    for (int k = 0; k < FEATURE_COUNT; k++)
        centre[k] /= total;
    int32_t best = first;
    for (int32_t node = first; node < end; node++) {
        double squares = 0;
        for (int k = 0; k < FEATURE_COUNT; k++) {
            const double offset = ordering->features[ordering->order[node]][k] - centre[k];
            squares += offset * offset;
        }
        best = squares < least ? node : best;
        least = squares < least ? squares : least;
    }
    return best;
}
