# Each NAME has a harness, fuzz_NAME.c, and a folder of seeds, seeds/NAME. To fuzz:
#
#   CC=clang meson setup build-fuzz -Dfuzz=true -Db_sanitize=address,undefined -Db_lundef=false
#   meson compile -C build-fuzz fuzz_text && mkdir build-fuzz/corpus
#   build-fuzz/tests/fuzz/fuzz_text -max_total_time=600 build-fuzz/corpus tests/fuzz/seeds/text
#
# Every build replays the seeds as a test, so add to them whatever input finds a fault.
if not build_cli
  subdir_done()
endif

harnesses = [
  'manifest',
  'matrix_market',
  'npy',
  'profile',
  'results',
  'text',
]

foreach name : harnesses
  source = 'fuzz_' + name + '.c'
  replay = executable('replay_' + name, source, 'replay.c', dependencies: cli_dep)
  test('fuzz_seeds_' + name, replay, args: meson.current_source_dir() / 'seeds' / name)
  if get_option('fuzz')
    executable('fuzz_' + name, source, dependencies: cli_dep, link_args: '-fsanitize=fuzzer')
  endif
endforeach
