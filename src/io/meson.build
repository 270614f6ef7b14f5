io_sources = files(
  'buffer.c',
  'failure.c',
  'ndarray.c',
  'npy.c',
  'npy_header.c',
  'number.c',
  'outlet.c',
  'output.c',
  'source.c',
  'text.c',
  'text_decode.c',
  'text_dialect.c',
  'text_doubt.c',
  'text_head.c',
  'text_number.c',
  'text_scan.c',
  'text_table.c',
  'write.c',
)
io_deps = [m_dep, zlib_dep]
io_library = static_library(
  'ibpuot_io',
  io_sources,
  include_directories: private_include,
  dependencies: io_deps,
)
io_dep = declare_dependency(
  link_with: io_library,
  include_directories: private_include,
  dependencies: io_deps,
)
