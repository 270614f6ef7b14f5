solver_sources = files(
  'certificate.c',
  'cost.c',
  'cost_statistics.c',
  'job.c',
  'problem.c',
  'result.c',
  'solver.c',
)
subdir('auto')
