foreach name, source : kernel_sources
  py.extension_module(
    name,
    source,
    dependencies: kernel_support,
    override_options: has_avx2_build ? lighter : [],
    install: true,
    subdir: 'fxfast/_ext/baseline',
  )
endforeach
py.install_sources('__init__.py', subdir: 'fxfast/_ext/baseline')
