# Python draws a sweep too.
sweep_plot_sources = files('axis.c', 'svg.c', 'sweep.c')
plot_sources = sweep_plot_sources + files(
  'barycenter.c',
  'convergence.c',
  'frame.c',
  'image.c',
  'marginal.c',
  'palette.c',
  'plan_lines.c',
  'plan_matrix.c',
  'plot.c',
  'projection.c',
  'scene.c',
)
