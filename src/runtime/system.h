/* What the library asks of Linux beyond POSIX. Elsewhere each call gives a harmless answer. */
#ifndef IBPUOT_RUNTIME_SYSTEM_H
#define IBPUOT_RUNTIME_SYSTEM_H

#include <limits.h> /* which tells whether this is glibc */
#include <stddef.h>

/* With this model, the first use of the variable allocates nothing. Only glibc lets a library that
 * has it be loaded late, as Python loads a module. */
#ifdef __GLIBC__
#define THREAD_LOCAL _Thread_local __attribute__((tls_model("initial-exec")))
#else
#define THREAD_LOCAL _Thread_local
#endif

/* The core that the calling thread runs on, or -1 if that is unknown. */
int system_core(void);

/* Moves the calling thread off that core, if it may use `size` of them. Its mask is as before. */
void system_leave_core(int core, int size);

/* As malloc, but a large block gets huge pages. */
void *system_allocate(size_t bytes);

/* Whether this process was forked, and had libgomp before it loaded us. */
int system_forked_after_libgomp(void);

#endif
