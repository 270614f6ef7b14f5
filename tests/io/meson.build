if not build_cli
  subdir_done()
endif

test('io_numbers', executable('test_numbers', 'test_numbers.c', dependencies: [io_dep, cmocka_dep]))

test('io_groups', executable('test_groups', 'test_groups.c', dependencies: [cli_dep, cmocka_dep]))

dump = executable('dump', 'dump.c', dependencies: io_dep)
test('io_npy', pytest, args: files('test_npy.py'), env: {'DUMP': dump.full_path()}, depends: dump, timeout: 120)
test(
  'io_png',
  pytest,
  args: files('test_png.py'),
  env: {'DUMP': dump.full_path(), 'HAS_PNG': png_dep.found().to_string()},
  depends: dump,
  timeout: 120,
)
