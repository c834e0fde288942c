"""Draw measured speed-ups as a bar chart."""

from fnmatch import fnmatch
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

# A pattern for each headline row of the speed table, and the row's name in the chart
HEADLINES = {
    "GARCH(1,1) fit, 1,974*": "GARCH(1,1) fit",
    "GJR-GARCH*": "GJR-GARCH fit, Student t",
    "Rolling*DEM/GBP": "Rolling GARCH, two threads",
    "DCC fit*5": "DCC fit",
    "Hamilton*": "Hamilton filter",
    "Two-regime*one start": "Two-regime fit",
    "Kalman likelihood*4 states": "Kalman likelihood, 4 x 4",
    "Kalman likelihood*4 states, 20% missing": "the same, a fifth missing",
    "Kalman smoother*4 states": "Kalman smoother, 4 x 4",
    "VAR(8) bootstrap, initial*": "Recursive VAR bootstrap",
    "Band*": "Seasonal band tests",
    "Euler*draws": "Euler expectations",
}


def draw(measured: list[tuple[str, str, float]], path: Path) -> None:
    """Write one bar for each headline among the rows of (work, peer, ratio)."""
    rows = [
        (name, peer, ratio)
        for pattern, name in reversed(HEADLINES.items())
        for work, peer, ratio in measured
        if fnmatch(work, pattern)
    ]
    works, peers, ratios = zip(*rows, strict=True)
    figure = Figure(figsize=(8, 0.6 + 0.24 * len(rows)), layout="constrained")
    ax = figure.subplots()
    bars = ax.barh(works, [ratio - 1 for ratio in ratios], left=1, color="#2b6cb0", height=0.7)
    labels = [
        f"{ratio:,.{int(ratio < 10)}f}x {peer.split()[0].rstrip(',')}"
        for ratio, peer in zip(ratios, peers, strict=True)
    ]
    ax.bar_label(bars, labels, padding=4, fontsize=9)
    ax.set(xscale="log", xlim=(1, 20 * max(ratios)), xlabel="times faster than the peer")
    ax.xaxis.set_major_formatter("{x:,.0f}")
    ax.minorticks_off()
    ax.margins(y=0.01)
    ax.spines[["top", "right"]].set_visible(False)
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "fxfast"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})
