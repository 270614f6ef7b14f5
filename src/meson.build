subdir('kernels')
subdir('runtime')
subdir('solver')
subdir('loops')

core_deps = [m_dep, openmp_dep, threads_dep, sleef_dep]

# Tests and benchmarks link this to reach the internal functions.
core = static_library(
  'ibpuot_core',
  runtime_sources + solver_sources + loop_sources,
  objects: kernel_objects,
  include_directories: private_include,
  dependencies: core_deps,
  gnu_symbol_visibility: 'hidden',
  pic: true,
  build_by_default: false,
)
core_dep = declare_dependency(
  link_with: core,
  include_directories: private_include,
  dependencies: core_deps,
)

subdir('library')
subdir('plot')
