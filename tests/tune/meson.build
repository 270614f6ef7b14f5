if not build_cli
  subdir_done()
endif

foreach name : ['measure', 'policy', 'search']
  test(
    'tune_' + name,
    executable(
      'test_' + name,
      ['test_' + name + '.c', 'machine.c'],
      dependencies: [tune_dep, cmocka_dep],
    ),
    timeout: 300,
  )
endforeach

test(
  'tune_command',
  pytest,
  args: files('test_tune.py'),
  env: {'IBPUOT': ibpuot_exe.full_path()},
  depends: ibpuot_exe,
  timeout: 120,
)
