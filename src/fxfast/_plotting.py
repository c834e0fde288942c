"""What every result's ``plot`` needs. matplotlib loads only when something is drawn."""

from typing import TYPE_CHECKING, Any

import numpy as np

from fxfast._extras import needs_extra
from fxfast._labels import Labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def axes(ax: "Axes | None") -> "Axes":
    """Return `ax`, or new axes."""
    if ax is not None:
        return ax
    with needs_extra("report"):
        from matplotlib import pyplot
    return pyplot.subplots(layout="constrained")[1]


def literal(text: object) -> str:
    """Keep matplotlib from reading a user's dollar signs as mathematics."""
    return str(text).replace("$", r"\$")


def time_axis(labels: Labels, length: int) -> Any:
    """Return the horizontal coordinates of an input's rows: its dates, or else positions."""
    kind = None if labels.rows is None else labels.rows.inferred_type
    if kind == "period":
        return labels.rows.to_timestamp()
    return labels.rows if kind in ("datetime64", "date", "integer") else np.arange(length)
