/* ELEMENTARY defines a function of a vector as SLEEF's, or in a build without SLEEF as the C
 * library's on each lane. */
#ifndef IBPUOT_SIMD_ELEMENTARY_H
#define IBPUOT_SIMD_ELEMENTARY_H

#ifdef IBPUOT_WITHOUT_SLEEF
#define ELEMENTARY(name, of_vector, of_number)                                                     \
    static inline vec name(vec x) {                                                                \
        real lanes[LANES];                                                                         \
        v_store(lanes, x);                                                                         \
        for (int k = 0; k < LANES; k++)                                                            \
            lanes[k] = of_number(lanes[k]);                                                        \
        return v_load(lanes);                                                                      \
    }
#else
#include <sleef.h>
#define ELEMENTARY(name, of_vector, of_number)                                                     \
    static inline vec name(vec x) { return of_vector(x); }
#endif

#endif
