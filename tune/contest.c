/* In each round, every entrant solves the same problem, in an order that rotates; the next round
 * takes the next problem. Entrants are compared by the logs of their times within rounds. So a
 * drift in the machine's speed cancels, and disagreement between problems counts as noise. */
#include "contest.h"

#include <math.h>

enum { INCUMBENT = 0, FEWEST_ROUNDS = 4, MOST_ROUNDS = 4 * FAMILY_SIZE };

static const double LEAST_GAIN = 1.03, FAR_BEHIND = 1.5;
static const double HOPELESS = 2.5;       /* times the round's best: not waited for */
static const double SHORTEST_WAIT = 5e-3; /* below this, a delay may be the scheduler's */

typedef struct standings {
    int rounds, challengers;
    int is_out[CONTEST_MAX_ENTRANTS];
    int incumbent_was_hopeless;
    double log_seconds[CONTEST_MAX_ENTRANTS][MOST_ROUNDS];
} standings;

/* By how much one entrant is faster than another, as a log, with its 95% confidence interval. */
typedef struct lead {
    double mean, noise;
} lead;

static lead lead_over(const standings *table, int entrant, int other) {
    const double *own = table->log_seconds[entrant], *theirs = table->log_seconds[other];
    double mean = 0, squares = 0, rounds = table->rounds, freedom = rounds - 1;
    for (int r = 0; r < table->rounds; r++)
        mean += (theirs[r] - own[r]) / rounds;
    for (int r = 0; r < table->rounds; r++)
        squares += pow(theirs[r] - own[r] - mean, 2);
    if (freedom < 2)
        return (lead){mean, INFINITY};
    double student = 2 + 2.5 / freedom + 4 / (freedom * freedom); /* t's quantile, within 4% */
    return (lead){mean, student * sqrt(squares / freedom / rounds)};
}

static int beats_incumbent(const standings *table, int entrant) {
    lead ahead = lead_over(table, entrant, INCUMBENT);
    return !table->is_out[entrant] && table->rounds >= FEWEST_ROUNDS && ahead.mean > ahead.noise &&
           ahead.mean >= log(LEAST_GAIN);
}

static void drop(standings *table, int entrant) {
    table->challengers -= !table->is_out[entrant];
    table->is_out[entrant] = 1;
}

/* Keeping the incumbent is the safe error, so it takes less evidence to drop a challenger. */
static int is_losing_to(const standings *table, int entrant, int other) {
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
        int is_hopeless = seconds[entrant] > HOPELESS * best;
        if (is_hopeless && entrant == INCUMBENT)
            table->incumbent_was_hopeless = 1;
        else if (is_hopeless)
            drop(table, entrant);
        table->log_seconds[entrant][table->rounds] = log(fmin(seconds[entrant], HOPELESS * best));
    }
    table->rounds++;
}

/* The first solve of a round gets a long time, so the incumbent opens one only if it is known to
 * keep up. It follows the opener, and the two set the limit for the rest. */
static int order_of_turns(const standings *table, int entrants, int *order) {
    int count = 0;
    for (int k = 0; k < entrants - 1; k++) {
        int challenger = 1 + (table->rounds / 2 + k) % (entrants - 1);
        if (!table->is_out[challenger])
            order[++count] = challenger;
    }
    order[0] = INCUMBENT;
    if (table->incumbent_was_hopeless || (table->rounds + table->rounds / FAMILY_SIZE) % 2 == 0) {
        order[0] = order[1];
        order[1] = INCUMBENT;
    }
    return count + 1;
}

/* Returns 0, and records nothing, if the time ran out or nobody solved the problem. */
static int play_round(const rig *bench, const contest *race, standings *table) {
    double seconds[CONTEST_MAX_ENTRANTS] = {0}, best = INFINITY;
    int order[CONTEST_MAX_ENTRANTS];
    int count = order_of_turns(table, race->count, order);
    for (int turn = 0; turn < count; turn++) {
        int entrant = order[turn];
        /* A solve that never ends must not take the time of all later contests. */
        double patience = isinf(best) ? 2 * race->seconds : HOPELESS * best;
        double limit = fmin(fmax(patience, SHORTEST_WAIT), bench->seconds_left(bench->context));
        if (limit <= 0)
            return 0;
        outcome ran = bench->run(bench->context, race->load, &race->entrants[entrant],
                                 table->rounds % FAMILY_SIZE, limit);
        seconds[entrant] = ran.verdict == VERDICT_RIGHT ? ran.seconds : INFINITY;
        best = fmin(best, seconds[entrant]);
    }
    if (isinf(best) || bench->seconds_left(bench->context) <= 0)
        return 0;
    record_round(table, race->count, seconds, best);
    return 1;
}

static decision decide(const standings *table, int count) {
    decision made = {.winner = INCUMBENT, .gain = 1};
    made.is_decided = table->challengers == 0 || table->rounds >= FEWEST_ROUNDS;
    for (int entrant = 1; entrant < count; entrant++) {
        double gain = exp(lead_over(table, entrant, INCUMBENT).mean);
        if (beats_incumbent(table, entrant) && gain > made.gain) {
            made.winner = entrant;
            made.gain = gain;
            made.gain_is_floor = table->incumbent_was_hopeless;
        }
    }
    return made;
}

static int has_clear_winner(const standings *table, int count) {
    return table->challengers == 1 && table->rounds >= FAMILY_SIZE &&
           decide(table, count).winner != INCUMBENT;
}

decision contest_run(const rig *bench, const contest *race) {
    standings table = {.challengers = race->count - 1};
    double left_at_end = bench->seconds_left(bench->context) - race->seconds;
    while (table.challengers > 0 && table.rounds < MOST_ROUNDS &&
           !has_clear_winner(&table, race->count) &&
           (table.rounds < FEWEST_ROUNDS || bench->seconds_left(bench->context) > left_at_end) &&
           play_round(bench, race, &table))
        drop_losers(&table, race->count);
    return decide(&table, race->count);
}
