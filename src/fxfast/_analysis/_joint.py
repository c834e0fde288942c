"""Which columns a model gets when the user has not named them."""

from typing import Any

import numpy as np

from fxfast._analysis._data import Data
from fxfast._analysis._pairs import forward_pairs

PEGGED = "it is unchanged most of the time, like a peg or a stale quote"
# One short series must not cost the others their dates.
_LEAST_COVERAGE = 0.9
_LEAST_UNEXPLAINED = 0.005


def repeats(data: Data) -> dict[str, str]:
    """Return the columns that are another column's rate again, each with its reason."""
    found = {}
    for pair in forward_pairs(data):
        found[pair.forward] = f"it is a forward rate of {pair.spot}"
        if pair.delivery is not None:
            found[pair.delivery] = f"it is {pair.spot} at delivery"
    return found


def is_pegged(returns: Any) -> bool:
    """Tell whether over half of a series' returns are zero."""
    return bool(2 * np.count_nonzero(returns == 0) > len(returns))


def choose(
    data: Data, *, least: int = 1, most: int | None = None
) -> tuple[list[str], dict[str, str]]:
    """Return the columns for one joint model, and the reason for each other.

    They move freely, are not tied to one another, and share most of their dates. Shorter ones are
    taken only to make up the `least` that the model needs.
    """
    if len(data.kinds) == 1:
        return list(data.kinds), {}
    left_out, counts = repeats(data), {}
    for name in (name for name in data.kinds if name not in left_out):
        returns = data.returns([name])[0][name]
        if is_pegged(returns):
            left_out[name] = PEGGED
        else:
            counts[name] = len(returns)
    needed = _LEAST_COVERAGE * max(counts.values(), default=0)
    full = [name for name in counts if counts[name] >= needed]
    short = sorted((name for name in counts if counts[name] < needed), key=lambda n: -counts[n])
    names: list[str] = []
    for name in full + short:
        if counts[name] < needed and len(names) >= least:
            left_out[name] = f"it has under {_LEAST_COVERAGE:.0%} of the fullest column's values"
        elif len(names) == most:
            left_out[name] = f"this takes the first {most} series that suit"
        elif names and (reason := _clash(data.returns([*names, name])[0].to_numpy())):
            left_out[name] = reason
        else:
            names.append(name)
    reasons = {name: left_out[name] for name in data.kinds if name in left_out}
    return [name for name in data.kinds if name in names], reasons


def _clash(returns: Any) -> str | None:
    """Say why the last column cannot join the others."""
    if len(returns) < 3:
        return "too few dates shared with the other series"
    centred = returns - returns.mean(axis=0)
    sizes = np.abs(centred).max(axis=0)
    scaled = centred / np.where(sizes > 0, sizes, 1)
    x, y = scaled[:, :-1], scaled[:, -1]
    resid = y - x @ np.linalg.lstsq(x, y, rcond=None)[0]
    # With as many columns as rows, anything would fit.
    if len(y) > 2 * x.shape[1] and resid @ resid <= _LEAST_UNEXPLAINED * (y @ y):
        return "tied to earlier columns, like a peg or a cross rate"
    return None
