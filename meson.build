project(
  'fxfast',
  'c',
  version: '0.1.0',
  license: 'BSD-3-Clause',
  meson_version: '>=1.3',
  default_options: ['buildtype=release', 'c_std=gnu11'],
)

if get_option('checked')
  # float-cast-overflow is not part of `undefined`, yet such a cast can make a wild index.
  sanitizers = ['-fsanitize=address,undefined,float-cast-overflow', '-fno-sanitize-recover=all']
  add_project_arguments(sanitizers, '-g1', '-fno-omit-frame-pointer', language: 'c')
  add_project_link_arguments(sanitizers, language: 'c')
endif

py = import('python').find_installation(pure: false)
with_python = get_option('python_package')

if with_python
  install_subdir(
    'src/fxfast',
    install_dir: py.get_install_dir(),
    install_tag: 'python-runtime',
    exclude_directories: ['_ext'],
  )
endif

subdir('src/fxfast/_ext')
