/* What the user asked for. settings.h turns it into what a solve uses. */
#ifndef IBPUOT_RUNTIME_OPTIONS_H
#define IBPUOT_RUNTIME_OPTIONS_H

#include <math.h>

#include "ibpuot.h"
#include "runtime/profile.h"

enum { OPTION_COUNT = IBPUOT_OPTION_DEADLINE + 1 };

struct ibpuot_options {
    ibpuot_allocator allocator;
    double values[OPTION_COUNT]; /* NaN where not set */
    double *betas;
    int64_t beta_count;
    profile *profile; /* or NULL */
    ibpuot_progress_callback progress;
    void *progress_user;
};

/* Options with nothing set. */
ibpuot_options options_blank(const ibpuot_allocator *allocator);

static inline double option_or(const ibpuot_options *options, ibpuot_option key, double otherwise) {
    return options && !isnan(options->values[key]) ? options->values[key] : otherwise;
}

#endif
