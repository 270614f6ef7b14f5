solver_sources = files(
  'batch.c',
  'certificate.c',
  'cost.c',
  'cost_statistics.c',
  'job.c',
  'problem.c',
  'result.c',
  'solver.c',
)
subdir('auto')
subdir('paper')
