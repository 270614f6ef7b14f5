if not build_cli
  subdir_done()
endif

batch_env = {'IBPUOT': ibpuot_exe.full_path(), 'OMP_WAIT_POLICY': 'passive'}
batch_depends = [ibpuot_exe]
if get_option('b_sanitize') == 'none'
  faulty_system = shared_module('faulty_system', 'faulty_system.c')
  batch_env += {'FAULTY_SYSTEM': faulty_system.full_path()}
  batch_depends += faulty_system
endif

foreach name : ['stack', 'manifest', 'resume', 'pairwise', 'stopping', 'keeping', 'clouds', 'terms']
  test(
    'batch_' + name,
    pytest,
    args: files('test_@0@.py'.format(name)),
    env: batch_env,
    depends: batch_depends,
    timeout: 300,
  )
endforeach

if mpi_dep.found()
  test(
    'batch_mpi',
    pytest,
    args: files('test_mpi.py'),
    env: batch_env + {'IBPUOT_MPI': mpi_exe.full_path()},
    depends: batch_depends + mpi_exe,
    timeout: 600,
  )
endif

# The sanitizers have a malloc of their own, which cannot be wrapped like this.
if get_option('b_sanitize') == 'none' and cc.has_function('__libc_malloc')
  failing_malloc = shared_module('failing_malloc', 'failing_malloc.c')
  test(
    'command_out_of_memory',
    pytest,
    args: files('test_out_of_memory.py'),
    env: batch_env + {'FAILING_MALLOC': failing_malloc.full_path()},
    depends: [ibpuot_exe, failing_malloc],
    timeout: 600,
  )
endif
