"""One tiny call of everything public, for `test_contract` and `test_extremes`.

To add a public function or method, add an `entry` to its family's file, ``*_calls.py``.
"""

from importlib import import_module
from pathlib import Path

from contract.entries import ENTRIES

__all__ = ["ENTRIES"]

for path in sorted(Path(__file__).parent.glob("*_calls.py")):
    import_module(f"contract.{path.stem}")
