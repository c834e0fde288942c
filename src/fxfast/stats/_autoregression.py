"""The regressions of a series on its past that unit-root and ARCH tests share."""

import math
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from fxfast._core import _checks
from fxfast._core._labels import Array
from fxfast._ext.stats import autoregression as _kernel
from fxfast.stats._panel import Panel

TERMS = {"n": 0, "c": 1, "ct": 2}


class LagRule(NamedTuple):
    """A number of lagged differences, or the most that a criterion may choose."""

    most: int
    criterion: str | None

    @classmethod
    def checked(cls, lags: Any, max_lags: Any, panel: Panel, terms: int) -> Self:
        if isinstance(lags, str):
            criterion = _checks.choice("lags", lags, ("aic", "bic"))
            if max_lags is None:
                max_lags = max(0, min(schwert(panel.nobs), (panel.nobs - 1) // 2 - terms - 1))
            return cls(checked_lags("max_lags", max_lags, panel, 1, terms), criterion)
        if max_lags is not None:
            raise ValueError(f"max_lags applies only with lags='aic' or 'bic'; got lags={lags!r}")
        return cls(checked_lags("lags", lags, panel, 1, terms), None)

    def choose(self, rows: Array, terms: int) -> NDArray[np.intp]:
        """Return each series' lag length, comparing all lengths on the same rows."""
        most, nobs = self.most, rows.shape[1] - 1 - self.most
        if self.criterion is None or not most:
            return np.full(len(rows), most)
        # Dropping the last regressors adds their squared coordinates to the residual's.
        gains = effects(rows, 1, terms, most, lags_last=True)[:, : -most - 1 : -1] ** 2
        misfit = np.zeros((len(rows), most + 1))
        misfit[:, :most] = np.log1p(gains.cumsum(axis=1))[:, ::-1]
        penalty = (2 if self.criterion == "aic" else np.log(nobs)) * np.arange(most + 1)
        scores = nobs * misfit + penalty
        # A singular series keeps the longest regression, which then reports it.
        return np.where(np.isnan(scores[:, 0]), most, scores.argmin(axis=1))


def schwert(nobs: int) -> int:
    """Return Schwert's rule for a lag length."""
    return math.ceil(12 * math.pow(nobs / 100, 0.25))


def checked_lags(name: str, lags: int, panel: Panel, order: int, terms: int) -> int:
    """Return a lag length that leaves an autoregression at least one degree of freedom."""
    lags = _checks.integer(name, lags, minimum=0)
    panel.require_length(2 * (order + lags) + terms + 1, f" for {name}={lags}")
    _checks.fits_in_memory(f"{name}={lags}", lags, lags)
    return lags


def effects(
    rows: Array, order: int, terms: int, lags: int, lags_last: bool = False, integrate: bool = False
) -> Array:
    """Return the kernel's orthogonal coordinates of each row's autoregression."""
    out = np.empty((len(rows), terms + order + lags))
    _kernel.effects(rows, order, terms, lags, lags_last, integrate, out)
    return out


def t_ratios(rows: Array, terms: int, chosen: NDArray[np.intp]) -> Array:
    """Return Dickey and Fuller's statistic of each row, with its `chosen` lags."""
    tau = np.empty(len(rows))
    lengths = set(chosen.tolist())
    for lags in lengths:
        these = chosen == lags if len(lengths) > 1 else slice(None)
        freedom = rows.shape[1] - 2 * lags - terms - 2
        block = np.ascontiguousarray(rows[these])
        tau[these] = effects(block, 1, terms, lags)[:, -1] * math.sqrt(freedom)
    return tau


def detrended(rows: Array, terms: int) -> Array:
    """Return rows less their mean or line, at a largest size of one; NaN if nothing is left."""
    floor = 1e-300
    if terms:
        floor += 1e-14 * np.abs(rows[..., [0, -1]]).max(axis=-1, keepdims=True)
        rows = rows - rows[..., :1]
        rows -= rows.mean(axis=-1, keepdims=True)
    if terms > 1:
        time = np.linspace(-1, 1, rows.shape[-1])
        rows -= (np.einsum("...t,t", rows, time) / (time @ time))[..., None] * time
    size = np.abs(rows).max(axis=-1, keepdims=True)
    scaled: Array = rows / np.where(size > floor, size, np.nan)
    return scaled


def row_products(a: Array, b: Array) -> Array:
    """Return the dot product of each pair of rows, as a column."""
    products: Array = np.einsum("...t,...t->...", a, b)[..., None]
    return products
