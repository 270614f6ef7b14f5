runtime_sources = files(
  'cpu.c',
  'dispatch.c',
  'error.c',
  'memory.c',
  'option_table.c',
  'options.c',
  'settings.c',
  'team.c',
)
