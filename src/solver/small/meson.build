solver_sources += files('ascent.c', 'assignment.c', 'proof.c', 'small.c', 'table.c')
