"""Real exchange rates, read from the packages that the ``report`` extra installs."""

from fxfast.datasets._packaged import (
    bekaert_hodrick,
    daily_dollar_rates,
    dem_gbp_returns,
    ecb_rates,
    monthly_forwards,
)

__all__ = [
    "bekaert_hodrick",
    "daily_dollar_rates",
    "dem_gbp_returns",
    "ecb_rates",
    "monthly_forwards",
]
