#include "runtime/team.h"

#include <omp.h>
#include <stdatomic.h>

#include "runtime/cpu.h"
#include "runtime/float_mode.h"

/* clang moves calls to its OpenMP runtime up to the entry of their function. Starting that runtime
 * is slow, and aborts when memory is short, so one thread never enters a function that has any. */
#define USES_OPENMP __attribute__((noinline))

USES_OPENMP static int size_on_offer(int wanted) {
    if (omp_get_active_level() >= omp_get_max_active_levels())
        return 1;
    int size = wanted > 0 ? wanted : omp_get_max_threads(), limit = omp_get_thread_limit();
    size = size < limit ? size : limit;
    return size < TEAM_MAX_THREADS ? size : TEAM_MAX_THREADS;
}

int team_size(int wanted) {
    /* After a fork, libgomp waits for the parent's threads for ever. */
    return wanted == 1 || cpu_in_forked_child() ? 1 : size_on_offer(wanted);
}

static void run_member(team_work work, void *context, int rank, int size) {
    float_mode saved = float_mode_enter(SUBNORMALS_FLUSHED);
    work(context, rank, size);
    float_mode_leave(saved);
}

USES_OPENMP static void run_region(int threads, team_work work, void *context) {
#pragma omp parallel num_threads(threads)
    run_member(work, context, omp_get_thread_num(), omp_get_num_threads());
}

USES_OPENMP static void wait_for_region(void) {
#pragma omp barrier
}

void team_run(int threads, team_work work, void *context) {
    if (threads > 1)
        run_region(threads, work, context);
    else
        run_member(work, context, 0, 1);
}

void team_barrier(int size) {
    /* A team of one may have no region of its own, and the barrier would bind to the caller's. */
    if (size > 1)
        wait_for_region();
}

typedef struct item_queue {
    atomic_int_least64_t next;
    int64_t count;
    team_item_work work;
    void *context;
} item_queue;

static void drain(void *context, int rank, int size) {
    (void)size;
    item_queue *queue = context;
    for (int64_t item; (item = atomic_fetch_add(&queue->next, 1)) < queue->count;)
        queue->work(queue->context, item, rank);
}

void team_for(int threads, int64_t count, team_item_work work, void *context) {
    item_queue queue = {0, count, work, context};
    team_run(count > 1 ? threads : 1, drain, &queue);
}
