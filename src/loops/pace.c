#include "loops/pace.h"

#include <math.h>

#include "runtime/clock.h"
#include "runtime/error.h"
#include "runtime/memory.h"
#include "runtime/options.h"
#include "runtime/team_wait.h"

static const double usual_tol = 1e-6, usual_max_iter = 1000;

static void report(pace *loop, double now) {
    loop->shown.seconds = now - loop->started;
    const float_mode own_mode = float_mode_enter(SUBNORMALS_KEPT);
    float_mode_leave(loop->host_mode);
    if (loop->asked->progress(loop->asked->progress_user, &loop->shown))
        loop->is_cancelled = 1;
    loop->host_mode = float_mode_enter(SUBNORMALS_KEPT);
    float_mode_leave(own_mode);
    loop->shown.is_new_bound = 0;
}

int pacer_must_stop(const pacer *own) {
    pace *loop = own->loop;
    const double now = seconds_now();
    if (own == loop->pacers && !loop->is_cancelled && loop->asked && loop->asked->progress)
        report(loop, now);
    return loop->is_cancelled || now >= own->stop_at;
}

static int watch(void *user, const ibpuot_progress *progress) {
    (void)progress;
    return pacer_must_stop(user);
}

static int open_pacer(pace *loop, pacer *own) {
    static const ibpuot_option of_the_loop[] = {IBPUOT_OPTION_TOL, IBPUOT_OPTION_MAX_ITER,
                                                IBPUOT_OPTION_TIME_LIMIT, IBPUOT_OPTION_DEADLINE};
    *own = (pacer){loop, ibpuot_options_copy(loop->asked), loop->started + loop->seconds_allowed};
    if (!own->inner)
        return 0;
    for (size_t k = 0; k < sizeof of_the_loop / sizeof *of_the_loop; k++)
        ibpuot_options_unset(own->inner, of_the_loop[k]);
    ibpuot_options_set(own->inner, IBPUOT_OPTION_THREADS, loop->threads, NULL);
    ibpuot_options_set_progress(own->inner, watch, own);
    return 1;
}

ibpuot_code pace_begin(pace *loop, const ibpuot_options *options, const char *phase, int64_t jobs,
                       ibpuot_error *error) {
    const float_mode host_mode = float_mode_enter(SUBNORMALS_KEPT);
    const int threads = ibpuot_thread_count(options), count = jobs >= threads ? threads : 1;
    *loop =
        (pace){.allocator = allocator_or_default(options ? &options->allocator : NULL),
               .asked = options,
               .tol = option_or(options, IBPUOT_OPTION_TOL, usual_tol),
               .started = seconds_now(),
               .seconds_allowed = fmin(option_or(options, IBPUOT_OPTION_TIME_LIMIT, INFINITY),
                                       option_or(options, IBPUOT_OPTION_DEADLINE, INFINITY)),
               .max_iter = (int64_t)option_or(options, IBPUOT_OPTION_MAX_ITER, usual_max_iter),
               .threads = threads / count,
               .shown = {.objective = NAN, .lower_bound = -INFINITY, .gap = NAN, .phase = phase},
               .host_mode = host_mode};
    if (ibpuot_options_get(options, IBPUOT_OPTION_METHOD) > IBPUOT_METHOD_AUTO)
        return FAIL(error, IBPUOT_ERROR_ARGUMENT, "this loop needs the exact method, auto");
    loop->pacers = loop->allocator.allocate(loop->allocator.user, (size_t)count * sizeof(pacer));
    while (loop->pacers && loop->count < count && open_pacer(loop, &loop->pacers[loop->count]))
        loop->count++;
    return loop->count == count ? IBPUOT_OK
                                : FAIL(error, IBPUOT_ERROR_MEMORY, "out of memory for the options");
}

void pace_end(pace *loop) {
    for (int rank = 0; rank < loop->count; rank++)
        ibpuot_options_destroy(loop->pacers[rank].inner);
    if (loop->pacers)
        loop->allocator.release(loop->allocator.user, loop->pacers);
    float_mode_leave(loop->host_mode);
}

typedef struct paced_work {
    pace *loop;
    team_work work;
    void *context;
    atomic_int done; /* threads */
} paced_work;

static void run_member(void *context, int rank, int size) {
    const double seconds_between_reports = 0.01;
    paced_work *task = context;
    task->work(task->context, rank, size);
    task->done++;
    double next_report = seconds_now() + seconds_between_reports;
    for (int turn = 0; rank == 0 && task->done < size; turn = wait_a_turn(turn))
        if (seconds_now() >= next_report) {
            pacer_must_stop(task->loop->pacers);
            next_report = seconds_now() + seconds_between_reports;
        }
}

void pace_run(pace *loop, team_work work, void *context) {
    team_run(loop->count, run_member, &(paced_work){loop, work, context, 0});
}

void pace_show(pace *loop, int64_t iteration, double objective, double gap) {
    loop->shown.iteration = iteration;
    loop->shown.objective = objective;
    loop->shown.gap = gap;
    loop->shown.is_new_bound = 1;
}
