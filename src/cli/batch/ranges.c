#include "cli/batch/ranges.h"

#include <string.h>

static int64_t *bounds_of(const ranges *set) { return (int64_t *)(void *)set->bounds.data; }

static size_t bounds_up_to(const ranges *set, int64_t index) {
    size_t low = 0, high = set->bounds.length / sizeof(int64_t);
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (bounds_of(set)[middle] <= index)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

bool ranges_contain(const ranges *set, int64_t index) { return bounds_up_to(set, index) % 2 == 1; }

int64_t ranges_first_missing(const ranges *set) {
    return ranges_contain(set, 0) ? bounds_of(set)[1] : 0;
}

/* Two equal bounds cancel, which joins ranges that touch. */
static void toggle_bound(ranges *set, int64_t bound) {
    size_t place = bounds_up_to(set, bound);
    int64_t *later = bounds_of(set) + place;
    size_t later_bytes = set->bounds.length - place * sizeof bound;
    if (place > 0 && later[-1] == bound) {
        memmove(later - 1, later, later_bytes);
        set->bounds.length -= sizeof bound;
    } else {
        memmove(later + 1, later, later_bytes);
        *later = bound;
        set->bounds.length += sizeof bound;
    }
}

bool ranges_add(ranges *set, int64_t index) {
    if (!buffer_reserve(&set->bounds, 2 * sizeof index))
        return false;
    toggle_bound(set, index);
    toggle_bound(set, index + 1);
    return true;
}

void ranges_release(ranges *set) { buffer_release(&set->bounds); }
