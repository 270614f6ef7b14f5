/* Seeded problems, and a batch of them whose outcomes are recorded. */
#ifndef IBPUOT_TESTS_EMBEDDING_SUPPORT_H
#define IBPUOT_TESTS_EMBEDDING_SUPPORT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "ibpuot.h"

enum { MAX_SIDE = 48, POINT_DIM = 24, MAX_BATCH = 64, METHOD_COUNT = IBPUOT_METHOD_MM + 1 };

typedef struct sample {
    double a[MAX_SIDE], b[MAX_SIDE], cost[MAX_SIDE * MAX_SIDE];
    double x[MAX_SIDE * POINT_DIM], y[MAX_SIDE * POINT_DIM];
} sample;

/* These fill `data` and return a problem that points into it. */
ibpuot_problem matrix_problem(sample *data, int n, int m, uint64_t seed);
ibpuot_problem points_problem(sample *data, int n, int m, uint64_t seed);

/* Options under which the paper's methods end soon, and a single solve of any size uses threads. */
ibpuot_options *quick_options(const ibpuot_allocator *allocator, int method, int threads);
void set_option(ibpuot_options *options, ibpuot_option key, double value);

/* Helpers that other threads call assert nothing, because cmocka's assertions are for one thread.
 */
typedef struct outcome {
    ibpuot_code code;
    uint64_t fingerprint; /* of every bit of the bounds, the potentials and the plan */
    double objective;
    int threads;
} outcome;

outcome outcome_of(const ibpuot_result *result, const ibpuot_error *error);
outcome solve_alone(const ibpuot_problem *problem, const ibpuot_options *options);
void assert_same_answer(outcome got, outcome wanted);

typedef struct recorded_batch {
    int count;
    sample data[MAX_BATCH];
    ibpuot_problem problems[MAX_BATCH];
    const ibpuot_options *options[MAX_BATCH]; /* NULL for the batch's */
    ibpuot_batch_action on_fetch[MAX_BATCH], on_deliver[MAX_BATCH];
    void (*in_callback)(void);

    outcome outcomes[MAX_BATCH];
    atomic_int fetches[MAX_BATCH], deliveries[MAX_BATCH];
    atomic_int slots[MAX_BATCH]; /* 1 + the index that each worker holds */
    atomic_int slot_faults;
} recorded_batch;

/* Problems of many shapes, none above side x side. Free it with free. */
recorded_batch *recorded_batch_create(int count, int side);
ibpuot_batch recorded_batch_describe(recorded_batch *record);
ibpuot_code recorded_batch_run(recorded_batch *record, ibpuot_solver *solver,
                               const ibpuot_options *options);
/* Each problem was delivered once, with the outcome of its own single solve. */
void assert_batch_matches(const recorded_batch *record, const ibpuot_options *options);

#endif
