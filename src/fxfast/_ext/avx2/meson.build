foreach name, source : kernel_sources
  module = py.extension_module(
    name,
    source,
    c_args: vector_paths['avx2'],
    dependencies: kernel_support,
    install: true,
    subdir: 'fxfast/_ext/avx2',
  )
  if name in exporting
    exporting_modules += module
  endif
endforeach
py.install_sources('__init__.py', subdir: 'fxfast/_ext/avx2')
