cmocka_dep = dependency('cmocka', required: tests_option)
if not cmocka_dep.found()
  subdir_done()
endif

# Tests written in Python: test(NAME, pytest, args: files(...)).
pytest = find_program('run-pytest')

subdir('batch')
subdir('blur')
subdir('embedding')
subdir('kernels') # first: it defines emulated_avx512_dep for the others
subdir('paper')
subdir('profile')
subdir('runtime')
subdir('auto')
subdir('tune')
subdir('fuzz')
subdir('plot')
subdir('io')
subdir('cli')
