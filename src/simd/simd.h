/* The vector vocabulary that kernels are written in. The build names one of the flat headers beside
 * this file in SIMD_HEADER, and those of one precision all define the same things:
 *
 *   real, vec, LANES   the element, a vector, and the number of elements in it
 *   wide               LANES doubles, for the steps of a float kernel that need more digits
 *   v_*, w_*           operations on vec and on wide; loads and stores need no alignment
 *   v_*_part           the first `count` < LANES elements, touching no memory past them
 *   v_min, *_max       return their second argument when either is NaN
 *   v_bits_*           a comparison as one bit for each lane
 *   v_if_shared        chooses by whether two doubles have a bit in common
 *   v_shift_to_exponent  moves the lowest bits of each lane up into the exponent's place
 *   SIMD_NAME(name)    name, with the instruction set and the precision appended
 *
 * Each precision adds the operations on bit patterns and indices that its kernels need. */
#ifndef IBPUOT_SIMD_H
#define IBPUOT_SIMD_H

#include <math.h>
#include <stdint.h>
#include <string.h>

#include SIMD_HEADER

#endif
