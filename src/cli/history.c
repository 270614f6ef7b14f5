#include "cli/history.h"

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
