plot_sources = files(
  'axis.c',
  'convergence.c',
  'frame.c',
  'image.c',
  'marginal.c',
  'plan_lines.c',
  'plan_matrix.c',
  'plot.c',
  'projection.c',
  'scene.c',
  'svg.c',
)
