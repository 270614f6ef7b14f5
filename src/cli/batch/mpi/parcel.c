#include "cli/batch/mpi/parcel.h"

#include <limits.h>
#include <mpi.h>
#include <string.h>
#include <time.h>

#include "cli/command.h"
#include "runtime/clock.h"

enum { FIRST_NAP_NS = 20000, LONGEST_NAP_NS = 1000000 };

void parcel_add(buffer *parcel, const task *item, const buffer *text) {
    parcel_item head = {item->index, item->line_number, item->outcome, text->length};
    buffer_add_bytes(parcel, &head, sizeof head);
    buffer_add_bytes(parcel, text->data, text->length);
}

const char *parcel_next(const buffer *parcel, size_t *offset, parcel_item *item) {
    if (*offset >= parcel->length)
        return NULL;
    memcpy(item, parcel->data + *offset, sizeof *item);
    const char *text = parcel->data + *offset + sizeof *item;
    *offset += sizeof *item + item->length;
    return text;
}

void parcel_abort_for_memory(void) {
    failure why;
    (void)NO_MEMORY(&why);
    MPI_Abort(MPI_COMM_WORLD, command_fail(&why));
}

void parcel_send(const buffer *parcel, int rank, int tag) {
    if (parcel->failed || parcel->length > INT_MAX)
        parcel_abort_for_memory();
    MPI_Send(parcel->data, (int)parcel->length, MPI_BYTE, rank, tag, MPI_COMM_WORLD);
}

static bool await(int rank, int tag, double seconds, MPI_Status *status) {
    double deadline = seconds_now() + seconds;
    for (struct timespec nap = {0, FIRST_NAP_NS};; nanosleep(&nap, NULL)) {
        int has_come = 0;
        MPI_Iprobe(rank, tag, MPI_COMM_WORLD, &has_come, status);
        if (has_come || seconds_now() >= deadline)
            return has_come;
        if (nap.tv_nsec < LONGEST_NAP_NS)
            nap.tv_nsec += nap.tv_nsec / 4;
    }
}

int parcel_receive(buffer *parcel, int rank, int tag, double seconds) {
    MPI_Status status;
    if (!await(rank, tag, seconds, &status))
        return -1;
    int length = 0;
    MPI_Get_count(&status, MPI_BYTE, &length);
    buffer_clear(parcel);
    if (!buffer_reserve(parcel, (size_t)length))
        parcel_abort_for_memory();
    MPI_Recv(parcel->data, length, MPI_BYTE, status.MPI_SOURCE, tag, MPI_COMM_WORLD,
             MPI_STATUS_IGNORE);
    parcel->length = (size_t)length;
    return status.MPI_SOURCE;
}
