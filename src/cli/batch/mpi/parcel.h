/* What ranks send each other: consecutive problems, or their lines. Ranks run the same program, so
 * structs travel as bytes. An error in MPI itself ends the job, as is its default. */
#ifndef IBPUOT_CLI_BATCH_MPI_PARCEL_H
#define IBPUOT_CLI_BATCH_MPI_PARCEL_H

#include "cli/batch/task.h"

/* A rank sends a report, which is also its request for work, and gets tasks or an empty parcel. */
enum { COORDINATOR = 0, TAG_TASKS = 1, TAG_REPORT = 2 };

/* A report is this, and then the answers. */
typedef struct report_head {
    int threads;
    double seconds; /* that the tasks took */
    bool is_last;   /* the rank was interrupted or has failed, and wants no reply */
    bool has_failed;
    failure cause;
} report_head;

typedef struct parcel_item {
    int64_t index, line_number;
    verdict outcome;
    size_t length; /* of the text that follows */
} parcel_item;

void parcel_add(buffer *parcel, const task *item, const buffer *text);
/* Reads the item at *offset and moves past it. Returns its text, or NULL at the end. */
const char *parcel_next(const buffer *parcel, size_t *offset, parcel_item *item);

/* Ends the job: without memory for their messages, the ranks cannot agree to stop. */
void parcel_abort_for_memory(void);

void parcel_send(const buffer *parcel, int rank, int tag);
/* Waits for at most about `seconds`, without keeping a core busy as MPI's own waiting does. Returns
 * the sender, or -1. */
int parcel_receive(buffer *parcel, int rank, int tag, double seconds);

#endif
