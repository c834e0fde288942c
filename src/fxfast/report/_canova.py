"""Canova's bootstrap forecasts and seasonal tests, on the Bekaert-Hodrick weekly data."""

import numpy as np
import pandas as pd

from fxfast import datasets, spectral
from fxfast.report._section import Section
from fxfast.studies import canova

_LEVEL = 0.05


def section(rng: int, workers: int) -> Section:
    result = Section(
        "Canova (1989): are there seasons in forward profits?",
        "Profits from buying pounds, marks and yen 30 days forward, weekly, 1975-89. Ex-ante "
        "profits use a VAR(8) in the spot rate and the forward premium, refitted each week on "
        "100 resamples of its first 62 weeks. Each test looks at 26 bands, one for each harmonic "
        "of the year. The paper's compares them with white noise, but overlapping contracts make "
        "profits persistent. The correctly sized test compares them with simulations of a moving "
        "average (ex post) or an autoregression (ex ante). These are not the paper's own data.",
    )
    spot, forward, delivery = (
        1 / datasets.bekaert_hodrick(quote) for quote in ("spot", "forward", "delivery")
    )
    market = canova.Market(spot, forward, 30 / 7, delivery=delivery)
    work = "4 bootstrap VARs and 6 tests of 999 simulations"
    study = result.timed(work, canova.analyse)(market, rng=1989 + rng, workers=workers)
    tests = study.seasonality["USD"]
    verdict = pd.concat(
        [
            test.verdict(_LEVEL).to_frame().add_suffix(f", {kind}", axis=0)
            for kind, test in tests.items()
        ]
    ).astype({"paper's bands": int, "sized bands": int})
    result.tables["Bands significant at 5%, of 26, and p-values for all of them together"] = verdict
    bands = tests["ex post"].table(_LEVEL).to_frame().drop(columns="frequency / pi")
    bands = bands.rename(columns={"cycle": "cycle, weeks"})
    bands["survives"] = np.where(bands["sized p"] <= _LEVEL, "yes", "no")
    bands.loc[bands["paper's p"] > _LEVEL, "survives"] = "sized test only"
    result.tables["Ex-post bands that either test finds at 5%"] = bands
    result.tables[study.statistics.title] = study.statistics.to_frame()

    forecasts = {
        "random walk": spot,
        "own-market VAR": study.ex_ante.expected_spot,
        "multi-market VAR": study.multi_market.expected_spot if study.multi_market else spot,
    }
    dates = forecasts["multi-market VAR"].index
    errors = pd.DataFrame(
        {
            name: (((forecast - delivery) / spot).loc[dates] ** 2).mean() ** 0.5 * 100
            for name, forecast in forecasts.items()
        }
    )
    result.tables["Root mean squared error of forecasts of the delivery rate, per cent"] = errors
    result.tables["The mark's 3.71-week band in one-week changes, which do not overlap"] = (
        _mark_cycle(result, spot["DEM"], rng, workers)
    )

    result.folded.update(list(result.tables)[1:])

    ax = result.axes("The mark's ex-post profits: each band's p-value under the two tests")
    tests["ex post"].plot(currency="DEM", ax=ax).set_xlabel("cycles a year")
    ax = result.axes("The mark's mean profit by week of the year, with 90% bands")
    for kind in tests:
        study.plot(currency="DEM", kind=kind, ax=ax)
    ax = result.axes("Densities of the bootstrap forecasts of the mark, at three origins")
    study.ex_ante.plot(currency="DEM", origins=[0, 13, 52], ax=ax).set_xlabel("dollars per mark")

    pvalues = np.array([[test.paper.pvalue, test.sized.pvalue] for test in tests.values()])
    paper, sized = (pvalues <= _LEVEL).swapaxes(0, 1)
    rejected = (verdict[["paper's joint p", "sized joint p"]] <= _LEVEL).sum().tolist()
    ratio = errors["own-market VAR"] / errors["random walk"]
    result.finding = (
        f"The paper's test finds seasons in {rejected[0]} of {len(verdict)} profit series; a "
        f"correctly sized test finds them in {rejected[1] or 'none'}. Of the {paper.sum()} bands "
        f"that the paper's test flags, {(paper & sized).sum()} survive. In all, the sized test "
        f"flags {sized.sum()} of {sized.size} bands, where chance would give about "
        f"{_LEVEL * sized.size:.0f}. The bootstrap VAR's forecast errors are {ratio.min():.2f} "
        f"to {ratio.max():.2f} times the random walk's."
    )
    return result


def _mark_cycle(result: Section, mark: "pd.Series[float]", rng: int, workers: int) -> pd.DataFrame:
    """Put the paper's strongest band to tests that a calendar cycle would pass."""
    changes = np.diff(np.log(mark.to_numpy()))
    years = pd.DatetimeIndex(mark.index).year[1:]
    euro = datasets.ecb_rates()["USD"].resample("W-FRI").last().dropna()
    cases = {
        "1975-89": (changes, 52.0, 5),
        "1975-89, at the exact frequency only": (changes, 52.0, 1),
        "1975-89, with a year of 365.25 days": (changes, 365.25 / 7, 5),
        "1979-87, the paper's years": (changes[(years >= 1979) & (years <= 1987)], 52.0, 5),
        "1975-78": (changes[years < 1979], 52.0, 5),
        "the euro, from 1999": (np.diff(np.log(euro.to_numpy())), 52.0, 5),
    }
    rows = {}
    with result.timing(f"{len(cases)} tests of one-week changes"):
        for name, (x, period, width) in cases.items():
            test = spectral.band_test(x, period, width=width, reps=1999, rng=rng, workers=workers)
            rows[name] = test.pvalue[13], test.joint_pvalue
    return pd.DataFrame(rows, ["the band's p-value", "joint p-value"]).T
