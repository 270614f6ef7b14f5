/* In each round, every entrant solves the same problem, in an order that rotates; the next round
 * takes the next problem. Entrants are compared by the logs of their times within rounds. So a
 * drift in the machine's speed cancels, and disagreement between problems counts as noise. */
#include "race.h"

enum { INCUMBENT = 0, FEWEST_ROUNDS = 4, LAPS = 4, THOROUGH_LAPS = 6 };

static const double LEAST_GAIN = 1.03, FAR_BEHIND = 1.5;

/* A lap is one round for each problem, or a few if there are hardly any. Later laps sharpen the
 * same observations: timing a problem again says nothing new about other problems. */
typedef struct standings {
    int rounds, lap, challengers;
    bool is_out[RACE_MAX_ENTRANTS];
    bool incumbent_was_hopeless;
    double log_seconds[RACE_MAX_ENTRANTS][MOST_PROBLEMS]; /* summed over the laps */
    double seconds[RACE_MAX_ENTRANTS];
} standings;

/* By how much one entrant is faster than another, as a log, with its 95% confidence interval. */
typedef struct lead {
    double mean, noise;
} lead;

static lead lead_over(const standings *table, int entrant, int other) {
    const int seen = table->rounds < table->lap ? table->rounds : table->lap;
    double ahead[MOST_PROBLEMS], mean = 0, squares = 0, freedom = seen - 1;
    for (int k = 0; k < seen; k++) {
        int laps = (table->rounds - k + table->lap - 1) / table->lap;
        ahead[k] = (table->log_seconds[other][k] - table->log_seconds[entrant][k]) / laps;
        mean += ahead[k] / seen;
    }
    for (int k = 0; k < seen; k++)
        squares += pow(ahead[k] - mean, 2);
    if (freedom < 2)
        return (lead){mean, INFINITY};
    double student = 2 + 2.5 / freedom + 4 / (freedom * freedom); /* t's quantile, within 4% */
    return (lead){mean, student * sqrt(squares / freedom / seen)};
}

/* The total counts too, or many short solves could outvote a few long ones. */
static bool beats_incumbent(const standings *table, int entrant) {
    lead ahead = lead_over(table, entrant, INCUMBENT);
    return !table->is_out[entrant] && table->rounds >= FEWEST_ROUNDS && ahead.mean > ahead.noise &&
           ahead.mean >= log(LEAST_GAIN) && table->seconds[entrant] < table->seconds[INCUMBENT];
}

static void drop(standings *table, int entrant) {
    table->challengers -= !table->is_out[entrant];
    table->is_out[entrant] = true;
}

/* Keeping the incumbent is the safe error, so it takes less evidence to drop a challenger. */
static bool is_losing_to(const standings *table, int entrant, int other) {
    lead ahead = lead_over(table, entrant, other);
    return (table->rounds >= 2 && ahead.mean < -log(FAR_BEHIND)) ||
           ahead.mean + ahead.noise / 2 < (other == INCUMBENT ? log(LEAST_GAIN) : 0);
}

static void drop_losers(standings *table, int count) {
    for (int entrant = 1; entrant < count; entrant++)
        for (int other = 0; other < count && !table->is_out[entrant]; other++)
            if (other != entrant && !table->is_out[other] && is_losing_to(table, entrant, other))
                drop(table, entrant);
}

static void record_round(standings *table, int count, const double *seconds, double best) {
    for (int entrant = 0; entrant < count; entrant++) {
        if (table->is_out[entrant])
            continue;
        bool is_hopeless = seconds[entrant] > fmax(HOPELESS * best, SHORTEST_WAIT);
        if (is_hopeless && entrant == INCUMBENT)
            table->incumbent_was_hopeless = true;
        else if (is_hopeless)
            drop(table, entrant);
        double counted = fmin(seconds[entrant], HOPELESS * best);
        table->log_seconds[entrant][table->rounds % table->lap] += log(counted);
        table->seconds[entrant] += counted;
    }
    table->rounds++;
}

/* The first to solve a problem warms the caches for the rest, so the entrants open in turn. The
 * opener gets a long time, and so is never an incumbent that has failed to keep up. */
static int order_of_turns(const standings *table, int entrants, int *order) {
    int running[RACE_MAX_ENTRANTS] = {INCUMBENT}, count = 1;
    for (int entrant = 1; entrant < entrants; entrant++)
        if (!table->is_out[entrant])
            running[count++] = entrant;
    int opener = (1 + table->rounds % table->lap + table->rounds / table->lap) % count;
    if (opener == INCUMBENT && table->incumbent_was_hopeless)
        opener = 1;
    for (int k = 0; k < count; k++)
        order[k] = running[(opener + k) % count];
    return count;
}

/* Returns false, and records nothing, if the time ran out or nobody solved the problem. */
static bool play_round(const rig *bench, const race *heat, standings *table) {
    double seconds[RACE_MAX_ENTRANTS] = {0}, best = INFINITY;
    int order[RACE_MAX_ENTRANTS] = {0};
    int count = order_of_turns(table, heat->count, order);
    for (int turn = 0; turn < count; turn++) {
        int entrant = order[turn];
        /* A solve that never ends must not take the time of all later races. */
        double patience = isinf(best) ? 2 * heat->seconds : HOPELESS * best;
        seconds[entrant] =
            rig_run(bench, heat->load, &heat->entrants[entrant], table->rounds, patience);
        best = fmin(best, seconds[entrant]);
    }
    if (isinf(best) || rig_seconds_left(bench) <= 0)
        return false;
    record_round(table, heat->count, seconds, best);
    return true;
}

static decision decide(const standings *table, int count) {
    decision made = {.winner = INCUMBENT, .gain = 1};
    made.is_decided = table->challengers == 0 || table->rounds >= FEWEST_ROUNDS;
    for (int entrant = 1; entrant < count; entrant++) {
        double gain = exp(lead_over(table, entrant, INCUMBENT).mean);
        if (beats_incumbent(table, entrant) && gain > made.gain) {
            made.winner = entrant;
            made.gain = gain;
            made.saved = (table->seconds[INCUMBENT] - table->seconds[entrant]) / table->rounds;
            made.gain_is_floor = table->incumbent_was_hopeless;
        }
    }
    return made;
}

static bool is_over(const standings *table, const race *heat) {
    if (table->challengers == 0 || table->rounds >= table->lap * THOROUGH_LAPS)
        return true;
    bool has_clear_winner = table->challengers == 1 && table->rounds >= table->lap &&
                            decide(table, heat->count).winner != INCUMBENT;
    return !heat->is_thorough && (has_clear_winner || table->rounds >= table->lap * LAPS);
}

decision race_run(const rig *bench, const race *heat) {
    const int problems = heat->load.problems;
    standings table = {.lap = problems < FEWEST_ROUNDS ? FEWEST_ROUNDS * problems : problems,
                       .challengers = heat->count - 1};
    const rig share = rig_within(bench, heat->seconds);
    while (!is_over(&table, heat) &&
           (table.rounds < FEWEST_ROUNDS || rig_seconds_left(&share) > 0) &&
           play_round(bench, heat, &table))
        if (!heat->is_thorough)
            drop_losers(&table, heat->count);
    return decide(&table, heat->count);
}
