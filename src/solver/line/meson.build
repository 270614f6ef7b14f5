solver_sources += files('chain.c', 'levels.c', 'line.c', 'price.c', 'proof.c', 'shoot.c')
