/* The bounds that a solve proved on its way, for --trace and --plot. Start from {0}. */
#ifndef IBPUOT_CLI_HISTORY_H
#define IBPUOT_CLI_HISTORY_H

#include <ibpuot.h>

#include "io/buffer.h"
#include "plot/plot.h"

typedef struct history {
    buffer steps; /* of plot_step */
} history;

/* Makes a solve prove bounds on its way, unless the options say how often. */
void history_ask_for_bounds(ibpuot_options *options);
/* An ibpuot_progress_callback whose `user` is a history. It never cancels. */
int history_record(void *user, const ibpuot_progress *progress);
/* Makes the result the last step. False if memory ran out at any step. */
bool history_finish(history *past, const ibpuot_result *result);
const plot_step *history_steps(const history *past, int64_t *count);
void history_release(history *past);

#endif
