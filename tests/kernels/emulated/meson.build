# Lets any x86-64 machine run the AVX-512 kernels: every file in kernel_sources is compiled again
# over the real src/simd/avx512_*.h, with the immintrin.h and sleef.h in headers/. A program that
# depends on emulated_avx512_dep in place of core_dep finds that AVX-512 is its best set.
emulated_avx512_dep = dependency('', required: false)
if 'avx512' not in isa_flags or not cc.has_header('simde/x86/avx512.h')
  subdir_done()
endif

emulated_parts = [
  static_library(
    'emulated_cpu',
    'cpu.c',
    include_directories: private_include,
    build_by_default: false,
  ),
]
emulated_word_tests = []
foreach precision, sources : kernel_sources
  emulated_parts += static_library(
    f'emulated_avx512_@precision@',
    sources,
    c_args: ['-Wno-psabi', f'-DSIMD_HEADER="simd/avx512_@precision@.h"'],
    include_directories: [include_directories('headers'), private_include],
    override_options: ['optimization=1'],
    build_by_default: false,
  )
  emulated_word_tests += static_library(
    f'emulated_words_@precision@',
    words_source,
    c_args: ['-Wno-psabi', words_args[precision], f'-DSIMD_HEADER="simd/avx512_@precision@.h"'],
    include_directories: [include_directories('headers'), private_include],
    dependencies: cmocka_dep,
    override_options: ['optimization=1'],
    build_by_default: false,
  )
endforeach

# These come first, so the linker never takes the real AVX-512 kernels from the core's archive.
emulated_avx512_dep = declare_dependency(
  link_whole: emulated_parts,
  link_args: ['-Wl,--wrap=cpu_describe', '-Wl,--wrap=ibpuot_isa_supported'],
  dependencies: core_dep,
)
