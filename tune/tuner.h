/* The tuner as the command and Python use it. It prints nothing, and writes no file. */
#ifndef IBPUOT_TUNE_TUNER_H
#define IBPUOT_TUNE_TUNER_H

#include <stdbool.h>

#include "ibpuot.h"

enum { TUNER_FEWEST_PROBLEMS = 2, TUNER_MOST_PROBLEMS = 80 };

/* One of the user's problems. The tuner replaces the profile, threads, time limit and callback in
 * a copy of its options. */
typedef struct tuner_problem {
    ibpuot_problem problem;
    const ibpuot_options *options;
} tuner_problem;

typedef struct tuner_request {
    double seconds;
    int threads;                 /* the most to tune for */
    const char *start;           /* the text of a profile to start from, or NULL */
    const tuner_problem *sample; /* or NULL, to tune on generated problems */
    int sample_count;

    bool (*is_interrupted)(void *user);
    /* Called before each step, unless it is NULL. `subject` is a few words for people. */
    void (*on_step)(void *user, int step, int steps, const char *subject, double seconds_left);
    void *user;
} tuner_request;

typedef struct tuner_result {
    char *profile, *report; /* texts: one to load, and one for people */
    bool has_new_rules;
    double gain; /* for a sample: on its held-back problems, with one thread */
    int64_t wrong_answers;

    ibpuot_error error;
    int faulty_problem; /* the place in the sample of the one that the error is about, or -1 */
} tuner_result;

/* Returns false after an error. Release the result either way. */
bool tuner_run(const tuner_request *wanted, tuner_result *result);
void tuner_release(tuner_result *result);

#endif
