/* The problems of `ibpuot tune --on`: a sample of those that `ibpuot batch` would solve. */
#ifndef IBPUOT_CLI_TUNE_SAMPLE_H
#define IBPUOT_CLI_TUNE_SAMPLE_H

#include "cli/batch/loader.h"
#include "tuner.h"

/* Start from {0}. */
typedef struct tune_sample {
    batch_setup setup;
    int count;
    task tasks[TUNER_MOST_PROBLEMS];
    loader slots[TUNER_MOST_PROBLEMS];
    tuner_problem problems[TUNER_MOST_PROBLEMS];
} tune_sample;

/* The words are a command line of batch's, and must outlast the sample. Close it whether this
 * succeeds or not. After an interrupt it is left short. */
bool tune_sample_open(tune_sample *sample, int argc, char **argv, failure *why);
void tune_sample_close(tune_sample *sample);

/* Says where in the inputs the library found fault with a problem. Returns false. */
bool tune_sample_explain(const tune_sample *sample, int place, const ibpuot_error *error,
                         failure *why);

#endif
