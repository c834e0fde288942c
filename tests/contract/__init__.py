"""One tiny call of everything public, for `test_contract` and `test_extremes`.

To add a public function or method, add an `entry` to `core` or `studies`.
"""

from contract import core, studies  # noqa: F401 (importing them fills the table)
from contract.entries import ENTRIES

__all__ = ["ENTRIES"]
