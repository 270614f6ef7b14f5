/* The few partners of one point that have the least cost less potential. */
#ifndef IBPUOT_KERNELS_NEAREST_H
#define IBPUOT_KERNELS_NEAREST_H

#include <stdint.h>

/* Searches are handed out in batches, so that threads cannot change a choice among ties. */
enum { NEAREST_MOST = 16, NEAREST_BATCH = 64 };

typedef struct nearest {
    int32_t point;
    int wanted; /* the same in all of a batch */
    /* Only a smaller value enters. It falls to the last kept one when the list is full, so in the
     * end no partner outside the list has a smaller value. */
    double limit;
    /* A full list takes only what is better by this much, which prunes near ties. */
    double slack;
    /* If it is above 0, an index may lower each value by a random multiple of it, so that the list
     * is a sample of the partners that tie. All of a batch sample, or none. */
    double temperature;
    uint32_t seed;

    int count;
    double value[NEAREST_MOST]; /* cost less potential, rising */
    double cost[NEAREST_MOST];
    int32_t partner[NEAREST_MOST];
} nearest;

static inline void nearest_ask(nearest *found, int32_t point, int wanted, double limit) {
    found->point = point;
    found->wanted = wanted;
    found->limit = limit;
    found->slack = found->temperature = 0;
    found->count = 0;
}

#endif
