test(
  'plot',
  executable('test_plot', 'test_plot.c', plot_sources, dependencies: [core_dep, cmocka_dep]),
)

if build_cli
  test(
    'plot-pictures',
    pytest,
    args: files('test_pictures.py'),
    env: {'IBPUOT': ibpuot_exe.full_path()},
    depends: ibpuot_exe,
    timeout: 120,
  )
endif
