#include "cli/batch/mpi/coordinator.h"

#include <math.h>
#include <mpi.h>
#include <stdlib.h>
#include <string.h>

#include "cli/batch/crew.h"
#include "cli/batch/mpi/parcel.h"
#include "cli/command.h"

/* How far the ranks may run ahead of a slow parcel, whose lines must be written first. */
enum { PARCELS_PER_RANK = 64 };

/* Long beside a message's delay, and short enough that a crash loses little. */
static const double seconds_per_parcel = 0.5;

typedef struct shipment {
    int64_t count;
    bool is_back;
    buffer report;
} shipment;

typedef struct rank_state {
    shipment *has; /* or NULL */
    bool is_waiting;
    int threads;
    double rate; /* problems a second, or 0 before its first parcel */
} rank_state;

typedef struct coordinator {
    ledger *book;
    int rank_count, active;
    rank_state *ranks;
    shipment *ring;
    int64_t ring_size, sent, written; /* parcels */
    int64_t handed_out, answered;     /* problems, an earlier run's included */
    buffer message;
    task item;
    bool input_ended, is_stopping;
    bool is_cut; /* a line is missing, so no later one may be written */
    bool has_failed;
    failure cause;
} coordinator;

static void fail(coordinator *state, const failure *why) {
    if (!state->has_failed)
        state->cause = *why;
    state->has_failed = state->is_stopping = true;
}

static int64_t parcel_size(const coordinator *state, const rank_state *rank) {
    /* With several problems for each thread, the threads end at about the same time. */
    double least = rank->threads > 1 && rank->rate > 0 ? 4 * rank->threads : rank->threads;
    double size = fmin(fmax(least, rank->rate * seconds_per_parcel),
                       (double)rank->threads * CREW_TASKS_PER_THREAD);
    /* Parcels shrink toward the end, so that the ranks do too. */
    int64_t total = state->book->input.count;
    if (total != COUNT_UNKNOWN)
        size = fmin(size, fmax(1, (double)(total - state->handed_out) / state->active));
    return (int64_t)size;
}

static int64_t pack_tasks(coordinator *state, int64_t wanted) {
    int64_t count = 0;
    for (read_outcome outcome = READ_ONE; count < wanted && outcome == READ_ONE;) {
        failure why;
        outcome = feed_take(&state->book->input, &state->item, false, &why);
        if (outcome == READ_ONE) {
            parcel_add(&state->message, &state->item, &state->item.line);
            count++;
        }
        if (outcome == READ_FAILED)
            fail(state, &why);
        state->input_ended = outcome == READ_END;
    }
    return count;
}

static void serve(coordinator *state, int number) {
    rank_state *rank = &state->ranks[number];
    buffer_clear(&state->message);
    if (state->is_stopping || state->input_ended) {
        state->active--;
    } else {
        bool has_room = state->sent - state->written < state->ring_size;
        int64_t count = has_room ? pack_tasks(state, parcel_size(state, rank)) : 0;
        if (count == 0)
            return;
        rank->has = &state->ring[state->sent++ % state->ring_size];
        rank->has->count = count;
        state->handed_out += count;
    }
    rank->is_waiting = false;
    parcel_send(&state->message, number, TAG_TASKS);
}

static void take_report(coordinator *state, int number) {
    rank_state *rank = &state->ranks[number];
    report_head head;
    memcpy(&head, state->message.data, sizeof head);
    rank->threads = head.threads;
    rank->is_waiting = !head.is_last;
    if (head.has_failed) {
        failure_prefix(&head.cause, "rank %d", number);
        fail(state, &head.cause);
    }
    if (head.is_last) {
        state->is_stopping = true;
        state->active--;
    }
    if (!rank->has)
        return;
    rank->rate = (double)rank->has->count / fmax(head.seconds, 1e-9);
    state->answered += rank->has->count;
    rank->has->is_back = true;
    rank->has->report = state->message;
    state->message = (buffer){0};
    rank->has = NULL;
}

static void write_shipment(coordinator *state, const shipment *back) {
    sink *results = &state->book->results;
    size_t offset = sizeof(report_head);
    parcel_item item;
    int64_t count = 0;
    for (const char *text; (text = parcel_next(&back->report, &offset, &item)); count++)
        sink_add(results, text, item.length, item.outcome);
    failure why;
    bool is_flushed = sink_flush(results, &why);
    if (!is_flushed)
        fail(state, &why);
    state->is_cut = !is_flushed || count < back->count;
}

static void write_ready_lines(coordinator *state) {
    for (shipment *first; (first = &state->ring[state->written % state->ring_size])->is_back;) {
        if (!state->is_cut)
            write_shipment(state, first);
        buffer_release(&first->report);
        first->is_back = false;
        state->written++;
    }
}

static void serve_all(coordinator *state) {
    while (state->active > 0) {
        /* The wait is short, because a rank may be waiting for a pipe or for the end. */
        int sender = parcel_receive(&state->message, MPI_ANY_SOURCE, TAG_REPORT, 0.01);
        if (sender >= 0)
            take_report(state, sender);
        state->is_stopping = state->is_stopping || command_interrupted();
        for (int number = 0; number < state->rank_count; number++)
            if (state->ranks[number].is_waiting)
                serve(state, number);
        write_ready_lines(state);
        meter_update(&state->book->results.gauge, state->answered);
    }
}

bool coordinate(ledger *book, int ranks, int solvers, failure *why) {
    coordinator state = {.book = book,
                         .rank_count = ranks,
                         .active = solvers,
                         .ring_size = (int64_t)solvers * PARCELS_PER_RANK};
    state.handed_out = state.answered = sink_count(&book->results);
    state.ranks = calloc((size_t)ranks, sizeof *state.ranks);
    state.ring = calloc((size_t)state.ring_size, sizeof *state.ring);
    if (state.ranks && state.ring)
        serve_all(&state);
    else
        parcel_abort_for_memory();
    free(state.ranks);
    free(state.ring);
    buffer_release(&state.message);
    task_release(&state.item);
    book->is_complete = state.input_ended && !state.is_cut;
    *why = state.cause;
    return !state.has_failed;
}
