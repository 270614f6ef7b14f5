/* Sets a thread's floating-point mode, and gives the host its own back, flags included. */
#ifndef IBPUOT_RUNTIME_FLOAT_MODE_H
#define IBPUOT_RUNTIME_FLOAT_MODE_H

/* Both round to nearest and trap nothing. Kernels flush subnormals, which are slow. */
typedef enum subnormals { SUBNORMALS_KEPT, SUBNORMALS_FLUSHED } subnormals;

#if defined(__x86_64__)
#include <xmmintrin.h>

typedef unsigned float_mode;

static inline float_mode float_mode_enter(subnormals handling) {
    /* The two flush bits go together: with the first alone, SLEEF's log of a subnormal is NaN. */
    enum { MASK_EXCEPTIONS = 0x1F80, FLUSH_TO_ZERO = 0x8000, DENORMALS_ARE_ZERO = 0x0040 };
    float_mode saved = _mm_getcsr();
    _mm_setcsr(MASK_EXCEPTIONS |
               (handling == SUBNORMALS_FLUSHED ? FLUSH_TO_ZERO | DENORMALS_ARE_ZERO : 0));
    return saved;
}

static inline void float_mode_leave(float_mode saved) { _mm_setcsr(saved); }
#elif defined(__aarch64__)
#include <stdint.h>

typedef struct float_mode {
    uint64_t control, status; /* FPCR and FPSR */
} float_mode;

static inline void float_mode_leave(float_mode saved) {
    __asm__ volatile("msr fpcr, %0\n\tmsr fpsr, %1" ::"r"(saved.control), "r"(saved.status)
                     : "memory");
}

static inline float_mode float_mode_enter(subnormals handling) {
    enum { FLUSH_TO_ZERO = 1 << 24 }; /* for inputs and results alike */
    float_mode saved;
    __asm__ volatile("mrs %0, fpcr\n\tmrs %1, fpsr"
                     : "=r"(saved.control), "=r"(saved.status)::"memory");
    float_mode_leave((float_mode){.control = handling == SUBNORMALS_FLUSHED ? FLUSH_TO_ZERO : 0});
    return saved;
}
#else
#include <fenv.h>

typedef fenv_t float_mode;

static inline float_mode float_mode_enter(subnormals handling) {
    (void)handling; /* standard C cannot flush them */
    float_mode saved;
    fegetenv(&saved);
    fesetenv(FE_DFL_ENV);
    return saved;
}

static inline void float_mode_leave(float_mode saved) { fesetenv(&saved); }
#endif

#endif
