project(
  'ibpuot',
  'c',
  version: '0.1.0',
  license: 'MIT',
  meson_version: '>= 1.0',
  default_options: ['buildtype=release', 'c_std=c11', 'warning_level=2'],
)

cc = meson.get_compiler('c')

# Results must not depend on the compiler's choice of where to fuse; kernels write their FMAs.
add_project_arguments('-ffp-contract=off', '-fno-math-errno', '-D_DEFAULT_SOURCE', language: 'c')
add_project_arguments('-Wshadow', '-Wstrict-prototypes', '-Wvla', language: 'c')

public_include = include_directories('include')
private_include = include_directories('include', 'src')

m_dep = cc.find_library('m', required: false)
openmp_dep = dependency('openmp')
threads_dep = dependency('threads')

subdir('src')
subdir('tests')
