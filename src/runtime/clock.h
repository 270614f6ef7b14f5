#ifndef IBPUOT_RUNTIME_CLOCK_H
#define IBPUOT_RUNTIME_CLOCK_H

/* From some fixed moment. It never goes back. */
double seconds_now(void);

#endif
