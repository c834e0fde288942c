foreach name, source : kernel_sources
  py.extension_module(
    name,
    source,
    c_args: ['-mavx2', '-mfma'],
    dependencies: kernel_support,
    install: true,
    subdir: 'fxfast/_ext/avx2',
  )
endforeach
py.install_sources('__init__.py', subdir: 'fxfast/_ext/avx2')
