cli_sources = files(
  'arguments.c',
  'cloud_doubts.c',
  'clusters.c',
  'command.c',
  'explain.c',
  'flags.c',
  'groups.c',
  'help.c',
  'history.c',
  'info.c',
  'inputs.c',
  'outputs.c',
  'pairing.c',
  'progress.c',
  'request.c',
  'result_json.c',
  'solve.c',
  'summary.c',
  'sweep.c',
  'table_file.c',
  'text_flags.c',
  'tune.c',
  'tune_sample.c',
  'user_profile.c',
  'values.c',
  'shapes/barycenter.c',
  'shapes/gromov.c',
  'shapes/session.c',
  'shapes/spaces.c',
)
subdir('batch')

# The library is linked statically, so that the command starts fast and runs from anywhere.
cli_deps = [io_dep, tune_dep, core_dep, jansson_dep]

# Everything but main, for the programs and tests that share it.
cli_library = static_library('ibpuot_cli', cli_sources + plot_sources, dependencies: cli_deps)
cli_dep = declare_dependency(link_with: cli_library, dependencies: cli_deps)
cli_main = files('main.c')
