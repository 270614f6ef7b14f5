solver_sources += files(
  'advance.c',
  'chain.c',
  'levels.c',
  'line.c',
  'price.c',
  'proof.c',
  'shoot.c',
  'widen.c',
)
