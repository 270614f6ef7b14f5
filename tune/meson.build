# The search for the fastest settings. The command and Python use it through tuner.h.
tune_library = static_library(
  'ibpuot_tune',
  files(
    'experiment.c',
    'family.c',
    'judge.c',
    'knobs.c',
    'measure.c',
    'plan.c',
    'policy_search.c',
    'race.c',
    'report.c',
    'search.c',
    'tuner.c',
  ),
  dependencies: [core_dep, m_dep],
  gnu_symbol_visibility: 'hidden',
  pic: true,
  build_by_default: false,
)
tune_dep = declare_dependency(
  link_with: tune_library,
  include_directories: include_directories('.'),
  dependencies: [core_dep, m_dep],
)
