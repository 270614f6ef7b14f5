solver_sources += files('ascent.c', 'assignment.c', 'guess.c', 'lane.c', 'proof.c', 'small.c', 'table.c')
