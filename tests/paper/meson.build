paper_tests = static_library(
  'paper_tests',
  'example.c',
  'recurrence.c',
  'test_answers.c',
  'test_control.c',
  'test_iterates.c',
  'test_pruning.c',
  'main.c',
  dependencies: [core_dep, cmocka_dep],
  build_by_default: false,
)
paper_test_objects = paper_tests.extract_all_objects(recursive: false)
watched = '-Wl,--wrap=sweep' # by test_pruning.c
test(
  'paper',
  executable(
    'test_paper',
    objects: paper_test_objects,
    link_args: watched,
    dependencies: [core_dep, cmocka_dep],
  ),
  timeout: 300,
)
if emulated_avx512_dep.found()
  test(
    'paper on emulated AVX-512',
    executable(
      'test_paper_avx512',
      objects: paper_test_objects,
      link_args: watched,
      dependencies: [emulated_avx512_dep, cmocka_dep],
    ),
    args: 'iterates',
    timeout: 300,
  )
endif
