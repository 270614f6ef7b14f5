# The library as a host program sees it: through the public header alone.
foreach name : ['batch', 'empty', 'host', 'loops', 'memory', 'misuse', 'shapes']
  test(
    'embedding_' + name,
    executable(
      'test_' + name,
      'test_@0@.c'.format(name),
      'support.c',
      dependencies: [ibpuot_dep, cmocka_dep, m_dep, openmp_dep, threads_dep],
    ),
    env: ['OMP_WAIT_POLICY=passive'],
    timeout: 300,
  )
endforeach
