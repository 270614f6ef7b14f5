if not build_cli
  subdir_done()
endif

foreach name : ['faults', 'marginals', 'solve', 'sparse_files', 'tables', 'text']
  test(
    'cli_' + name,
    pytest,
    args: files('test_' + name + '.py'),
    env: {'IBPUOT': ibpuot_exe.full_path()},
    depends: ibpuot_exe,
    timeout: 300,
  )
endforeach
