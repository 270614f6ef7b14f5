# A project of its own. It uses an installed ibpuot, or else the one in subprojects/.
project('ibpuot-examples', 'c')

ibpuot_dep = dependency('ibpuot')

executable('minimal', 'minimal.c', dependencies: ibpuot_dep)
executable('tracker', 'tracker.c', dependencies: ibpuot_dep)
executable('many', 'many.c', dependencies: ibpuot_dep)
