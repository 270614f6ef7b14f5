/* Checks the user's problem and copies its vectors and points into a job. */
#ifndef IBPUOT_SOLVER_PROBLEM_H
#define IBPUOT_SOLVER_PROBLEM_H

#include "solver/job.h"

/* A fixed marginal counts as met when the plan misses at most this share of its mass. */
#define MARGINAL_TOLERANCE 5e-10

/* No release's public structs will be larger. */
enum { MAX_STRUCT_SIZE = 4096 };

/* Copies a struct of any release into ours. Returns 0 if it uses fields that ours lacks. */
int copy_known_fields(void *copy, size_t known_size, const void *given, size_t given_size);

/* Checks sizes and pointers, and gives the problem in this release's layout with all strides. */
ibpuot_code problem_check(const ibpuot_problem *given, ibpuot_problem *checked,
                          ibpuot_error *error);

/* Coordinate k of a point of a checked problem with points or grids. */
double problem_coordinate(const ibpuot_array *points, int64_t width, int64_t point, int64_t k);

/* Fills the sides and the cost from work->problem, checking all values but a matrix's. */
ibpuot_code problem_load(job *work);

#endif
