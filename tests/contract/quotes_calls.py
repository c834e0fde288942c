"""The table's entries for `quotes`."""

import numpy as np
import pandas as pd

from contract.entries import Given, entry, noise

DAYS = pd.bdate_range("2024-01-01", periods=70)
RATES = pd.DataFrame(np.exp(0.01 * noise(70, 2).cumsum(axis=0)), DAYS, ["USD", "JPY"])
HOLIDAYS = RATES.drop(pd.to_datetime(["2024-01-10", "2024-01-26"]))
GAPS = RATES.mask(RATES > 1)
entry("quotes.invert", {"rates": RATES}, other={"columns": ["USD"]})
entry(
    "quotes.cross_rates", {"rates": RATES, "base": "USD"}, other={"old_base": "EUR", "base": "JPY"}
)
entry("quotes.log_returns", {"rates": GAPS}, units={"rates": 1})
entry(
    "quotes.forward_premium",
    {"spot": RATES, "forward": RATES**1.1},
    other={"days": 30},
    units={"spot": 1, "forward": 1},
)
entry(
    "quotes.on_weekday",
    {"rates": HOLIDAYS, "weekday": "Wednesday"},
    other={"weekday": "Friday"},
    units={"rates": 1},
)
entry(
    "quotes.at_month_end",
    {"rates": HOLIDAYS},
    other={"weekday": "Friday", "holiday": Given("next", weekday="Friday")},
    units={"rates": 1},
)
entry(
    "quotes.at_delivery",
    {"spot": RATES},
    other={"tenor": "2M", "holidays": ["2024-02-05"]},
    units={"spot": 1},
)


entry(
    "quotes.parity_forward",
    {"spot": RATES, "quote_rate": 3 * RATES, "base_rate": 5 * RATES["USD"]},
    units={"spot": 1},
)
MONTHLY = RATES.iloc[:4].set_axis(pd.date_range("2023-11-01", periods=4, freq="MS"))
entry(
    "quotes.as_known",
    {"figures": MONTHLY, "dates": DAYS},
    other={"dates": DAYS[1:]},
    units={"figures": 1},
)
