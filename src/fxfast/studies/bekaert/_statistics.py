"""The statistics of Tables 4 and 5, on one path."""

import numpy as np

from fxfast._core._labels import Array

TABLE_4 = ("sd(ds)", "v13(ds)", "v52(ds)", "sd(fp)", "v13(fp)", "v52(fp)", "sd(rp)")
TABLE_5 = ("kurtosis(ds)", "v13(ds^2)", "v52(ds^2)", "kurtosis(dfp)", "v13(dfp^2)", "v52(dfp^2)")
MOMENTS = TABLE_4 + TABLE_5
FEWEST_WEEKS = 60
_LONGEST = 52
_ROUNDING = 1e-9  # in log rates times 1,200, a premium that moves less is constant


def model_moments(depreciation: Array, premium: Array, risk: Array) -> dict[str, float]:
    """Return each of `MOMENTS`. As in the paper, series are squared without being demeaned."""
    if len(premium) < FEWEST_WEEKS:
        raise ValueError(f"nobs must be at least {FEWEST_WEEKS} for moments; got {len(premium)}")
    if premium.std() < _ROUNDING:
        premium = np.zeros_like(premium)
    change = np.diff(premium)
    with np.errstate(invalid="ignore"):
        values = (
            *(depreciation.std(), *_ratios(depreciation), premium.std(), *_ratios(premium)),
            risk.std(),
            *(_kurtosis(depreciation), *_ratios(depreciation**2)),
            *(_kurtosis(change), *_ratios(change**2)),
        )
    return dict(zip(MOMENTS, map(float, values), strict=True))


def _kurtosis(x: Array) -> float:
    squares = (x - x.mean()) ** 2
    return float((squares**2).mean() / squares.mean() ** 2 - 3)


def _ratios(x: Array) -> list[float]:
    """Return ``1 + 2 sum((1 - j / (k + 1)) rho[j])`` over lags j up to k, for k of 13 and 52."""
    x = x - x.mean()
    products = np.correlate(np.append(x, np.zeros(_LONGEST)), x)
    return [
        2 * (products[: k + 1] @ (1 - np.arange(k + 1) / (k + 1))) / products[0] - 1
        for k in (13, _LONGEST)
    ]
