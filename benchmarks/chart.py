"""Draw measured speed-ups as a bar chart."""

from fnmatch import fnmatch
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

# A pattern for each job's row against its fastest peer, and the row's name in the chart
HEADLINES = {
    "GARCH(1,1) fit, zero mean": "GARCH(1,1) fit",
    "GARCH(2,2)*": "GARCH(2,2) fit",
    "GJR-GARCH*": "GJR-GARCH fit, Student t",
    "FIGARCH*": "FIGARCH fit",
    "Rolling*DEM/GBP": "Rolling GARCH, two threads",
    "DCC fit*x 5, zero mean": "DCC, 5 series",
    "DCC fit*full likelihood": "DCC, 100 series",
    "DCC fit*composite*": "the same, composite",
    "Model confidence set*": "Model confidence set",
    "Two regimes*": "Two regimes",
    "Hamilton's GNP*": "Hamilton's autoregression",
    "Two-regime GARCH*": "Switching GARCH, against one regime",
    "Kalman likelihood*4 x 4, a fifth missing": "Kalman likelihood with gaps",
    "kalman.arima, ARMA(2,1), 1,000 points": "ARMA(2,1)",
    "kalman.arima*cancel": "the same, roots that nearly cancel",
    "kalman.structural*seasons*": "Level, slope and seasons",
    "kalman.dynamic_factor*": "Dynamic factor",
    "One VAR(4)*": "One VAR fit",
    "One Ljung-Box*": "One Ljung-Box test",
    "VAR(8) bootstrap, initial*": "Recursive VAR bootstrap",
    "Band*": "Seasonal band tests",
    "Growth model*": "Growth model",
    "Reading a million dated rows": "Reading a million rows",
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
        f"{ratio:,.{int(ratio < 10)}f}x {peer.removeprefix('plain ').split()[0].rstrip(',')}"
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
