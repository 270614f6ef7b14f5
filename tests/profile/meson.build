test(
  'profile',
  executable(
    'test_profile',
    'test_profile.c',
    c_args: '-DSTORED_FOLDER="@0@"'.format(meson.current_source_dir()),
    dependencies: [core_dep, cmocka_dep],
  ),
)
test(
  'profile_steering',
  executable('test_steering', 'test_steering.c', dependencies: [core_dep, cmocka_dep]),
)
