"""Standardise the series of a vector autoregression, its seasonal dummies and its regressors."""

from typing import Any, NamedTuple, Self

import numpy as np

from fxfast._core import _checks, _storage
from fxfast._core._labels import Array, Labels
from fxfast._ext.var import factor as _kernel


def centred_and_scaled(
    name: str, values: Array, labels: Labels, start: int, terms: int
) -> tuple[Array, Array, Array]:
    """Return ``(values - centre) / scale`` and those two, which come from ``values[:start]``."""
    k = values.shape[1]
    data, centre, scale = np.empty(values.shape), np.empty(k), np.empty(k)
    # Without a constant to absorb it, a shift would change the model.
    if _kernel.standardise(values, start, terms > 0, data, centre, scale) < _checks.SMALLEST:
        _checks.require_moving(window_name(name, start, len(values)), values[:start], labels)
    if start < len(values):
        rule = "stay within 1e100 times the spread of its first window"
        _checks.require(name, np.abs(data) < 1e100, rule, values, labels)
    return data, centre, scale


def window_name(name: str, start: int, length: int) -> str:
    """Name the first `start` rows in a message."""
    return name if start == length else f"{name}[:{start}]"


@_storage.part("var.Regressors")
class Regressors(NamedTuple):
    """Seasonal dummies and then exogenous regressors, as ``(theirs - centre) / scale``."""

    values: Array
    centre: Array
    scale: Array
    names: tuple[str, ...]
    seasons: int  # 1 for none
    columns: tuple[str, ...] | None  # the labels of exog, if it had them

    @classmethod
    def checked(
        cls, exog: Any, seasons: Any, Y: Array, labels: Labels, start: int, terms: int
    ) -> Self | None:
        """Check ``exog=`` and ``seasons=``; return None if there are neither.

        `terms` counts the free deterministic terms. A restricted constant absorbs no shift.
        """
        if exog is None and seasons is None:
            return None
        count = 1
        if seasons is not None:
            count = _checks.integer("seasons", seasons, minimum=2, maximum=max(start, 2))
            _checks.fits_in_memory(f"seasons={count}", 3, len(Y), count)
        values = _dummies(count, 0, len(Y))
        names = tuple(f"season[{j}]" for j in range(1, count))
        centre, scale, columns = np.zeros(count - 1), np.ones(count - 1), None
        if exog is not None:
            given, own = _columns("exog", exog)
            _checks.common_rows("Y", Y, labels, "exog", given, own)
            given, middle, spread = centred_and_scaled("exog", given, own, start, terms)
            values = np.hstack([values, given])
            centre, scale = np.append(centre, middle), np.append(scale, spread)
            names, columns = names + own.names(len(middle), "x{}"), own.own_names or None
            _checks.require_distinct("exog", ["const", "trend"][:terms] + list(names))
        return cls(values, centre, scale, names, count, columns)

    def extended(self, name: str, future: Any, horizon: int) -> Self:
        """Add the rows of a forecast. `future`, called `name`, has those of exog."""
        first, count = self.seasons - 1, len(self.names) - self.seasons + 1
        _checks.fits_in_memory(f"horizon={horizon}", horizon, len(self.names))
        rows = _dummies(self.seasons, len(self.values), horizon)
        if not count:
            refuse_future(name, future)
        elif future is None:
            raise ValueError(f"{name} must be given: the next {horizon} rows of the regressors")
        else:
            given, own = _columns(name, future)
            if given.shape != (horizon, count):
                raise ValueError(
                    f"{name} must have shape {horizon, count}, a row for each step of the "
                    f"horizon; got {given.shape}"
                )
            _checks.require_same_names(name, own.own_names or None, "exog", self.columns)
            gaps = given - self.centre[first:]
            rule = "stay within 1e100 times the regressors' spread"
            _checks.require(name, np.abs(gaps) < 1e100 * self.scale[first:], rule, given, own)
            rows = np.hstack([rows, gaps / self.scale[first:]])
        return self._replace(values=np.concatenate([self.values, rows]))


def refuse_future(name: str, future: Any) -> None:
    """Raise if future regressors are given to a model that has none."""
    if future is not None:
        raise ValueError(f"{name} must be None, since the model has no exogenous regressors")


def _columns(name: str, value: Any) -> tuple[Array, Labels]:
    values, labels = _checks.series(name, value, (1, 2))
    return values.reshape(len(values), -1), labels


def _dummies(seasons: int, first: int, length: int) -> Array:
    """Return centred dummies, which add nothing to a drift, for all seasons but the last."""
    season = np.arange(first, first + length)[:, None] % seasons
    dummies: Array = (season == np.arange(seasons - 1)) - 1 / seasons
    return dummies
