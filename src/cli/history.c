#include "cli/history.h"

#include <math.h>

/* The default method proves few bounds before the end, and without a tolerance the paper's prove
 * none, which leaves nothing to trace. */
void history_ask_for_bounds(ibpuot_options *options) {
    enum { TRACED_STEPS = 200, DEFAULT_INTERVAL = 50, LONGEST_INTERVAL = 1000, EXACT_INTERVAL = 2 };
    if (!isnan(ibpuot_options_get(options, IBPUOT_OPTION_CHECK_EVERY)))
        return;
    if (!(ibpuot_options_get(options, IBPUOT_OPTION_METHOD) > IBPUOT_METHOD_AUTO)) {
        ibpuot_options_set(options, IBPUOT_OPTION_CHECK_EVERY, EXACT_INTERVAL, NULL);
        return;
    }
    if (ibpuot_options_get(options, IBPUOT_OPTION_TOL) != 0)
        return;
    double steps = ibpuot_options_get(options, IBPUOT_OPTION_MAX_ITER);
    double interval =
        isnan(steps) ? DEFAULT_INTERVAL : fmin(ceil(steps / TRACED_STEPS), LONGEST_INTERVAL);
    ibpuot_options_set(options, IBPUOT_OPTION_CHECK_EVERY, interval, NULL);
}

int history_record(void *user, const ibpuot_progress *progress) {
    history *past = user;
    plot_step step = {progress->iteration, progress->seconds, progress->objective,
                      progress->lower_bound, progress->gap};
    if (progress->is_new_bound)
        buffer_add_bytes(&past->steps, &step, sizeof step);
    return 0;
}

const plot_step *history_steps(const history *past, int64_t *count) {
    *count = (int64_t)(past->steps.length / sizeof(plot_step));
    return (const plot_step *)(const void *)past->steps.data;
}

bool history_finish(history *past, const ibpuot_result *result) {
    int64_t count = 0;
    const plot_step *steps = history_steps(past, &count);
    if (count > 0 && steps[count - 1].iteration == result->iterations)
        past->steps.length -= sizeof *steps;
    plot_step last = {result->iterations, result->seconds, result->objective, result->lower_bound,
                      result->gap};
    buffer_add_bytes(&past->steps, &last, sizeof last);
    return !past->steps.failed;
}

void history_release(history *past) { buffer_release(&past->steps); }
