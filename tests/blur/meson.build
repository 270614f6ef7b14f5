blur_trials = static_library('blur_trials', 'trial.c', dependencies: [ibpuot_dep, m_dep], build_by_default: false)
test(
  'blur',
  executable(
    'test_blur',
    'test_blur.c',
    link_with: blur_trials,
    dependencies: [ibpuot_dep, cmocka_dep, m_dep],
  ),
  env: ['OMP_WAIT_POLICY=passive'],
  timeout: 600,
)
executable('stress', 'stress.c', link_with: blur_trials, dependencies: [ibpuot_dep, m_dep])
