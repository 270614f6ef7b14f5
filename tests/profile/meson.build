test(
  'profile',
  executable(
    'test_profile',
    'test_profile.c',
    c_args: '-DVERSION_ONE_PATH="@0@"'.format(meson.current_source_dir() / 'version1.profile'),
    dependencies: [core_dep, cmocka_dep],
  ),
)
test(
  'profile_steering',
  executable('test_steering', 'test_steering.c', dependencies: [core_dep, cmocka_dep]),
)
