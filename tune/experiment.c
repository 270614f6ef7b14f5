/* A random balance design (Satterthwaite, 1959). Each trial makes a random choice of moves, so
 * every solve tells about many of them. A move's effect is the mean of the trials with it, less
 * that of the others. It is averaged over many slightly different courses of a solve, and so is
 * not the luck of one sequence of pivots. */
#include "experiment.h"

#include "chance.h"

enum { MOST_TRIALS = 1024, TRIALS_PER_MOVE = 200, FEWEST_TRIALS = 16, PERIOD = 16 };

typedef struct trial {
    double residual; /* the log of its time, less all that has been explained */
    int count;
    int16_t moves[MOST_MOVES_AT_ONCE];
} trial;

typedef struct record {
    int count;
    trial trials[MOST_TRIALS];
} record;

/* Picks moves of different knobs. */
static setup draw(experiment *study, int at_once, trial *next) {
    setup changes = setup_unchanged();
    int order[MOST_MOVES];
    chance_shuffle(&study->random, order, study->count);
    next->count = 0;
    /* With a fixed number of few moves, one that is made would stand for another that is not. */
    const double share = fmin(0.5, (double)at_once / study->count);
    for (int k = 0; k < study->count && next->count < MOST_MOVES_AT_ONCE; k++) {
        const move *picked = &study->moves[order[k]];
        if (chance_uniform(&study->random) < share && !setup_sets(&changes, picked->knob)) {
            changes.value[picked->knob] = picked->value;
            next->moves[next->count++] = (int16_t)order[k];
        }
    }
    return setup_over(study->base, &changes);
}

/* One trial follows another on a different problem, as in real use: a processor learns the
 * branches of a solve that it has just seen. */
static void run_trials(experiment *study, const rig *bench, int at_once, record *log_book) {
    const double enough = TRIALS_PER_MOVE * fmax(2, (double)study->count / at_once);
    for (log_book->count = 0; log_book->count < fmin(MOST_TRIALS, enough); log_book->count++) {
        trial *next = &log_book->trials[log_book->count];
        const setup tried = draw(study, at_once, next);
        const double usual = study->usual_seconds[log_book->count % study->load.problems];
        double seconds = rig_run(bench, study->load, &tried, log_book->count, HOPELESS * usual);
        if (rig_seconds_left(bench) <= 0)
            return;
        next->residual = log(fmin(seconds / usual, HOPELESS));
    }
}

static void remove_mean(record *log_book, int first, int end, int stride) {
    double sum = 0, count = 0;
    end = end < log_book->count ? end : log_book->count;
    for (int k = first; k < end; k += stride, count++)
        sum += log_book->trials[k].residual;
    for (int k = first; k < end; k += stride)
        log_book->trials[k].residual -= sum / count;
}

/* Takes out what the problem explains, and the machine's speed at the time. Returns the variance
 * that is left, when `fitted` effects have been taken out too. */
static double centre(record *log_book, int problems, int fitted) {
    double squares = 0, freedom = log_book->count - fitted - problems;
    for (int problem = 0; problem < problems; problem++)
        remove_mean(log_book, problem, log_book->count, problems);
    for (int first = 0; first < log_book->count; first += PERIOD, freedom--)
        remove_mean(log_book, first, first + PERIOD, 1);
    for (int k = 0; k < log_book->count; k++)
        squares += pow(log_book->trials[k].residual, 2);
    return freedom >= 4 ? fmax(squares / freedom, 1e-8) : INFINITY;
}

/* What the residuals say of one move. The variance of `effect` is theirs over `weight`. */
typedef struct contrast {
    double effect, weight;
} contrast;

static void find_contrasts(const record *log_book, int moves, contrast *found) {
    for (int k = 0; k < moves; k++)
        found[k] = (contrast){0, 0};
    for (const trial *each = log_book->trials; each < log_book->trials + log_book->count; each++)
        for (int k = 0; k < each->count; k++) {
            found[each->moves[k]].effect += each->residual;
            found[each->moves[k]].weight++;
        }
    for (int k = 0; k < moves; k++) {
        found[k].weight *= 1 - found[k].weight / log_book->count;
        found[k].effect = found[k].weight > 0 ? found[k].effect / found[k].weight : 0;
    }
}

static double explained_by(contrast found) { return found.effect * found.effect * found.weight; }

static void take_out(record *log_book, int which, double effect) {
    for (trial *each = log_book->trials; each < log_book->trials + log_book->count; each++)
        for (int k = 0; k < each->count; k++)
            if (each->moves[k] == which)
                each->residual -= effect;
}

/* A few large effects would drown the rest, so they are taken out one by one, as in stepwise
 * regression. */
static void estimate(experiment *study, record *log_book) {
    const double sure = 3.5; /* standard errors */
    contrast found[MOST_MOVES] = {{0, 0}};
    double taken[MOST_MOVES] = {0}, variance;
    for (int fitted = 0;; fitted++) {
        variance = centre(log_book, study->load.problems, fitted);
        find_contrasts(log_book, study->count, found);
        int best = 0;
        for (int k = 1; k < study->count; k++)
            if (explained_by(found[k]) > explained_by(found[best]))
                best = k;
        if (explained_by(found[best]) <= sure * sure * variance || 4 * fitted > log_book->count)
            break;
        take_out(log_book, best, found[best].effect);
        taken[best] += found[best].effect;
    }
    for (int k = 0; k < study->count; k++) {
        move *tried = &study->moves[k];
        double precision = found[k].weight / variance;
        tried->precision += precision;
        if (precision > 0)
            tried->effect +=
                (taken[k] + found[k].effect - tried->effect) * precision / tried->precision;
    }
}

void experiment_run(experiment *study, const rig *bench, int at_once) {
    record log_book;
    if (study->count == 0)
        return;
    run_trials(study, bench, at_once, &log_book);
    if (log_book.count >= FEWEST_TRIALS)
        estimate(study, &log_book);
}
