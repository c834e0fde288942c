# Each of these folders lists its `modules`. FAMILY/NAME.pyx is built as FAMILY_NAME.
families = [
  'garch',
  'kalman',
  'var',
  'regime',
  'multivariate',
  'euler',
  'studies',
  'spectral',
  'stats',
  'backtest',
  'optimise',
  'vectors',
]

# The modules that define the functions of fxfast.lowlevel, and so go into libfxfast.
exporting = [
  'euler_expectation',
  'garch_fit',
  'garch_parts',
  'garch_process',
  'garch_recursion',
  'kalman_arima',
  'kalman_filter',
  'kalman_score',
  'multivariate_ccc',
  'regime_fit',
  'regime_hamilton',
  'spectral_periodogram',
  'var_bootstrap',
]
declarations = files('../lowlevel/__init__.pxd', '../lowlevel/_declarations.py')

cc = meson.get_compiler('c')
if cc.get_argument_syntax() == 'msvc' and cc.get_id() != 'clang-cl'
  error('fxfast needs GCC or Clang, for their vector extensions')
endif

# Code that runs seldom or holds no kernel gets less of the optimiser's time.
lighter = get_option('optimization') == '3' ? ['optimization=2'] : []

if with_python
  # Memoryview support is compiled once, here, and not into every kernel.
  cython = [py, '-m', 'cython', '-3']
  shared_source = custom_target(
    output: '_cyutility.c',
    command: cython + ['--generate-shared=@OUTPUT@'],
  )
  cpu_source = custom_target(
    input: '_cpu.pyx',
    output: '_cpu.c',
    command: cython + ['-X', 'binding=False', '@INPUT@', '-o', '@OUTPUT@'],
  )
  foreach name, source : {'_cyutility': shared_source, '_cpu': cpu_source}
    py.extension_module(
      name,
      source,
      override_options: lighter,
      install: true,
      subdir: 'fxfast/_ext',
    )
  endforeach
  py.install_sources('__init__.py', '_cpu.pyi', subdir: 'fxfast/_ext')
endif

kernel_sources = {}
foreach family : families
  subdir(family)
  names = []
  inputs = []
  outputs = []
  installed = [family / '__init__.py']
  foreach name : modules
    if with_python or f'@family@_@name@' in exporting
      names += f'@family@_@name@'
      inputs += family / f'@name@.pyx'
      outputs += f'@family@_@name@.c'
      installed += family / f'@name@.pyi'
    endif
  endforeach
  if names == []
    continue
  endif
  translated = custom_target(
    input: inputs,
    output: outputs,
    depfile: f'@family@.dep',
    command: [
      py, files('translate.py'), '--checked', get_option('checked').to_string(),
      '--depfile', '@DEPFILE@', '--sources', '@INPUT@', '--targets', '@OUTPUT@',
    ],
  )
  foreach i : range(names.length())
    kernel_sources += {names[i]: translated[i]}
  endforeach
  if with_python
    py.install_sources(installed, subdir: 'fxfast/_ext' / family)
  endif
endforeach

is_elf = host_machine.system() not in ['windows', 'cygwin', 'darwin']
kernel_support = declare_dependency(
  include_directories: '.',
  compile_args: cc.get_supported_arguments(
    '-fno-math-errno',
    '-ffp-contract=fast',
    '-ffunction-sections',
    '-fdata-sections',
  ),
  dependencies: cc.find_library('m', required: false),
)

has_avx2_build = host_machine.cpu_family() == 'x86_64'
vector_paths = {'baseline': []} + (has_avx2_build ? {'avx2': ['-mavx2', '-mfma']} : {})
exporting_modules = []
if with_python
  foreach path : vector_paths.keys()
    subdir(path)
  endforeach
endif
subdir('library')
