solver_sources += files(
  'axes.c',
  'blur.c',
  'climb.c',
  'elimination.c',
  'faint.c',
  'gaussians.c',
  'iterate.c',
  'newton.c',
  'read.c',
  'rows.c',
  'sweep.c',
)
