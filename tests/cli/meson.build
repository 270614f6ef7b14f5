if not build_cli
  subdir_done()
endif

test(
  'cli_withheld',
  executable('test_withheld', 'test_withheld.c', dependencies: [cli_dep, cmocka_dep]),
)

foreach name : [
  'blur',
  'empty',
  'faults',
  'marginals',
  'shapes',
  'solve',
  'sparse_files',
  'sweep',
  'tables',
  'text',
]
  test(
    'cli_' + name,
    pytest,
    args: files('test_' + name + '.py'),
    env: {'IBPUOT': ibpuot_exe.full_path()},
    depends: ibpuot_exe,
    timeout: 300,
  )
endforeach
