plot_sources = files(
  'axis.c',
  'convergence.c',
  'frame.c',
  'marginal.c',
  'plan_lines.c',
  'plan_matrix.c',
  'plot.c',
  'scene.c',
  'svg.c',
)
