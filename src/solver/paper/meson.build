solver_sources += files(
  'aibpuot.c',
  'ibpuot.c',
  'inner.c',
  'lost_columns.c',
  'mm.c',
  'proof.c',
  'run.c',
  'scaling.c',
  'store.c',
  'sweep.c',
)
