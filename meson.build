project(
  'ibpuot',
  'c',
  version: '0.2.0',
  license: 'MIT',
  meson_version: '>= 1.0',
  default_options: ['buildtype=release', 'c_std=c11', 'default_library=both', 'warning_level=2'],
)

cc = meson.get_compiler('c')

# Results must not depend on the compiler's choice of where to fuse; kernels write their FMAs.
add_project_arguments('-ffp-contract=off', '-fno-math-errno', '-D_DEFAULT_SOURCE', language: 'c')
add_project_arguments('-Wshadow', '-Wstrict-prototypes', '-Wvla', language: 'c')

# The default method then checks its invariants after each change.
if get_option('buildtype') == 'debug' or get_option('b_sanitize') not in ['none', 'thread']
  add_project_arguments('-DIBPUOT_CHECKS', language: 'c')
endif

if get_option('fuzz')
  add_project_arguments('-fsanitize=fuzzer-no-link', '-fno-sanitize-recover=all', language: 'c')
  add_project_link_arguments('-fsanitize=fuzzer-no-link', language: 'c')
endif

public_include = include_directories('include')
private_include = include_directories('include', 'src')

m_dep = cc.find_library('m', required: false)
openmp_dep = dependency('openmp')
threads_dep = dependency('threads')

cli_option = get_option('cli').disable_auto_if(meson.is_subproject())
tests_option = get_option('tests').disable_auto_if(meson.is_subproject())

# All that belongs to the command, its tests too, goes under `if build_cli`.
jansson_dep = dependency('jansson', required: cli_option)
zlib_dep = dependency('zlib', required: cli_option)
build_cli = jansson_dep.found() and zlib_dep.found()
if cli_option.auto() and not build_cli
  warning('The ibpuot command needs jansson and zlib, so only the library will be built.')
endif

subdir('src')
subdir('tune')
subdir('src/io')
if build_cli
  subdir('src/cli')
  # Declared here so that it is built as build/ibpuot.
  ibpuot_exe = executable('ibpuot', cli_main, dependencies: cli_dep, install: true)
  install_man('docs/ibpuot.1')
  mpi_dep = dependency('mpi', language: 'c', required: get_option('mpi'), include_type: 'system')
  if mpi_dep.found()
    mpi_exe = executable('ibpuot-mpi', mpi_sources, dependencies: [cli_dep, mpi_dep], install: true)
  endif
endif
if get_option('python')
  subdir('src/python')
endif
subdir('tests')
subdir('bench')
