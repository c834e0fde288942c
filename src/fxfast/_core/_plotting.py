"""What every result's ``plot`` needs. matplotlib loads only when something is drawn."""

from typing import TYPE_CHECKING, Any

import numpy as np

from fxfast._core._extras import needs_extra
from fxfast._core._labels import Labels, labels_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_LINES, _MOST_PATHS = 10, 3


def axes(ax: "Axes | None") -> "Axes":
    """Return `ax`, or new axes."""
    if ax is not None:
        if not hasattr(ax, "set_xlabel"):
            raise TypeError(f"ax must be one matplotlib Axes, or None; got {type(ax).__name__}")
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


def with_bands(
    ax: "Axes | None", x: Any, y: Any, band: tuple[Any, Any] | None, names: Any, **style: Any
) -> "Axes":
    """Draw each column of `y`, shaded between the sides of `band`, and name them if few."""
    ax = axes(ax)
    style.setdefault("linewidth", 1)
    drawn = ax.plot(x, np.asarray(y), **style)
    if band is not None:
        lower, upper = (np.asarray(side).reshape(len(x), -1).T for side in band)
        for line, low, high in zip(drawn, lower, upper, strict=True):
            ax.fill_between(x, low, high, color=line.get_color(), alpha=0.2, linewidth=0)
    if names is not None and len(names) <= _MOST_LINES:
        for line, name in zip(drawn, names, strict=True):
            line.set_label(literal(name))
        ax.legend()
    return ax


def volatility_ahead(ax: "Axes | None", variance: Any, *, by_row: bool = False) -> "Axes":
    """Draw the root of forecast variances: a line for each column, or with `by_row` each row."""
    ax = axes(ax)
    values, labels = np.sqrt(np.asarray(variance)), labels_of(variance)
    names = labels.columns
    if by_row and values.ndim == 2:
        values, names = values.T, labels.rows
    lines = ax.plot(np.arange(1, len(values) + 1), values, marker="." if len(values) < 30 else "")
    if names is not None and len(names) <= _MOST_LINES:
        ax.legend(lines, [literal(name) for name in names])
    ax.set(xlabel="periods ahead", ylabel="forecast standard deviation")
    ax.locator_params(axis="x", integer=True)
    return ax


def probabilities(ax: "Axes | None", values: Any, kind: str, *, ahead: bool = False) -> "Axes":
    """Stack the probabilities of regimes, which are the columns."""
    ax = axes(ax)
    rows = np.asarray(values)
    time = np.arange(1, len(rows) + 1) if ahead else time_axis(labels_of(values), len(rows))
    names = [f"regime {j}" for j in range(rows.shape[1])]
    if len(rows) == 1:  # an area needs some width
        for j, name in enumerate(names):
            ax.bar(time, rows[0, j], bottom=rows[0, :j].sum(), label=name, alpha=0.8)
    else:
        ax.stackplot(time, rows.T, labels=names, linewidth=0, alpha=0.8)
    ax.set(ylim=(0, 1), ylabel=f"{kind} probability")
    if ahead:
        ax.set_xlabel("periods ahead")
        ax.locator_params(axis="x", integer=True)
    ax.margins(x=0)
    ax.legend(loc="upper right")
    return ax


def fan(ax: "Axes | None", paths: Any, what: str) -> "Axes":
    """Draw the first few simulated `paths`, which are columns, over the middle 90% of many."""
    ax = axes(ax)
    values = np.asarray(paths).reshape(len(paths), -1)
    time = time_axis(labels_of(paths), len(values))
    if values.shape[1] >= 20:
        low, high = np.quantile(values, [0.05, 0.95], axis=1)
        ax.fill_between(time, low, high, color="0.85", linewidth=0, label="90% of paths")
        ax.legend()
    ax.plot(time, values[:, :_MOST_PATHS], linewidth=0.7)
    ax.set(xlabel="period", ylabel=what)
    return ax
