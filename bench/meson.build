bench_option = get_option('bench').disable_auto_if(meson.is_subproject())
if bench_option.disabled()
  subdir_done()
endif

traced = ['team_size', 'team_run', 'team_for', 'team_barrier']
traced += ['progress_start', 'progress_set_phase']
executable(
  'ibpuot-phases',
  'phases.c',
  link_args: '-Wl,--wrap=' + ',--wrap='.join(traced),
  dependencies: core_dep,
)

if not add_languages('cpp', required: bench_option, native: false)
  subdir_done()
endif
benchmark_dep = dependency('benchmark', required: bench_option, include_type: 'system')
if not benchmark_dep.found()
  subdir_done()
endif

limit_libraries = []
foreach isa, flags : isa_flags
  foreach precision : ['f64', 'f32']
    limit_libraries += static_library(
      f'limits_@isa@_@precision@',
      'limit_kernels.c',
      c_args: flags + [f'-DSIMD_HEADER="simd/@isa@_@precision@.h"'],
      include_directories: private_include,
      dependencies: sleef_dep,
      build_by_default: false,
    )
  endforeach
endforeach

executable(
  'ibpuot-bench',
  'kernels.cpp',
  'limits.cpp',
  'main.cpp',
  'solves.cpp',
  'sweep_rig.c',
  link_with: limit_libraries,
  dependencies: [core_dep, benchmark_dep],
  override_options: ['cpp_std=c++17'],
)
