tune_sources = files('contest.c', 'family.c', 'measure.c', 'report.c', 'search.c', 'tune.c')
tune_include = include_directories('.')
