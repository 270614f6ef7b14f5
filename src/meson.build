subdir('kernels')
subdir('runtime')
subdir('solver')

core_deps = [m_dep, openmp_dep, threads_dep, sleef_dep]

# Tests and benchmarks link this to reach the internal functions.
core = static_library(
  'ibpuot_core',
  runtime_sources + solver_sources,
  objects: kernel_objects,
  include_directories: private_include,
  dependencies: core_deps,
  gnu_symbol_visibility: 'hidden',
  pic: true,
)
core_dep = declare_dependency(
  link_with: core,
  include_directories: private_include,
  dependencies: core_deps,
)

libibpuot = shared_library(
  'ibpuot',
  link_whole: core,
  dependencies: core_deps,
  version: meson.project_version(),
  soversion: '0',
  install: true,
)
