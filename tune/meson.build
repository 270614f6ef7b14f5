# The search for the fastest settings. It knows nothing of the command, whose part is cli/tune.c.
tune_library = static_library(
  'ibpuot_tune',
  files('contest.c', 'family.c', 'measure.c', 'report.c', 'search.c'),
  dependencies: [core_dep, m_dep],
)
tune_dep = declare_dependency(
  link_with: tune_library,
  include_directories: include_directories('.'),
  dependencies: [core_dep, m_dep],
)
