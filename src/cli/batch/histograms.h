/* Histograms on one support, and the problems between them. A request's `a` is their table. */
#ifndef IBPUOT_CLI_BATCH_HISTOGRAMS_H
#define IBPUOT_CLI_BATCH_HISTOGRAMS_H

#include "cli/request.h"
#include "io/ndarray.h"

typedef struct histograms {
    const request *wanted;    /* the caller's */
    ndarray support, weights; /* a histogram in each row of the second */
    ibpuot_problem problem;   /* without weights */
} histograms;

/* Release them whether this succeeds or not. */
bool histograms_read(histograms *all, const request *wanted, failure *why);
void histograms_release(histograms *all);

/* It points into the histograms. */
ibpuot_problem histograms_problem(const histograms *all, int64_t source, int64_t target);

/* Says which histograms the library's error is about. */
void histograms_explain(const histograms *all, int64_t source, int64_t target,
                        const ibpuot_error *error, failure *why);

#endif
