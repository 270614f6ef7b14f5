solver_sources += files('auto.c')
