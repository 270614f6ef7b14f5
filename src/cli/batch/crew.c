#include "cli/batch/crew.h"

#include <stdlib.h>

#include "cli/batch/loader.h"
#include "cli/batch/supply.h"
#include "cli/command.h"
#include "cli/explain.h"
#include "cli/outputs.h"
#include "cli/summary.h"
#include "io/output.h"

/* The failure's text is seldom written, so it keeps the members off each other's cache lines. */
typedef struct crew_member {
    crew *team;
    loader slot;
    history past;
    buffer line;
    failure why;
} crew_member;

bool crew_should_stop(const crew *team) { return team->is_halted || command_interrupted(); }

bool crew_may_be_left(const crew *team) { return crew_should_stop(team) && team->writers == 0; }

static int watch(void *team, const ibpuot_progress *progress) {
    (void)progress;
    return crew_should_stop(team);
}

static int watch_and_record(void *user, const ibpuot_progress *progress) {
    crew_member *member = user;
    history_record(&member->past, progress);
    return crew_should_stop(member->team);
}

bool crew_open(crew *team, const batch_setup *setup, failure *why) {
    *team = (crew){.setup = setup,
                   .threads = ibpuot_thread_count(setup->defaults.options),
                   .written_to.lock = PTHREAD_MUTEX_INITIALIZER};
    team->capacity = (int64_t)team->threads * CREW_TASKS_PER_THREAD;
    team->tasks = calloc((size_t)team->capacity, sizeof *team->tasks);
    team->members = calloc((size_t)team->threads, sizeof *team->members);
    ibpuot_allocator supply = supply_allocator(&team->has_run_out);
    team->solver = ibpuot_solver_create(&supply);
    team->options = ibpuot_options_copy(setup->defaults.options);
    if (!team->tasks || !team->members || !team->solver || !team->options)
        return NO_MEMORY(why);
    for (int k = 0; k < team->threads; k++)
        team->members[k].team = team;
    ibpuot_options_set(team->options, IBPUOT_OPTION_THREADS, team->threads, NULL);
    ibpuot_options_set_progress(team->options, watch, team);
    return true;
}

void crew_close(crew *team) {
    for (int64_t k = 0; team->tasks && k < team->capacity; k++)
        task_release(&team->tasks[k]);
    for (int k = 0; team->members && k < team->threads; k++) {
        loader_release(&team->members[k].slot);
        buffer_release(&team->members[k].line);
    }
    disks_release(&team->written_to);
    free(team->tasks);
    free(team->members);
    ibpuot_solver_destroy(team->solver);
    ibpuot_options_destroy(team->options);
}

static void fail(crew_member *member) {
    crew *team = member->team;
    if (!atomic_exchange(&team->has_failed, true)) {
        team->cause = member->why;
        failure_prefix(&team->cause, "problem %lld", (long long)member->slot.key.index);
    }
    team->is_halted = true;
}

static void publish(crew_member *member, task *item, verdict outcome) {
    crew *team = member->team;
    buffer_clear(&item->answer);
    buffer_add_bytes(&item->answer, member->line.data, member->line.length);
    if (member->line.failed || item->answer.failed) {
        (void)NO_MEMORY(&member->why);
        fail(member);
        return;
    }
    atomic_store_explicit(&item->outcome, outcome, memory_order_release);
    if (team->listener)
        team->listener(team->listener_user, item);
}

static void publish_error(crew_member *member, task *item) {
    const char *manifest = member->team->setup->manifest;
    const loader *slot = &member->slot;
    if (manifest)
        failure_prefix(&member->why, "%s, line %lld", input_name(manifest),
                       (long long)item->line_number);
    publish(member, item, record_write_error(&member->line, slot->id, slot->key, &member->why));
}

/* An error line would keep --resume from solving the problem, so there is none for a lack of
 * memory, an output that cannot be written, or a stack that cannot be read. But a name that is too
 * long will stay so. */
static bool is_own_fault(const crew_member *member) {
    if (member->why.kind == FAILURE_RESOURCE && member->why.system_code != ENAMETOOLONG)
        return false;
    return member->team->setup->manifest || member->slot.own.options;
}

typedef enum step_outcome { STEP_DONE, STEP_FAILED, STEP_LEFT } step_outcome;

/* Checks the problem's outputs or, given a result, writes them. Both make temporary files, so
 * neither starts once crew_may_be_left can be true. */
static step_outcome touch_outputs(crew_member *member, const ibpuot_result *result) {
    crew *team = member->team;
    const loader *slot = &member->slot;
    if (!slot->own.options)
        return STEP_DONE;
    team->writers++;
    step_outcome outcome = STEP_LEFT;
    if (!crew_should_stop(team)) {
        bool ok = result ? outputs_write(&slot->own, &slot->loaded.problem, slot->names, result,
                                         &member->past, &member->why)
                         : outputs_check(&slot->own, &member->why) &&
                               outputs_check_size(&slot->own, &slot->loaded.problem, &member->why);
        outcome = ok ? STEP_DONE : STEP_FAILED;
    }
    team->writers--;
    return outcome;
}

static ibpuot_batch_action fetch(void *user, int worker, int64_t index, ibpuot_problem *problem,
                                 const ibpuot_options **options) {
    crew *team = user;
    crew_member *member = &team->members[worker];
    loader *slot = &member->slot;
    if (crew_should_stop(team))
        return IBPUOT_BATCH_STOP;
    step_outcome outcome = loader_load(slot, team->setup, &team->tasks[index], &member->why)
                               ? touch_outputs(member, NULL)
                               : STEP_FAILED;
    if (outcome == STEP_FAILED && is_own_fault(member))
        publish_error(member, &team->tasks[index]);
    else if (outcome == STEP_FAILED)
        fail(member);
    if (outcome != STEP_DONE) {
        loader_unload(slot);
        return IBPUOT_BATCH_SKIP;
    }
    /* A killed run leaves temporary files only for problems that have no line yet. */
    for (output_kind kind = 0; team->setup->resumes && kind < OUTPUT_COUNT; kind++)
        if (slot->own.output_paths[kind])
            output_clear_leftovers(slot->own.output_paths[kind]);
    *problem = slot->loaded.problem;
    if (slot->own.options) {
        if (outputs_need_history(&slot->own)) {
            history_ask_for_bounds(slot->own.options);
            ibpuot_options_set_progress(slot->own.options, watch_and_record, member);
        } else {
            ibpuot_options_set_progress(slot->own.options, watch, team);
        }
        *options = slot->own.options;
    }
    return IBPUOT_BATCH_CONTINUE;
}

static void take_error(crew_member *member, task *item, const ibpuot_error *error) {
    loader_explain(&member->slot, error, &member->why);
    /* Unlike a problem above the memory limit, this one may succeed on another try. */
    if (error->code == IBPUOT_ERROR_MEMORY && member->team->has_run_out)
        fail(member);
    else
        publish_error(member, item);
}

static void take_result(crew_member *member, task *item, const ibpuot_result *result) {
    loader *slot = &member->slot;
    if (result->status == IBPUOT_CANCELLED)
        return; /* --resume will solve it */
    step_outcome outcome = touch_outputs(member, result);
    if (outcome == STEP_FAILED)
        fail(member);
    if (outcome != STEP_DONE)
        return;
    summary_warn_of_withheld(&slot->own, result);
    for (output_kind kind = 0; member->team->setup->out && kind < OUTPUT_COUNT; kind++)
        if (slot->own.output_paths[kind] && !outputs_withhold(&slot->own, result, kind))
            disks_note(&member->team->written_to, slot->own.output_paths[kind]);
    publish(member, item, record_write_result(&member->line, slot->id, slot->key, result));
}

static ibpuot_batch_action deliver(void *user, int worker, int64_t index,
                                   const ibpuot_result *result, const ibpuot_error *error) {
    crew *team = user;
    crew_member *member = &team->members[worker];
    if (result)
        take_result(member, &team->tasks[index], result);
    else
        take_error(member, &team->tasks[index], error);
    history_release(&member->past);
    loader_unload(&member->slot);
    return IBPUOT_BATCH_CONTINUE;
}

bool crew_run(crew *team, int64_t count, failure *why) {
    ibpuot_batch batch = {sizeof batch, count, fetch, deliver, team};
    ibpuot_error error;
    team->has_run_out = false;
    if (ibpuot_solver_solve_batch(team->solver, &batch, team->options, &error) != IBPUOT_OK)
        return explain_error(NULL, NULL, &error, why);
    if (team->has_failed)
        *why = team->cause;
    return !team->has_failed;
}
