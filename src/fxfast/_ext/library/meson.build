# libfxfast: the exported kernels with no Python. The linker drops everything that they do not reach.

dispatch = custom_target(
  input: ['interface.py', 'dispatch.c.in', declarations],
  output: 'dispatch.c',
  command: [py, '@INPUT0@', '--dispatch', '@OUTPUT@'],
)

objects = []
link_args = []
if is_elf
  script = meson.current_source_dir() / 'exports.map'
  link_args += ['-Wl,--gc-sections', f'-Wl,--version-script=@script@']
elif host_machine.system() == 'darwin'
  link_args += '-Wl,-dead_strip'
endif

# With ELF the extensions' objects serve as they are, so the library adds no compiling. Other
# linkers, and the sanitizers, look at unreachable code too, so there the compiler must drop it.
if with_python and is_elf and not get_option('checked')
  foreach module : exporting_modules
    objects += module.extract_all_objects(recursive: false)
  endforeach
  link_args += '-Wl,-z,muldefs' # each module's two builds have one PyInit name
else
  headers = get_option('python_headers')
  headers = headers == '' ? py.get_path('include') : headers
  sources = []
  foreach name : exporting
    sources += kernel_sources[name]
  endforeach
  foreach path, flags : vector_paths
    objects += static_library(
      path,
      sources,
      c_args: flags + ['-DFXFAST_LIBRARY', '-DPy_NO_ENABLE_SHARED', '-I' + headers],
      dependencies: kernel_support,
      gnu_symbol_visibility: 'hidden',
      pic: true,
    ).extract_all_objects(recursive: false)
  endforeach
endif

common = {
  'objects': objects,
  'link_args': link_args,
  'dependencies': kernel_support,
  'gnu_symbol_visibility': 'hidden',
  'name_prefix': 'lib',
  'install': true,
}
if with_python
  folder = py.get_install_dir() / 'fxfast/lowlevel/lib'
  shared_library('fxfast', dispatch, kwargs: common, install_dir: folder)
  configure_file(
    input: 'fxfast.pc.in',
    output: 'fxfast.pc',
    configuration: {
      'version': meson.project_version(),
      'rpath': host_machine.system() == 'windows' ? '' : '-Wl,-rpath,${libdir}',
    },
    install_dir: folder / 'pkgconfig',
    install_tag: 'devel',
  )
else
  common += is_elf ? {'soversion': '1'} : {}
  library = shared_library('fxfast', dispatch, kwargs: common)
  install_headers('../../lowlevel/include/libfxfast.h', '../../lowlevel/include/fxfast.f90')
  import('pkgconfig').generate(
    library,
    name: 'fxfast',
    description: 'Compiled kernels for exchange-rate econometrics',
  )
endif
