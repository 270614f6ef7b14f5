#ifdef EXPERIMENT
#include <stdio.h>
#include <stdlib.h>
#define KNOB(name, value)                                                                          \
    __extension__({                                                                                \
        static double v_ = -1e300;                                                                 \
        if (v_ == -1e300) {                                                                        \
            const char *t_ = getenv(#name);                                                        \
            v_ = t_ ? atof(t_) : (value);                                                          \
        }                                                                                          \
        (__typeof__(value))v_;                                                                     \
    })
#define TRACE(...)                                                                                 \
    do {                                                                                           \
        if (KNOB(V, 0))                                                                            \
            fprintf(stderr, __VA_ARGS__);                                                          \
    } while (0)
extern double counters[32];
#define COUNT(k, x) (counters[k] += (x))
#define TIMED(k, stmt)                                                                             \
    do {                                                                                           \
        double t0_ = seconds_now();                                                                \
        stmt;                                                                                      \
        counters[k] += seconds_now() - t0_;                                                        \
    } while (0)
#else
#define KNOB(name, value) (value)
#define TRACE(...) ((void)0)
#define COUNT(k, x) ((void)0)
#define TIMED(k, stmt) stmt
#endif
