solver_sources += files(
  'auto.c',
  'coarse.c',
  'forest.c',
  'forest_balance.c',
  'forest_start.c',
  'level.c',
  'order.c',
  'plan.c',
  'relax.c',
  'working_set.c',
)
