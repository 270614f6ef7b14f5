runtime_sources = files(
  'cpu.c',
  'dispatch.c',
  'error.c',
  'memory.c',
  'option_table.c',
  'options.c',
  'profile.c',
  'profile_parse.c',
  'settings.c',
  'team.c',
)
