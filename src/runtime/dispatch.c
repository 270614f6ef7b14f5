#include "runtime/dispatch.h"

#define DEFINE_KERNELS(isa)                                                                        \
    extern const cost_kernels cost_kernels_##isa##_f64;                                            \
    extern const dense_kernels dense_kernels_##isa##_f64;                                          \
    extern const lane_kernels lane_kernels_##isa##_f64;                                            \
    extern const screen_kernels screen_kernels_##isa##_f32;                                        \
    extern const select_kernels select_kernels_##isa##_f32;                                        \
    extern const scaling_kernels scaling_kernels_##isa##_f32;                                      \
    extern const sparse_kernels sparse_kernels_##isa##_f32;                                        \
    extern const vector_kernels vector_kernels_##isa##_f64;                                        \
    extern const tally_kernels tally_kernels_##isa##_f64;                                          \
    extern const tree_kernels tree_kernels_##isa##_f64;                                            \
    extern const wide_kernels wide_kernels_##isa##_f64;                                            \
    extern const sweep_kernels sweep_kernels_##isa##_f64, sweep_kernels_##isa##_f32;               \
    extern const blur_kernels blur_kernels_##isa##_f64, blur_kernels_##isa##_f32;                  \
    extern const gaussian_kernels gaussian_kernels_##isa##_f32;                                    \
    static const kernels isa##_kernels = {                                                         \
        .cost = &cost_kernels_##isa##_f64,                                                         \
        .dense = &dense_kernels_##isa##_f64,                                                       \
        .lane = &lane_kernels_##isa##_f64,                                                         \
        .screen = &screen_kernels_##isa##_f32,                                                     \
        .select = &select_kernels_##isa##_f32,                                                     \
        .scaling = &scaling_kernels_##isa##_f32,                                                   \
        .sparse = &sparse_kernels_##isa##_f32,                                                     \
        .vector = &vector_kernels_##isa##_f64,                                                     \
        .tally = &tally_kernels_##isa##_f64,                                                       \
        .tree = &tree_kernels_##isa##_f64,                                                         \
        .wide = &wide_kernels_##isa##_f64,                                                         \
        .gaussian = &gaussian_kernels_##isa##_f32,                                                 \
        .blur = {&blur_kernels_##isa##_f64, &blur_kernels_##isa##_f32},                            \
        .sweep = {&sweep_kernels_##isa##_f64, &sweep_kernels_##isa##_f32},                         \
    }

DEFINE_KERNELS(scalar);
#if defined(__x86_64__)
DEFINE_KERNELS(avx2);
DEFINE_KERNELS(avx512);
#elif defined(__aarch64__)
DEFINE_KERNELS(neon);
#endif

const kernels *kernels_for(ibpuot_isa isa) {
    static const kernels *const table[] = {
        [IBPUOT_ISA_SCALAR] = &scalar_kernels,
#if defined(__x86_64__)
        [IBPUOT_ISA_AVX2] = &avx2_kernels,
        [IBPUOT_ISA_AVX512] = &avx512_kernels,
#elif defined(__aarch64__)
        [IBPUOT_ISA_NEON] = &neon_kernels,
#endif
    };
    return table[isa];
}
