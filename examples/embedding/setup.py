"""Build the Cython and C examples beside their sources: python setup.py build_ext --inplace"""

from Cython.Build import cythonize
from setuptools import Extension, setup

import fxfast

setup(
    name="fxfast-examples",
    py_modules=[],
    ext_modules=[
        *cythonize("volatility_target.pyx"),
        Extension("regime_alarm", ["regime_alarm.c"], include_dirs=[fxfast.get_include()]),
    ],
)
