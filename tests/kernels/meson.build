words_source = files('words.c')
words_args = {'f64': '-DIS_FLOAT=0', 'f32': '-DIS_FLOAT=1'}
subdir('emulated')

word_tests = []
foreach isa, flags : isa_flags
  foreach precision, args : words_args
    word_tests += static_library(
      f'words_@isa@_@precision@',
      words_source,
      c_args: flags + [args, f'-DSIMD_HEADER="simd/@isa@_@precision@.h"'],
      include_directories: private_include,
      dependencies: [sleef_dep, cmocka_dep],
      build_by_default: false,
    )
  endforeach
endforeach

kernel_tests = static_library(
  'kernel_tests',
  'harness.c',
  'test_blur.c',
  'test_cost.c',
  'test_dense.c',
  'test_dispatch.c',
  'test_lanes.c',
  'test_listed.c',
  'test_scaling.c',
  'test_select.c',
  'test_sweep.c',
  'test_tally.c',
  'test_words.c',
  dependencies: [core_dep, cmocka_dep],
  build_by_default: false,
)
kernel_test_objects = kernel_tests.extract_all_objects(recursive: false)
test_kernels = executable(
  'test_kernels',
  objects: kernel_test_objects,
  link_with: word_tests,
  dependencies: [core_dep, cmocka_dep],
)
test('kernels', test_kernels, timeout: 120)

# A sanitizer's shadow memory does not fit under qemu-user.
if host_machine.cpu_family() == 'x86_64' and get_option('b_sanitize') == 'none'
  run_as = find_program('run-as')
  foreach cpu, best : {'Nehalem': 'scalar', 'Haswell': 'avx2'}
    test(f'kernels as @cpu@', run_as, args: [cpu, test_kernels, best], timeout: 300)
  endforeach
endif

if emulated_avx512_dep.found()
  test(
    'kernels on emulated AVX-512',
    executable(
      'test_kernels_avx512',
      objects: kernel_test_objects,
      link_with: emulated_word_tests + word_tests, # the first that has a name gives it
      dependencies: [emulated_avx512_dep, cmocka_dep],
    ),
    args: 'avx512',
    timeout: 120,
  )
endif
