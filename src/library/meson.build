# What users link: the libraries, and the files that tell build systems about them.
# Defines libibpuot and ibpuot_dep.

# Raised only by a release that breaks the interface.
soversion = '0'

library_kind = get_option('default_library')

if library_kind != 'shared'
  # An archive shows every name that its objects share, whatever the visibility. So link them into
  # one object first, and make all but the public names local.
  print_objcopy = run_command(cc.cmd_array(), '-print-prog-name=objcopy', check: true)
  objcopy = find_program(print_objcopy.stdout().strip(), native: true)
  prelinked = custom_target(
    input: core,
    output: 'prelinked.o',
    command: [
      cc.cmd_array(),
      get_option('c_link_args'),
      ['-r', '-nostdlib', '-o', '@OUTPUT@'],
      ['-Wl,--whole-archive', '@INPUT@', '-Wl,--no-whole-archive'],
    ],
  )
  localised = custom_target(
    input: prelinked,
    output: 'ibpuot.o',
    command: [
      objcopy,
      ['--localize-hidden', '--wildcard', '--keep-global-symbol=ibpuot_*'],
      ['@INPUT@', '@OUTPUT@'],
    ],
  )
  libibpuot_static = static_library(
    'ibpuot',
    localised,
    dependencies: core_deps,
    link_language: 'c',
    pic: true,
    install: true,
  )
  libibpuot = libibpuot_static
endif

if library_kind != 'static'
  libibpuot = shared_library(
    'ibpuot',
    link_whole: core,
    dependencies: core_deps,
    version: meson.project_version(),
    soversion: soversion,
    install: true,
  )
endif

ibpuot_dep = declare_dependency(link_with: libibpuot, include_directories: public_include)
meson.override_dependency('ibpuot', ibpuot_dep)

install_headers(meson.project_source_root() / 'include/ibpuot.h')

# A program that links the static library must link these as well.
static_link_flags = ['-fopenmp', '-pthread', '-lm']
if needs_sleef
  sleef_folder = sleef_dep.get_variable(pkgconfig: 'libdir', default_value: '')
  static_link_flags += (sleef_folder == '' ? [] : ['-L' + sleef_folder]) + ['-lsleef']
endif

import('pkgconfig').generate(
  name: 'ibpuot',
  description: 'Exact unbalanced optimal transport',
  libraries: ['-L${libdir}', '-libpuot'] + (library_kind == 'static' ? static_link_flags : []),
  libraries_private: static_link_flags,
)

# Templates of our own, because meson's cmake module would make CMake a build dependency.
foreach name : ['ibpuot-config.cmake', 'ibpuot-config-version.cmake']
  configure_file(
    input: name + '.in',
    output: name,
    configuration: {
      'version': meson.project_version(),
      'soversion': soversion,
      'library_kind': library_kind,
      'libdir': get_option('prefix') / get_option('libdir'),
      'includedir': get_option('prefix') / get_option('includedir'),
      'static_link_flags': ';'.join(static_link_flags),
      'pointer_bytes': cc.sizeof('void *'),
    },
    install_dir: get_option('libdir') / 'cmake/ibpuot',
    install_tag: 'devel',
  )
endforeach
