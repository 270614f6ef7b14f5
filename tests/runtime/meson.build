test(
  'cgroups',
  executable(
    'test_cgroup',
    'test_cgroup.c',
    dependencies: [core_dep, cmocka_dep],
    link_args: '-Wl,--wrap=process_describe',
  ),
  env: ['OMP_NUM_THREADS=7'],
)

test(
  'float_mode',
  executable('test_float_mode', 'test_float_mode.c', dependencies: [core_dep, cmocka_dep]),
)

test(
  'team',
  executable(
    'test_team',
    'test_team.c',
    dependencies: [core_dep, cmocka_dep],
    link_args: '-Wl,--wrap=sched_getcpu,--wrap=sched_getaffinity,--wrap=sched_setaffinity',
  ),
  timeout: 120,
)

# This copy of system.c takes the place of the library's.
test(
  'portable',
  executable(
    'test_portable',
    'test_portable.c',
    '../../src/runtime/system.c',
    c_args: '-DIBPUOT_WITHOUT_LINUX',
    dependencies: [core_dep, cmocka_dep],
  ),
)

# This is about libgomp. It limits the address space, of which a sanitizer needs too much.
is_plain_gcc = cc.get_id() == 'gcc' and get_option('b_sanitize') == 'none'
if is_plain_gcc and library_kind != 'static' and not meson.is_cross_build()
  test(
    'openmp',
    executable(
      'test_openmp',
      'test_openmp.c',
      include_directories: public_include,
      dependencies: [cmocka_dep, m_dep, openmp_dep, threads_dep, dependency('dl')],
    ),
    args: libibpuot,
    env: ['OMP_WAIT_POLICY=passive'],
    timeout: 300,
  )
endif
