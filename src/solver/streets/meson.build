solver_sources += files('heights.c', 'route.c', 'streets.c', 'trips.c')
