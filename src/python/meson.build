# The Python package. pyproject.toml turns it on, and installs only the tag 'python-runtime'.
python = import('python').find_installation(pure: false)

python.extension_module(
  '_native',
  files(
    'answer.c',
    'call.c',
    'errors.c',
    'module.c',
    'names.c',
    'plan.c',
    'problem.c',
    'solve_barycenter.c',
    'solve_gromov.c',
    'solve_many.c',
    'solve_one.c',
    'solve_stack.c',
    'solve_sweep.c',
    'solve_table.c',
    'tune.c',
    'watcher.c',
  ),
  sweep_plot_sources,
  dependencies: [names_dep, tune_dep, threads_dep, python.dependency(include_type: 'system')],
  # The copy of the library inside must not be confused with another in the process.
  link_args: cc.get_supported_link_arguments('-Wl,--exclude-libs,ALL'),
  subdir: 'ibpuot',
  install: true,
  install_tag: 'python-runtime',
)

python.install_sources(
  'ibpuot/__init__.py',
  'ibpuot/_arrays.py',
  'ibpuot/_assignment.py',
  'ibpuot/_barycenter.py',
  'ibpuot/_batch.py',
  'ibpuot/_cost_gradients.py',
  'ibpuot/_course.py',
  'ibpuot/_frameworks.py',
  'ibpuot/_gromov.py',
  'ibpuot/_interrupt.py',
  'ibpuot/_items.py',
  'ibpuot/_keywords.py',
  'ibpuot/_loss.py',
  'ibpuot/_names.py',
  'ibpuot/_native.pyi',
  'ibpuot/_options.py',
  'ibpuot/_pairs.py',
  'ibpuot/_pairwise.py',
  'ibpuot/_plan.py',
  'ibpuot/_problem.py',
  'ibpuot/_result.py',
  'ibpuot/_solve.py',
  'ibpuot/_solver.py',
  'ibpuot/_sparse.py',
  'ibpuot/_stack.py',
  'ibpuot/_sweep.py',
  'ibpuot/_tune.py',
  'ibpuot/_warnings.py',
  'ibpuot/jax.py',
  'ibpuot/py.typed',
  'ibpuot/torch.py',
  subdir: 'ibpuot',
  install_tag: 'python-runtime',
)

python.install_sources(
  'ibpuot/pot/__init__.py',
  'ibpuot/pot/__main__.py',
  'ibpuot/pot/_exact.py',
  'ibpuot/pot/_given.py',
  'ibpuot/pot/_unbalanced.py',
  'ibpuot/pot/_underneath.py',
  subdir: 'ibpuot/pot',
  install_tag: 'python-runtime',
)

# Inside the package, the command finds a wheel's libraries by a relative path wherever pip puts it.
python.install_sources('_ibpuot_command.py', install_tag: 'python-runtime')
if build_cli
  executable(
    'ibpuot-command',
    cli_main,
    dependencies: cli_dep,
    install: true,
    install_dir: python.get_install_dir() / 'ibpuot',
    install_tag: 'python-runtime',
  )
endif
