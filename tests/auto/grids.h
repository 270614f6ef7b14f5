/* Seeded pairs of images or volumes, under cityblock distances. */
#ifndef IBPUOT_TESTS_GRIDS_H
#define IBPUOT_TESTS_GRIDS_H

#include "awkward.h"

typedef enum picture { NOISE, BLOBS, SILHOUETTE, SPECKS, PICTURES } picture;

/* Each side has its width, height and depth, and a mass of 1. Both lambdas are 1. */
test_problem grid_problem(uint64_t seed, const int64_t extents[2][3], picture kind);

/* Of any shapes up to about `largest` points, any masses and any lambdas. */
test_problem awkward_grids(uint64_t seed, int64_t largest);

#endif
