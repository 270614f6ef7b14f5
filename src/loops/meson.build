loop_sources = files('pairwise.c', 'sweep.c')
