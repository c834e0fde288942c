"""The calibration study: how often each test rejects a truth, and each interval covers one.

``cells/FAMILY.py`` has a family's `CELLS`, and ``results/FAMILY.csv`` what they last measured.
``benchmarks/calibrate.py`` runs them.
"""

from calibration.cell import Cell, covers
from calibration.samples import Data

__all__ = ["Cell", "Data", "covers"]
