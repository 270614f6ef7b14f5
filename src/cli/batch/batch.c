/* ibpuot batch. The problems go through the crew in rounds, and each line is written once all
 * before it are. */
#include <unistd.h>

#include "cli/arguments.h"
#include "cli/batch/crew.h"
#include "cli/batch/ledger.h"
#include "cli/batch/ticker.h"
#include "cli/command.h"

/* Workers write this many lines at once, and the ticker writes what they leave. */
enum { LINES_PER_WRITE = 64 };

/* How long the workers get to notice an interrupt. */
enum { TICKS_OF_PATIENCE = 3 };

typedef struct local_run {
    crew team;
    ledger book;

    pthread_mutex_t lock; /* for the sink and all below */
    int64_t round_count, round_written;
    int ticks_interrupted;
    bool has_failed;
    failure cause;
} local_run;

static void write_ready_lines(local_run *run) {
    sink *results = &run->book.results;
    if (run->has_failed)
        return;
    int64_t written_before = run->round_written;
    for (; run->round_written < run->round_count; run->round_written++) {
        task *item = &run->team.tasks[run->round_written];
        verdict outcome = atomic_load_explicit(&item->outcome, memory_order_acquire);
        if (outcome == VERDICT_PENDING)
            break;
        sink_add(results, item->answer.data, item->answer.length, outcome);
    }
    if (run->round_written > written_before &&
        !(disks_sync(&run->team.written_to, &run->cause) && sink_flush(results, &run->cause)))
        run->team.is_halted = run->has_failed = true;
}

static void on_answer(void *user, const task *item) {
    local_run *run = user;
    /* Lines that must wait for the disk are left to the ticker. */
    if (item->index % LINES_PER_WRITE == 0 && !run->team.written_to.has_unsynced &&
        pthread_mutex_trylock(&run->lock) == 0) {
        write_ready_lines(run);
        pthread_mutex_unlock(&run->lock);
    }
}

/* A worker that is reading a large file, or a silent pipe, does not notice an interrupt. Its
 * problem would get no line anyway. */
static void leave_workers(local_run *run) {
    write_ready_lines(run);
    _exit(command_finish(ledger_end(&run->book, run->has_failed ? &run->cause : NULL)));
}

static void on_tick(void *user) {
    local_run *run = user;
    pthread_mutex_lock(&run->lock);
    write_ready_lines(run);
    int64_t done = sink_count(&run->book.results);
    for (int64_t k = run->round_written; k < run->round_count; k++)
        done += run->team.tasks[k].outcome != VERDICT_PENDING;
    meter_update(&run->book.results.gauge, done);
    run->ticks_interrupted += command_interrupted();
    if (run->ticks_interrupted > TICKS_OF_PATIENCE && run->round_count > 0 &&
        !run->team.has_failed && crew_may_be_left(&run->team))
        leave_workers(run);
    pthread_mutex_unlock(&run->lock);
}

/* Ends the last round and starts one of `count` tasks. Tells whether all of the last was written.
 */
static bool turn_round(local_run *run, int64_t count) {
    pthread_mutex_lock(&run->lock);
    write_ready_lines(run);
    bool is_written = !run->has_failed && run->round_written == run->round_count;
    run->round_count = count;
    run->round_written = 0;
    pthread_mutex_unlock(&run->lock);
    return is_written;
}

static bool run_rounds(local_run *run, failure *why) {
    crew *team = &run->team;
    read_outcome outcome = READ_ONE;
    while (outcome != READ_END && !crew_should_stop(team)) {
        int64_t count = 0;
        do
            outcome = feed_take(&run->book.input, &team->tasks[count], count == 0, why);
        while (outcome == READ_ONE && ++count < team->capacity);
        turn_round(run, count);
        bool ok = crew_run(team, count, why) && outcome != READ_FAILED;
        bool is_written = turn_round(run, 0);
        if (!ok)
            return false;
        run->book.is_complete = outcome == READ_END && is_written;
    }
    return true;
}

static bool run_with_ticker(local_run *run, failure *why) {
    ticker clock;
    run->team.listener = on_answer;
    run->team.listener_user = run;
    if (!ticker_start(&clock, on_tick, run, why))
        return false;
    bool ok = run_rounds(run, why);
    ticker_stop(&clock);
    if (run->has_failed)
        *why = run->cause;
    return ok && !run->has_failed;
}

int batch_command(int argc, char **argv) {
    if (arguments_want_help(argc, argv)) {
        setup_print_help();
        return EXIT_DONE;
    }
    batch_setup setup;
    local_run run = {.lock = PTHREAD_MUTEX_INITIALIZER};
    failure why;
    bool ok = setup_open(&setup, argc, argv, &why) && crew_open(&run.team, &setup, &why) &&
              ledger_open(&run.book, &setup, &why) && run_with_ticker(&run, &why);
    int code = ledger_close(&run.book, ok ? NULL : &why);
    crew_close(&run.team);
    setup_close(&setup);
    return code;
}
