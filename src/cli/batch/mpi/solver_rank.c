#include "cli/batch/mpi/solver_rank.h"

#include <math.h>

#include "cli/batch/mpi/parcel.h"
#include "runtime/clock.h"

static bool unpack_tasks(crew *team, const buffer *parcel, int64_t *count, failure *why) {
    size_t offset = 0;
    parcel_item item;
    *count = 0;
    for (const char *text; (text = parcel_next(parcel, &offset, &item)); ++*count) {
        task *next = &team->tasks[*count];
        next->index = item.index;
        next->line_number = item.line_number;
        next->outcome = VERDICT_PENDING;
        buffer_clear(&next->line);
        buffer_add_bytes(&next->line, text, item.length);
        if (next->line.failed)
            return NO_MEMORY(why);
    }
    return true;
}

void solve_parcels(crew *team) {
    buffer parcel = {0};
    report_head head = {.threads = team->threads};
    for (int64_t count = 0;;) {
        buffer_clear(&parcel);
        buffer_add_bytes(&parcel, &head, sizeof head);
        for (int64_t k = 0; k < count && team->tasks[k].outcome != VERDICT_PENDING; k++)
            parcel_add(&parcel, &team->tasks[k], &team->tasks[k].answer);
        parcel_send(&parcel, COORDINATOR, TAG_REPORT);
        if (head.is_last)
            break;
        parcel_receive(&parcel, COORDINATOR, TAG_TASKS, INFINITY);
        if (parcel.length == 0)
            break;
        double started = seconds_now();
        head.has_failed = !unpack_tasks(team, &parcel, &count, &head.cause) ||
                          !crew_run(team, count, &head.cause);
        failure why;
        if (!disks_sync(&team->written_to, &why)) {
            head.cause = why;
            head.has_failed = true;
            count = 0;
        }
        head.seconds = seconds_now() - started;
        head.is_last = head.has_failed || crew_should_stop(team);
    }
    buffer_release(&parcel);
}
