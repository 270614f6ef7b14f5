/* The few partners of one point that have the least cost less potential, while a search runs. */
#ifndef IBPUOT_KERNELS_NEAREST_H
#define IBPUOT_KERNELS_NEAREST_H

#include <stdint.h>

enum { NEAREST_MOST = 16 };

typedef struct nearest {
    int wanted, count;
    /* Only a smaller value enters. It falls to the last kept one when the list is full, so in the
     * end no partner outside the list has a smaller value. */
    double limit;
    double
        slack; /* a full list then takes only what is better by this much, which prunes near ties */
    double value[NEAREST_MOST]; /* cost less potential, rising */
    double cost[NEAREST_MOST];
    int32_t partner[NEAREST_MOST];
    /* If it is above 0, an index may lower each value by a random multiple of it, so that the list
     * is a sample of the partners that tie. */
    double temperature;
    uint32_t seed;
    int32_t hint; /* where the last search found its best, or -1 */
} nearest;

static inline void nearest_clear(nearest *found, int wanted, double limit) {
    found->wanted = wanted;
    found->count = 0;
    found->limit = limit;
}

static inline void nearest_offer(nearest *found, int32_t partner, double cost, double value) {
    if (!(value < found->limit))
        return;
    found->count += found->count < found->wanted;
    int place = found->count - 1;
    for (; place > 0 && found->value[place - 1] > value; place--) {
        found->value[place] = found->value[place - 1];
        found->cost[place] = found->cost[place - 1];
        found->partner[place] = found->partner[place - 1];
    }
    found->value[place] = value;
    found->cost[place] = cost;
    found->partner[place] = partner;
    if (found->count == found->wanted)
        found->limit = found->value[found->count - 1] - found->slack;
}

#endif
