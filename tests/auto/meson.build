auto_test_support = static_library(
  'auto_test_support',
  'awkward.c',
  'chain.c',
  'grids.c',
  'verdict.c',
  dependencies: core_dep,
)

# Too long for every run: see docs/architecture.md.
foreach program : ['stress', 'huge']
  executable(program, program + '.c', link_with: auto_test_support, dependencies: core_dep)
endforeach

auto_tests = static_library(
  'auto_tests',
  'main.c',
  'paths.c',
  'stage.c',
  'test_cases.c',
  'test_features.c',
  'test_forest.c',
  'test_geometries.c',
  'test_heuristics.c',
  'test_index.c',
  'test_invariants.c',
  'test_kept.c',
  'test_last_bits.c',
  'test_line.c',
  'test_multigrid.c',
  'test_order.c',
  'test_penalties.c',
  'test_policy.c',
  'test_pricing.c',
  'test_properties.c',
  'test_small.c',
  'test_stack.c',
  'test_streets.c',
  'test_wide.c',
  dependencies: [core_dep, cmocka_dep],
  build_by_default: false,
)
auto_test_objects = [
  auto_tests.extract_all_objects(recursive: false),
  auto_test_support.extract_all_objects(recursive: false),
]
through_paths = [
  '-Wl,--wrap=small_suits',
  '-Wl,--wrap=line_suits',
  '-Wl,--wrap=streets_suit',
  '-Wl,--wrap=solve_auto',
  '-Wl,--wrap=forest_pivot_candidates',
  '-Wl,--wrap=proximal_begin',
  '-Wl,--wrap=proximal_step',
  '-Wl,--wrap=refresh_edges',
  '-Wl,--wrap=spread_follow',
  '-Wl,--wrap=prolong',
  '-Wl,--wrap=pricing_scan',
  '-Wl,--wrap=forest_balance',
]
test(
  'auto',
  executable(
    'test_auto',
    objects: auto_test_objects,
    link_args: through_paths,
    dependencies: [core_dep, cmocka_dep],
  ),
  env: ['OMP_WAIT_POLICY=passive'],
  timeout: 300,
)
test(
  'stopping',
  executable(
    'test_stopping',
    'test_stopping.c',
    link_with: auto_test_support,
    link_args: '-Wl,--wrap=clock_gettime',
    dependencies: [core_dep, cmocka_dep],
  ),
  timeout: 300,
)
if emulated_avx512_dep.found()
  test(
    'auto on emulated AVX-512',
    executable(
      'test_auto_avx512',
      objects: auto_test_objects,
      link_args: through_paths,
      dependencies: [emulated_avx512_dep, cmocka_dep],
    ),
    args: ['index', 'cases', 'small'],
    env: ['OMP_WAIT_POLICY=passive'],
    priority: 1, # the longest test, so the others should run beside it
    timeout: 300,
  )
endif
