foreach name, source : kernel_sources
  module = py.extension_module(
    name,
    source,
    dependencies: kernel_support,
    override_options: has_avx2_build ? lighter : [],
    install: true,
    subdir: 'fxfast/_ext/baseline',
  )
  if name in exporting
    exporting_modules += module
  endif
endforeach
py.install_sources('__init__.py', subdir: 'fxfast/_ext/baseline')
