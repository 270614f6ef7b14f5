# Each kernel is compiled once for each instruction set, in the precisions that list it.
kernel_sources = {
  'f64': files(
    'blur.c',
    'cost.c',
    'dense.c',
    'lanes.c',
    'listed.c',
    'sweep.c',
    'tally.c',
    'tree.c',
    'vector.c',
    'wide.c',
  ),
  'f32': files(
    'blur.c',
    'gaussian.c',
    'listed.c',
    'scaling.c',
    'screen.c',
    'select.c',
    'sparse.c',
    'sweep.c',
  ),
}

# sleef.h declares its vector functions by compiler macros, so each file needs the flags.
isa_flags = {'scalar': []}
if host_machine.cpu_family() == 'x86_64'
  isa_flags += {'avx2': ['-mavx2', '-mfma'], 'avx512': ['-mavx512f', '-mfma']}
elif host_machine.cpu_family() == 'aarch64'
  isa_flags += {'neon': []}
endif
needs_sleef = get_option('sleef') and isa_flags.keys() != ['scalar']
no_sleef = declare_dependency(compile_args: '-DIBPUOT_WITHOUT_SLEEF')
sleef_dep = needs_sleef ? dependency('sleef', include_type: 'system') : no_sleef

kernel_objects = []
foreach isa, flags : isa_flags
  foreach precision, sources : kernel_sources
    kernel_objects += static_library(
      f'kernels_@isa@_@precision@',
      sources,
      c_args: flags + [f'-DSIMD_HEADER="simd/@isa@_@precision@.h"'],
      include_directories: private_include,
      dependencies: sleef_dep,
      gnu_symbol_visibility: 'hidden',
      pic: true,
      build_by_default: false,
    ).extract_all_objects(recursive: false)
  endforeach
endforeach
