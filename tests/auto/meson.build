auto_test_support = static_library(
  'auto_test_support',
  'awkward.c',
  'verdict.c',
  dependencies: core_dep,
)
executable('stress', 'stress.c', link_with: auto_test_support, dependencies: core_dep)
