"""Evans and Lewis's switching model on the Bekaert-Hodrick rates, beside their own figures."""

import numpy as np
import pandas as pd

from fxfast import datasets, quotes
from fxfast.report._section import Section
from fxfast.studies import evans_lewis

_NAMES = {"GBP": "pound", "DEM": "mark", "JPY": "yen"}
_REPS = 10_000
# The paper's monthly figures, for the pound, mark and yen.
_DIAGNOSTICS = [
    [0.955, 0.735, 0.461, 0.611, 0.184],
    [0.745, 0.889, 0.206, 0.379, 0.876],
    [0.159, 0.621, 0.895, 0.432, 0.278],
]
_EXPERIMENTS: dict[str, list[float | str]] = {
    "a1": [0.970, 0.986, 0.992],
    "p Newey-West": [0.223, 0.038, "< 0.001"],
    "p switching": [0.350, 0.494, 0.479],
    "p homoskedastic": [0.429, 0.011, "< 0.001"],
    "p ARCH": [0.420, 0.008, 0.001],
    "theta": [-3.266, -4.502, -3.022],
    "bias": [-0.726, -1.068, -0.107],
    "bias s.d.": [3.438, 3.253, 0.607],
}


def section(rng: int, workers: int) -> Section:
    result = Section(
        "Evans and Lewis (1995): do peso problems bias the forward rate?",
        "The rate switches between two random walks and jumps as it does, by an amount that the "
        "forward premium reveals. Our data are 100 times log rates per dollar on each month's last "
        "Friday, 1975-89; the paper had month-end quotes, so no figure matches to the last digit. "
        "Its printed thetas fit far better negated, as its equation (11) wants them, and are shown "
        "so. The likelihood has many maxima: 'nearest' is the one that the paper's estimates lead "
        "to, and 'best' the highest of 2,000 starts. The experiments use the printed estimates. In "
        "them the gap between the two walks is itself a random walk, so the simulated premium "
        "varies far more than a real one. The paper drew its figures from quarterly estimates, "
        "which need a three-month forward rate that these data lack; ours are monthly.",
    )
    spot, forward = (
        quotes.at_month_end(100 * datasets.bekaert_hodrick(quote).apply(np.log), weekday="Friday")
        for quote in ("spot", "forward")
    )
    printed = {currency: evans_lewis.published_params(currency) for currency in _NAMES}
    estimates, diagnostics, gains = {}, {}, []
    for number, (currency, name) in enumerate(_NAMES.items(), 1):
        data = spot[currency].diff().iloc[1:], (forward - spot)[currency].iloc[:-1]
        paper = {k: -v if k.startswith("theta") else v for k, v in printed[currency].items()}
        with result.timing("3 jump models, 2,000 starts each"):
            nearest = evans_lewis.fit(*data, first_start=paper, starts=1)
            best = evans_lewis.fit(*data, rng=rng, workers=workers)
        estimates[f"{name}, paper"] = paper | {"loglik": evans_lewis.loglik(paper, *data)}
        for label, fit in ("nearest", nearest), ("best", best):
            estimates[f"{name}, {label}"] = fit.params | {"loglik": fit.loglik}
        gains.append(best.loglik - nearest.loglik)
        with result.timing("Diagnostics, 3 x 1,999 simulated samples"):
            tests = nearest.diagnostics(rng=rng, workers=workers)
        diagnostics[f"{name}, paper"] = _DIAGNOSTICS[number - 1]
        diagnostics[f"{name}, nearest"] = tests.values[:, -1].tolist()
        ax = result.axes(f"Figure {number}: the {name}, and its regimes at the nearest maximum")
        nearest.plot(ax=ax).set_ylabel("100 x log rate, from January 1975")
    result.tables["Table 1: estimates"] = pd.DataFrame(estimates).T
    result.tables["Table 1: p-values of the diagnostics"] = pd.DataFrame(diagnostics, tests.rows).T
    result.folded.update(result.tables)

    with result.timing(f"Tables 2 to 4, 12 x {_REPS:,} replications"):
        tables = [
            evans_lewis.table2(spot, forward),
            evans_lewis.table3(spot, forward, printed, reps=_REPS, rng=rng, workers=workers),
            evans_lewis.table4(spot, forward, printed, reps=_REPS, rng=rng, workers=workers),
        ]
    ours = pd.DataFrame(
        {c: {k: v for table in tables for k, v in table[c].items()} for c in _NAMES}
    ).T
    beside = {}
    for i, name in enumerate(_NAMES.values()):
        beside[f"{name}, paper"] = [column[i] for column in _EXPERIMENTS.values()]
        beside[f"{name}, ours"] = ours[list(_EXPERIMENTS)].iloc[i].tolist()
    caption = "Tables 2 to 4: the long-run slope a1, its p-values, and the Fama slope less one"
    result.tables[caption] = pd.DataFrame(beside, list(_EXPERIMENTS)).T.map(_cell)

    share = ours["bias"] / ours["theta"]
    result.finding = (
        f"Expected switches can explain {share.min():.0%} to {share.max():.0%} of the "
        "forward-premium puzzle: "
        f"they bias the Fama slope by {ours['bias'].max():.2f} to "
        f"{ours['bias'].min():.2f}, where the data's slopes fall short of one by "
        f"{-ours['theta'].max():.1f} to {-ours['theta'].min():.1f}. Under switching, long-run "
        f"slopes as low as the data's have p-values of {ours['p switching'].min():.2f} or more. "
        f"The regimes themselves are weakly identified: for {sum(gain > 0.01 for gain in gains)} "
        f"of the 3 currencies, another maximum beats the one nearest the paper's, by up to "
        f"{max(gains):.1f} in log likelihood."
    )
    return result


def _cell(value: float | str) -> str:
    return value if isinstance(value, str) else f"{value:.3f}"
