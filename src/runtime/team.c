#include "runtime/team.h"

#include <omp.h>
#include <stdatomic.h>

#include "runtime/float_mode.h"
#include "runtime/process.h"
#include "runtime/system.h"
#include "runtime/team_wait.h"
#include "runtime/thread_room.h"

/* clang moves calls to its OpenMP runtime up to the entry of their function. Starting that runtime
 * is slow, and aborts when memory is short, so one thread never enters a function that has any. */
#define USES_OPENMP __attribute__((noinline))

/* The size of the calling thread's last team, whose threads OpenMP keeps for its next. */
static THREAD_LOCAL int kept_size = 1;

/* The innermost team of several threads that this one works in. */
typedef struct membership {
    meeting *place;
    int rank;
} membership;
static THREAD_LOCAL membership current;

static int lesser(int a, int b) { return a < b ? a : b; }

USES_OPENMP static int size_on_offer(int wanted) {
    if (omp_get_active_level() >= omp_get_max_active_levels())
        return 1;
    if (wanted <= 0)
        wanted = lesser(omp_get_max_threads(), process_describe()->default_threads);
    return lesser(wanted, lesser(omp_get_thread_limit(), TEAM_MAX_THREADS));
}

int team_size(int wanted) {
    return wanted == 1 || process_describe()->has_lost_threads ? 1 : size_on_offer(wanted);
}

/* A team that OpenMP can start without being refused a thread. It keeps none for a nested team. */
USES_OPENMP static int size_with_room(int wanted) {
    int is_nested = omp_get_level() > 0, kept = is_nested ? 1 : kept_size;
    int size = wanted <= kept ? wanted : kept + thread_room(wanted - kept);
    if (!is_nested)
        kept_size = size;
    return size;
}

static void run_member(team_work work, void *context, int rank, int size) {
    float_mode saved = float_mode_enter(SUBNORMALS_FLUSHED);
    work(context, rank, size);
    float_mode_leave(saved);
}

/* The threads meet once more at the end, so that OpenMP's own barrier there finds them all. */
static void run_in_region(meeting *place, team_work work, void *context, int rank, int size) {
    const membership outer = current;
    current = (membership){place, rank};
    meeting_spread(place, rank, size);
    run_member(work, context, rank, size);
    meeting_wait(place, rank, size);
    current = outer;
}

USES_OPENMP static void run_region(int threads, team_work work, void *context) {
    _Alignas(64) meeting place = {0};
    meeting_spread(&place, 0, threads);
#pragma omp parallel num_threads(threads)
    run_in_region(&place, work, context, omp_get_thread_num(), omp_get_num_threads());
}

void team_run(int threads, team_work work, void *context) {
    int size = threads > 1 ? size_with_room(threads) : 1;
    if (size > 1)
        run_region(size, work, context);
    else
        run_member(work, context, 0, 1);
}

void team_barrier(int size) {
    /* A team of one has no meeting of its own, and may be inside another team. */
    if (size > 1)
        meeting_wait(current.place, current.rank, size);
}

/* Each has a cache line to itself. */
typedef struct item_queue {
    _Alignas(64) atomic_int_least64_t next;
    int64_t end;
} item_queue;

enum { MOST_QUEUES = 64 };

typedef struct item_queues {
    item_queue queues[MOST_QUEUES];
    int count;
    team_item_work work;
    void *context;
} item_queues;

/* A thread starts with its own stretch of the items, whose memory it is likely to have had last,
 * and then helps the others. */
static void drain(void *context, int rank, int size) {
    item_queues *all = context;
    for (int turn = 0; turn < all->count; turn++) {
        item_queue *queue = &all->queues[(rank * all->count / size + turn) % all->count];
        for (int64_t item; atomic_load_explicit(&queue->next, memory_order_relaxed) < queue->end &&
                           (item = atomic_fetch_add(&queue->next, 1)) < queue->end;)
            all->work(all->context, item, rank);
    }
}

void team_for(int threads, int64_t count, team_item_work work, void *context) {
    item_queues all;
    threads = count > 1 && threads > 1 ? threads : 1;
    all.count = lesser(threads, MOST_QUEUES);
    all.work = work;
    all.context = context;
    for (int k = 0; k < all.count; k++) {
        atomic_init(&all.queues[k].next, k * count / all.count);
        all.queues[k].end = (k + 1) * count / all.count;
    }
    team_run(threads, drain, &all);
}
