loop_sources = files(
  'barycenter.c',
  'gromov/clouds.c',
  'gromov/coupling.c',
  'gromov/descent.c',
  'gromov/gromov.c',
  'gromov/matrices.c',
  'gromov/spaces.c',
  'pace.c',
  'pairwise.c',
  'sweep.c',
)
