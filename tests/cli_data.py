"""The rates in the file that the tests of the commands read, and the manual."""

from pathlib import Path

import numpy as np
import pandas as pd

from fxfast import garch

ROOT = Path(__file__).parents[1]
MANUAL = (ROOT / "docs" / "command_line.md").read_text(encoding="utf-8")
DAYS = pd.bdate_range("2020-01-01", periods=600, name="date")
_PANEL = garch.simulate_dcc(600, 0.05, 0.12, 0.8, 0.5 + 0.5 * np.eye(3), 0.05, 0.9, rng=0)
RATES = pd.DataFrame(np.exp(_PANEL.returns[:, 0].cumsum(0) / 100), DAYS, ["USD", "JPY", "GBP"])
RETURNS = 100 * np.log(RATES).diff().dropna()
