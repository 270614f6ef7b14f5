/* What this process may use of the machine. */
#ifndef IBPUOT_RUNTIME_PROCESS_H
#define IBPUOT_RUNTIME_PROCESS_H

#include <stdint.h>

typedef struct process_info {
    int64_t memory_bytes; /* the machine's, or the control group's limit if that is less */
    int default_threads;  /* the most to use unasked: the CPU quota, or else INT_MAX */
    /* The process was forked from one that may have had OpenMP threads. libgomp would wait for them
     * for ever. */
    int has_lost_threads;
} process_info;

/* Read once when the library is loaded, so that a solve pays nothing for it. */
const process_info *process_describe(void);

/* Reads it afresh. `root` goes before the paths of the control groups, and is "" but in tests. */
process_info process_read(const char *root);

#endif
