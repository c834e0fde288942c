"""Bekaert's economy: the data, the printed tables, the paper's solver and an accurate one."""

import numpy as np
import pandas as pd

from fxfast import datasets
from fxfast.report._section import Section
from fxfast.studies import bekaert

_CASES = {
    "B-T": "time-additive",
    "B-D": "durability",
    "B-DH": "and habit",
    "B-DHG": "and GARCH",
}
_SEEDS = {"sample": 7, "quadrature": 3}
_SOLVERS = {"sample": "sample solver", "quadrature": "accurate solver"}
_GAMMAS = (1, 2, 3, 4, 5)


def section(rng: int, workers: int) -> Section:
    result = Section(
        "Bekaert (1994): can habit explain the forward premium?",
        "A weekly economy of two countries with money, durable goods and habit, solved on paths "
        "of 4,000 weeks. The paper's sample solver replaces each expectation by the week that "
        "followed; the accurate solver uses quadrature over next week's shocks. Figures are "
        f"medians over {_SEEDS['sample']} and {_SEEDS['quadrature']} seeds. ds is the weekly "
        "depreciation, fp the forward premium, dfp its change and rp the risk premium, all times "
        "1,200; v13 and v52 are variance ratios. The data are Bekaert and Hodrick's quotes for "
        "the pound, 1975-89, and their sd(rp) is a lower bound. The paper took its premium from "
        "interest rates, whose changes have thinner tails than these quotes.",
    )
    spot, forward = (1 / datasets.bekaert_hodrick(quote)["GBP"] for quote in ("spot", "forward"))
    data = bekaert.data_moments(spot, forward).estimates
    data = data | {"sd(rp)": data["bound"]}
    runs = {}
    for method, reps in _SEEDS.items():
        with result.timing(f"{reps * len(_CASES)} solutions by the {_SOLVERS[method]}"):
            runs[method] = bekaert.replicate(
                list(_CASES), method=method, reps=reps, rng=rng, workers=workers
            )
    paper = bekaert.published()
    sample, accurate = (run.quantile() for run in runs.values())
    for case, title in ("B-T", "without"), ("B-DHG", "with"):
        columns = {"data": data, "paper": paper[case]}
        columns |= dict(zip(_SOLVERS.values(), (sample[case], accurate[case]), strict=True))
        caption = f"Homothetic utility {title} durability, habit and GARCH (case {case})"
        result.tables[caption] = pd.DataFrame(columns, index=list(paper.columns)).dropna()

    ax = result.axes("Volatility of the forward premium; bars span the seeds")
    for run in runs.values():
        run.plot(moment="sd(fp)", level=1, ax=ax)
    ax.plot([paper[case, "sd(fp)"] for case in _CASES], "k_", markersize=18, label="paper")
    ax.axhline(data["sd(fp)"], color="0.5", linestyle="--", label="data")
    ax.set_xticks(range(len(_CASES)), _CASES.values(), rotation=0)
    ax.set(ylim=(0, 1.25 * data["sd(fp)"]))
    ax.legend(frameon=False, ncols=4, loc="upper left")

    ax = result.axes("Volatility of the risk premium as addilog curvature rises (case C-DHG)")
    economy = bekaert.Economy.preset("C-DHG")
    for method in _SOLVERS:
        with result.timing(f"A sweep of {len(_GAMMAS)} values by each solver"):
            sweep = bekaert.sweep(
                economy, "gamma", _GAMMAS, method=method, rng=rng, workers=workers
            )
        sweep.plot(moment="sd(rp)", ax=ax)
    ax.axhline(data["bound"], color="0.5", linestyle="--", label="least in the data")
    ax.set(yscale="log")
    ax.legend(frameon=False, ncols=3, loc="lower right")

    noise = 1 - np.square(accurate["B-T", "sd(fp)"] / sample["B-T", "sd(fp)"])
    result.finding = (
        f"In the simplest economy, {noise:.0%} of the forward premium's variance under the paper's "
        f"method is sampling noise: its standard deviation is {sample['B-T', 'sd(fp)']:.2f} that "
        f"way ({paper['B-T', 'sd(fp)']:.2f} as printed) and {accurate['B-T', 'sd(fp)']:.2f} when "
        f"solved accurately. Durability, habit and GARCH raise the true figure to "
        f"{accurate['B-DHG', 'sd(fp)']:.2f}, against {data['sd(fp)']:.2f} in the data. The risk "
        f"premium's standard deviation is then {accurate['B-DHG', 'sd(rp)']:.3f}, where the data "
        f"need at least {data['bound']:.1f}."
    )
    return result
