kernels = [
  'autoregression',
  'bekaert',
  'canova',
  'ccc',
  'dcc',
  'euler',
  'evans_lewis_fit',
  'factor',
  'galerkin',
  'garch',
  'garch_fit',
  'garch_process',
  'hamilton',
  'kalman',
  'peso',
  'premium',
  'regime_fit',
  'regime_paths',
  'scan',
  'spectral',
  'spectral_null',
  'var',
]

cc = meson.get_compiler('c')
if cc.get_argument_syntax() == 'msvc' and cc.get_id() != 'clang-cl'
  error('fxfast needs GCC or Clang, for their vector extensions')
endif

cython = find_program('cython')
checked = get_option('checked') ? 'True' : 'False'
directives = f'boundscheck=@checked@,initializedcheck=@checked@,wraparound=False,cdivision=True'
translate = [
  cython, '-3', '--depfile', '-X', directives,
  '-I', meson.project_source_root() / 'src', '@INPUT@', '-o', '@OUTPUT@',
]

# Memoryview support is compiled once, here, and not into every kernel.
shared_source = custom_target(
  output: '_cyutility.c',
  command: [cython, '-3', '--generate-shared=@OUTPUT@'],
)
cpu_source = custom_target(input: '_cpu.pyx', output: '_cpu.c', command: translate)
py.extension_module('_cyutility', shared_source, install: true, subdir: 'fxfast/_ext')
py.extension_module('_cpu', cpu_source, install: true, subdir: 'fxfast/_ext')
py.install_sources('__init__.py', '_cpu.pyi', subdir: 'fxfast/_ext')

kernel_sources = {}
foreach name : kernels
  kernel_sources += {
    name: custom_target(
      input: name + '.pyx',
      output: name + '.c',
      depfile: name + '.c.dep',
      command: translate + ['--shared=fxfast._ext._cyutility'],
    ),
  }
  py.install_sources(name + '.pyi', subdir: 'fxfast/_ext')
endforeach

kernel_support = declare_dependency(
  include_directories: '.',
  compile_args: cc.get_supported_arguments('-fno-math-errno', '-ffp-contract=fast'),
  dependencies: cc.find_library('m', required: false),
)

subdir('baseline')
if host_machine.cpu_family() == 'x86_64'
  subdir('avx2')
endif
