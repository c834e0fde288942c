"""Pair each forecast with the outcome that it was made for."""

from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from fxfast import garch
from fxfast._core import _checks, _mistakes
from fxfast._core._labels import Array, Labels
from fxfast._core._warnings import DataWarning, warn


def target_rows(
    name: str,
    count: int,
    labels: Labels,
    other: str,
    outcomes: int,
    outcome_labels: Labels,
    *,
    ahead: int = 0,
    from_end: bool = False,
) -> NDArray[np.intp]:
    """Return the row of the outcomes that each of `count` forecasts is for, or -1 if none.

    A forecast is for the row `ahead` of the one that it is labelled by. Without labels on both,
    the two must have the same rows, or with `from_end` the same last row.
    """
    if labels.rows is None or outcome_labels.rows is None:
        if count != outcomes and not from_end:
            raise ValueError(f"{name} must have {outcomes} rows, as {other} has; got {count}")
        rows = np.arange(outcomes - count, outcomes) + ahead
        return np.where((rows >= 0) & (rows < outcomes), rows, -1)
    if labels.rows.equals(outcome_labels.rows):
        rows = np.arange(count)
    elif outcome_labels.rows.is_unique:
        rows = outcome_labels.rows.get_indexer(labels.rows)
    else:
        raise ValueError(f"{other} must have distinct row labels, to be paired with {name}")
    shared = np.flatnonzero(rows >= 0)
    if not shared.size:
        raise ValueError(f"{name} has no date of {other}. Pass arrays to match rows by position")
    steps = np.diff(rows[shared[0] : shared[-1] + 1])
    if (steps <= 0).any():
        first = shared[0] + int(np.argmax(steps <= 0)) + 1
        raise ValueError(
            f"{name} must be labelled by rows of {other}, in their order; its "
            f"{labels.row(first)} is not. Pass arrays to match rows by position"
        )
    return np.where((rows >= 0) & (rows + ahead < outcomes), rows + ahead, -1)


def periods_ahead(name: str, result: garch.Risk | garch.Forecast, horizon: int) -> int:
    """Return how many rows after its label a result's target lies."""
    if result.align is None:
        raise ValueError(
            f"{name} must hold a forecast for each date, as those of garch.rolling, risk_by_date "
            "and forecast_by_date do; this one is from the end of a sample"
        )
    return horizon if result.align == "origin" else 0


class Tail(NamedTuple):
    """Losses that do not overlap, and the risk measures that were forecast for them."""

    loss: Array
    value_at_risk: Array
    expected_shortfall: Array | None
    labels: Labels
    level: float
    horizon: int


def tail(returns: Any, value_at_risk: Any, shortfall: Any, level: Any, horizon: Any) -> Tail:
    """Check the arguments of a risk backtest, and keep the dates that have all of them."""
    y, y_labels = _checks.series("returns", returns, (1,), allow="nan")
    _mistakes.expect_returns("returns", y, y_labels, any_series=False)
    if level is not None:
        level = _checks.tail_probability("level", level)
    if horizon is not None:
        horizon = _checks.integer("horizon", horizon, minimum=1)
    ahead, is_result = 0, isinstance(value_at_risk, garch.Risk)
    if is_result:
        risk = value_at_risk
        for name, given in ("level", level), ("horizon", horizon):
            if given not in (None, own := getattr(risk, name)):
                raise ValueError(f"{name} must be that of the risk result, {own:g}; got {given:g}")
        level, horizon = risk.level, risk.horizon
        ahead, value_at_risk = periods_ahead("value_at_risk", risk, horizon), risk.value_at_risk
    elif level is None:
        raise ValueError("level must be given, such as 0.01, unless value_at_risk is a garch.Risk")
    horizon = _checks.integer("horizon", horizon or 1, minimum=1, maximum=len(y))
    var, labels = _checks.series("value_at_risk", value_at_risk, (1,), allow="nan")
    rows = target_rows(
        "value_at_risk",
        len(var),
        labels,
        "returns",
        len(y),
        y_labels,
        ahead=ahead,
        from_end=is_result,
    )
    sums = np.r_[np.full(horizon - 1, np.nan), sliding_window_view(y, horizon).sum(axis=1)]
    usable = (rows >= 0) & ~np.isnan(var + sums[rows])
    es = None
    if shortfall is not None:
        es, es_labels = _checks.series("expected_shortfall", shortfall, (1,), allow="nan")
        _checks.common_rows("value_at_risk", var, labels, "expected_shortfall", es, es_labels)
        _checks.require("expected_shortfall", ~(es <= var), "exceed value_at_risk", es, es_labels)
        usable &= ~np.isnan(es)
    if not is_result and usable.any():
        warn_of_look_ahead("value_at_risk", np.abs(y[rows[usable]]), var[usable])
    # Sums that overlap share their breaches, so the tests take every `horizon`-th.
    kept = np.flatnonzero(usable)[::horizon]
    if len(kept) < 2:
        raise ValueError(
            f"returns and value_at_risk must share at least 2 periods of horizon {horizon} with "
            f"no NaN; got {len(kept)}"
        )
    if level < 0.25 and np.mean(var[kept] < 0) > 0.5:
        warn(
            "value_at_risk is mostly negative, but a loss counts as positive here; if these are "
            "quantiles of the return, change their sign",
            DataWarning,
        )
    if y_labels.rows is not None:
        labels = Labels(y_labels.rows[rows[kept]], None, y_labels.name)
    elif labels.rows is not None and not ahead:
        labels = Labels(labels.rows[kept])
    else:
        labels = Labels()
    return Tail(
        -sums[rows[kept]], var[kept], None if es is None else es[kept], labels, level, horizon
    )


def warn_of_look_ahead(name: str, size: Array, scale: Array) -> None:
    """Warn if a forecast of scale rises with the surprise of the very date that it is for."""
    if len(scale) < 50 or not (scale > 0).all():
        return
    log_scale = np.log(scale)
    rise, surprise = np.diff(log_scale), np.log(size[1:] + scale[1:]) - log_scale[1:]
    rise, surprise = rise - rise.mean(), surprise - surprise.mean()
    # Signs of the rises, since a single jump must not decide it.
    rise = np.sign(rise - np.median(rise))
    bound = max(0.4, 5 / np.sqrt(len(rise)))
    if rise @ surprise > bound * np.sqrt((rise @ rise) * (surprise @ surprise)):
        warn(
            f"{name} seems to look ahead: it rises with the outcome of its own date. If it is "
            "labelled by the date on which it was made, as garch.rolling's is, pass the whole "
            "result or ask for align='target'",
            DataWarning,
        )
