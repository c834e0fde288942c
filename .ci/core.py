"""Check an installed fxfast, in an environment that has NumPy and SciPy and no extra."""

import importlib.util
import sys
from pathlib import Path

import fxfast

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import jobs

for extra in ("pandas", "matplotlib", "distributed", "numba"):
    assert importlib.util.find_spec(extra) is None, f"{extra} is installed"

package = Path(fxfast.__file__).parent
assert package.is_relative_to(sys.prefix), f"{package} is outside the environment"
assert (package / "py.typed").is_file()
assert (package / "lowlevel" / "__init__.pxd").is_file()
assert (Path(fxfast.get_include()) / "fxfast.h").is_file()
for stub in package.glob("_ext/*/*.pyi"):
    getattr(importlib.import_module(f"fxfast._ext.{stub.parent.name}"), stub.stem)
for module in (fxfast, fxfast.studies):
    for name in module.__all__:
        getattr(module, name)

calls = jobs.JOBS | jobs.SERIAL
for prepare in calls.values():
    result = prepare(1)()
    for method in ("summary", "to_dict"):
        if hasattr(result, method):
            getattr(result, method)()
fxfast.show_config()
print(f"{len(calls)} calls ran on NumPy and SciPy alone.")
