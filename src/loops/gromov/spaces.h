/* A Gromov-Wasserstein problem that has been checked, by sides. */
#ifndef IBPUOT_LOOPS_GROMOV_SPACES_H
#define IBPUOT_LOOPS_GROMOV_SPACES_H

#include "loops/arrays.h"

typedef struct space {
    int64_t count, dim; /* a dim of 0 means a matrix */
    ibpuot_array data, weights;
    double total;  /* of the weights */
    double lambda; /* INFINITY unless KL holds the marginal */
    int is_symmetric;
} space;

typedef struct spaces {
    ibpuot_gromov given; /* with alpha 1 if and only if there is no cost */
    space side[2];
} spaces;

ibpuot_code spaces_check(spaces *checked, const ibpuot_gromov *asked, ibpuot_error *error);

static inline double space_weight(const space *own, int64_t k) {
    return own->weights.data ? element_of(own->weights, k) : 1 / (double)own->count;
}

#endif
