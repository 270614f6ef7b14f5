# The Python package shares this part, so it needs nothing but the C library.
names_library = static_library(
  'ibpuot_names',
  files('buffer.c', 'failure.c', 'name_match.c', 'names.c', 'number.c'),
  include_directories: private_include,
  dependencies: m_dep,
  gnu_symbol_visibility: 'hidden',
  pic: true,
  build_by_default: false,
)
names_dep = declare_dependency(
  link_with: names_library,
  include_directories: private_include,
  dependencies: m_dep,
)
if not build_cli
  subdir_done()
endif

io_sources = files(
  'column_names.c',
  'long_form.c',
  'matrix_market.c',
  'ndarray.c',
  'npy.c',
  'npy_header.c',
  'outlet.c',
  'output.c',
  'png_image.c',
  'read.c',
  'source.c',
  'temporary.c',
  'text.c',
  'text_check.c',
  'text_choice.c',
  'text_collect.c',
  'text_decode.c',
  'text_dialect.c',
  'text_doubt.c',
  'text_format.c',
  'text_head.c',
  'text_number.c',
  'text_roles.c',
  'text_scan.c',
  'text_survey.c',
  'text_table.c',
  'triplets.c',
  'typography.c',
  'write.c',
)
png_dep = dependency('libpng', required: get_option('png'), include_type: 'system')
io_deps = [names_dep, core_dep, m_dep, zlib_dep, png_dep]
io_library = static_library(
  'ibpuot_io',
  io_sources,
  c_args: png_dep.found() ? ['-DIBPUOT_HAS_PNG'] : [],
  include_directories: private_include,
  dependencies: io_deps,
)
io_dep = declare_dependency(
  link_with: io_library,
  include_directories: private_include,
  dependencies: io_deps,
)
