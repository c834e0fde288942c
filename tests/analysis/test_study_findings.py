"""Each sentence of the studies appears on data where it is true, and its opposite on others."""

from collections import defaultdict
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from fxfast import garch
from fxfast._analysis import _fama, _fama_periods, _peso, _portfolio, _premium_moments
from fxfast._analysis._panel import Panel
from fxfast._analysis._papers import _bekaert, _canova, _diebold_nerlove, _evans_lewis, _frankel
from fxfast._analysis._papers._findings import Findings, Options
from fxfast._analysis._run import Run
from fxfast.studies import bekaert, canova, evans_lewis, frankel

# Changes that the premium predicts this well are autocorrelated, as averages are.
pytestmark = pytest.mark.filterwarnings("ignore::fxfast.InferenceWarning", "ignore:the monthly")
QUICK = Options(brief=True, reps=199, starts=40)


def panel_of(logs, step, names):
    dates = pd.date_range("2001-01-03", periods=len(logs), freq=step)
    return Panel.of(Run(), pd.DataFrame(np.exp(logs / 100), dates, names), "the file")


def forward_market(slope, rows=240, noise=1.0, seed=0):
    """Monthly rates of two currencies, whose change is `slope` times the premium, plus noise."""
    rng = np.random.default_rng(seed)
    premium = lfilter([0.3], [1, -0.8], rng.standard_normal((rows, 2)), axis=0)
    change = np.reshape(slope, (-1, 1)) * premium + noise * rng.standard_normal((rows, 2))
    spot = change.cumsum(axis=0) - change
    return panel_of(np.c_[spot, spot + premium], "ME", ["CHF", "CAD", "CHF 1M", "CAD 1M"])


def contracts(*args, **options):
    return forward_market(*args, **options).contracts(Run(), "month", 1)


@pytest.mark.parametrize(("alpha", "verdict"), [(0.2, "has ARCH"), (0.0, "shows no clear ARCH")])
def test_the_factor(alpha, verdict):
    rng = np.random.default_rng(1)
    factor = garch.simulate(500, 0.05, alpha, 0.75, rng=2).returns.reshape(-1, 1)
    if not alpha:
        factor = rng.standard_t(3, (500, 1))  # fat tails alone
    changes = factor + 0.4 * rng.standard_normal((500, 3))
    logs = changes.cumsum(axis=0) if alpha else lfilter([1], [1, -0.8], changes, axis=0)
    panel = panel_of(logs, "W-WED", ["CHF", "CAD", "AUD"])
    finding = _diebold_nerlove.analyse(Run(), panel, QUICK).finding
    assert f"from January 2001 to July 2010 (the file), the common factor {verdict}" in finding
    assert f"unit root in {'all 3' if alpha else 'none of the 3'} rates" in finding


def factor_study(pvalue, converged=True):
    """What `diebold_nerlove.fit` would give, were `pvalue` that of the factor's ARCH."""
    return SimpleNamespace(
        static_test=defaultdict(float, {_diebold_nerlove._SHUFFLED: pvalue}),
        factor_table=defaultdict(float),
        simultaneous=SimpleNamespace(persistence=0.5, explained=pd.Series({"a": 0.2, "b": 0.9})),
        table1={"Dickey-Fuller p-value": {"a": 0.5, "b": 0.5}},
        converged=converged,
    )


YEAR = pd.DataFrame(1.0, pd.date_range("2001-01-03", periods=52, freq="W-WED"), ["a", "b"])


@pytest.mark.parametrize("converged", [True, False])
@pytest.mark.parametrize(("pvalue", "verdict"), [(0.05, "finds"), (0.06, "does not find")])
def test_the_factor_in_other_samples(pvalue, verdict, converged, monkeypatch):
    study, found = factor_study(pvalue, converged), Findings("", "", pd.Index([]), [])
    monkeypatch.setattr(_diebold_nerlove, "_fit", lambda *_: (YEAR, study))
    _diebold_nerlove._other_samples(Run(), found, QUICK, {})
    assert found.finding.count(f"to December 2001, the same test {verdict} ARCH") == 2
    assert found.finding.count("did not converge") == (0 if converged else 2)
    opening = _diebold_nerlove._sentences(study, YEAR, "the file")[0]
    assert ("did not converge" not in opening) == converged


@pytest.mark.parametrize(
    ("post", "ante", "count"),
    [(0.01, 0.01, "all 4"), (0.01, 0.5, "2 of the 4"), (0.5, 0.5, "none of the 4")],
)
def test_the_count_under_canovas_own_test(post, ante, count):
    sized = SimpleNamespace(joint_pvalue=[0.5, 0.5])
    tests = {
        kind: SimpleNamespace(names="ab", sized=sized, paper=SimpleNamespace(joint_pvalue=[p, p]))
        for kind, p in (("ex post", post), ("ex ante", ante))
    }
    design = SimpleNamespace(market=SimpleNamespace(names="ab"), words="these years")
    assert _canova._verdicts(design, tests)[-1].endswith(f"finds them in {count} series.")


@pytest.mark.parametrize("unknown", [(), ("delta", "tau")])
def test_what_the_profits_do_not_identify(unknown, monkeypatch):
    params = dict.fromkeys(_canova._FREE, 0.5)
    fit = SimpleNamespace(
        params=params, stderr=lambda: params, pvalue=0.5, plot=None, unidentified=unknown
    )
    monkeypatch.setattr(canova, "estimate", lambda *_, **__: fit)
    found, market = Findings("", "", pd.Index([]), []), SimpleNamespace(names=["CHF"], horizon=13)
    _canova._economy(Run(), found, market, {"CHF": None}, QUICK, False)
    assert found.finding.endswith("do not identify delta and tau." if unknown else "test of fit.")


@pytest.mark.parametrize(
    ("cycle", "phrases"),
    [
        ((1, 1), ["finds seasons in the ex-post profits on CHF", "It lasts"]),
        ((1, 0), ["finds seasons in the ex-post profits on CHF", "no sign that it lasts"]),
        ((0, 0), ["finds no seasons in the ex-post profits on CHF", "stands out for no rate"]),
    ],
)
def test_seasons(cycle, phrases):
    season = np.repeat(cycle, 260) * np.cos(2 * np.pi * 14 / 52 * np.arange(520))
    logs = (season + np.random.default_rng(0).standard_normal(520)).cumsum()
    finding = _canova.analyse(Run(), panel_of(logs, "W-WED", ["CHF"]), QUICK).finding
    assert finding.startswith("In 13-week contracts from January 2001 to December 2010")
    assert phrases[0] in finding.partition(". ")[0]
    assert phrases[1] in finding


@pytest.mark.parametrize(
    ("slope", "noise", "phrases"),
    [
        (-3, 1, ["is a biased", "move against", "at least", "must vary more", "which differs"]),
        (0.3, 0.3, ["is a biased", "at least", "does not show it to vary more", "which differs"]),
        (1, 30, ["not clearly a biased", "no clear floor", "does not show it", "does not differ"]),
    ],
)
def test_the_slope_and_the_bound(slope, noise, phrases):
    markets = contracts(slope, noise=noise)
    regression = _fama.finding([_fama.analyse(Run(), markets["CHF"])])
    bound = _premium_moments.finding({"CHF": _premium_moments.analyse(Run(), markets["CHF"])})
    pooled = _fama_periods.pooled_finding(_fama_periods.Sample.of(markets))
    assert all("from January 2001 to" in text for text in (regression, bound, pooled))
    text = " ".join([regression, bound, pooled])
    assert [phrase for phrase in phrases if phrase not in text] == []
    assert ("move against" in text) == (slope < 0)


@pytest.mark.parametrize(
    ("slopes", "verdict"),
    [((-2, 2), "rose"), ((2, -2), "fell"), ((1, 1), "did not clearly change")],
)
def test_a_change_in_the_slope(slopes, verdict):
    sample = _fama_periods.Sample.of(contracts(np.repeat(slopes, 120)))
    table, finding = _fama_periods.split(sample, pd.Timestamp("2011-01-01"))
    assert f"pooled Fama slope {verdict}" in finding
    found = [table["pooled", f"slope {when}"] for when in ("before", "after")]
    assert found == pytest.approx(slopes, abs=0.4)


def experiments(slope, params):
    """What `replicate` would give, were `params` the fit."""
    logs = contracts(slope)["CHF"].logs
    given = logs["spot"].rename("CHF"), logs["forward"], params
    return SimpleNamespace(
        fits={"CHF": SimpleNamespace(converged=True, params=params)},
        table4=evans_lewis.table4(*given, rng=0),
        switches_alone=evans_lewis.switches_alone(*given, reps=4000, rng=0),
    )


MARK = evans_lewis.published_params("DEM")
SELDOM = MARK | {"lambda1": 0.999, "lambda0": 0.5, "mu1": 8, "mu0": -8}
COIN = MARK | {"lambda1": 0.3, "lambda0": 0.3, "mu1": 0, "mu0": 0}


@pytest.mark.parametrize(
    ("slope", "params", "phrases"),
    [
        (-3, MARK, ["do not account for the bias in CHF", "alone raise the slope"]),
        (0.3, MARK, ["could account for the bias in CHF"]),
        (1, MARK, ["no clear bias for switches to explain"]),
        (-3, SELDOM, ["alone lower the slope"]),
        (-3, COIN, ["by under two simulation errors"]),
        (-3, MARK | {"lambda1": 1 - 1e-9}, ["say nothing of switches"]),
    ],
)
def test_switches(slope, params, phrases):
    finding = _peso.finding(experiments(slope, params), "in these years")
    assert [phrase for phrase in phrases if phrase not in finding] == []


@pytest.mark.filterwarnings("ignore::fxfast.ConvergenceWarning")
@pytest.mark.parametrize(("scale", "count"), [(1.0, "no rate"), (0.9, "CHF and CAD")])
def test_the_long_run_slope(scale, count):
    logs = 100 * np.log(forward_market(1, rows=120, noise=3).data.values[["CHF", "CAD"]].to_numpy())
    forward = scale * logs + np.random.default_rng(3).normal(0, 0.1, logs.shape)
    panel = panel_of(np.c_[logs, forward], "ME", ["CHF", "CAD", "CHF 1M", "CAD 1M"])
    finding = _evans_lewis.analyse(Run(), panel, QUICK).finding
    assert f"rejects a long-run slope of one for {count}" in finding


@pytest.mark.parametrize(
    ("rho", "shift", "neutrality", "constraint"),
    [
        (200, 0, "rejected", "not rejected"),
        (0, 0, "not rejected", "not rejected"),
        (0, 1, "", "rejected"),
    ],
)
def test_risk_aversion(rho, shift, neutrality, constraint, monkeypatch):
    monkeypatch.setattr(_frankel, "_VARIANTS", {})
    world = frankel.simulate_economy(150, rng=0)
    returns = frankel.simulate(world.omega, world.supplies, world.alpha, rho=rho, rng=1)
    market = _portfolio.Market(returns + shift * 0.02, world.supplies, world.alpha, 12)
    found = Findings("", "", pd.Index([]), [])
    _frankel._estimates(Run(), found, market, {}, "these months")
    assert f"In these months, risk neutrality is {neutrality}" in found.finding
    assert f"constraint is {constraint}" in found.finding


def test_the_solvers_and_the_economy():
    runs = [
        bekaert.replicate(["B-T", "B-CIA"], method=method, reps=4, nobs=1000, rng=seed)
        for seed, method in enumerate(("sample", "quadrature"))
    ]
    assert "solver overstates" in _bekaert.solvers_finding(*runs, "B-T")
    assert "does not clearly overstate" in _bekaert.solvers_finding(*runs, "B-CIA")
    for slope, verdict in (-3, "falls short of"), (1, "is not clearly short of"):
        data = _premium_moments.analyse(Run(), contracts(slope)["CHF"])
        assert verdict in _bekaert.model_finding(runs[1], "B-T", data)


@pytest.mark.filterwarnings("ignore::fxfast.ConvergenceWarning")
@pytest.mark.parametrize(("memory", "verdict"), [(0.25, "does not reject"), (-0.6, "rejects")])
def test_the_weekly_process(memory, verdict, monkeypatch):
    monkeypatch.setattr(_bekaert, "_PANEL_B", {})
    shocks = np.random.default_rng(0).normal(0.01, 0.005, (160, 4))
    logs = lfilter([1, memory], [1], shocks, axis=0).cumsum(axis=0)
    names = ["us_m2", "us_consumption", "ch_m2", "ch_consumption"]
    macro = pd.DataFrame(np.exp(logs), pd.date_range("1985-01-01", periods=160, freq="QS"), names)
    found = Findings("", "", pd.Index([]), [])
    _bekaert._forcing(Run(), found, forward_market(1), "CHF", replace(QUICK, macro=macro))
    assert f"159 quarters from 1985Q2 to 2024Q4, the J test {verdict}" in found.finding


@pytest.mark.filterwarnings("ignore::fxfast.ConvergenceWarning")
@pytest.mark.parametrize(("cycle", "rejected"), [(0, "no rate"), (30, "CHF")])
def test_the_cash_in_advance_economy(cycle, rejected, monkeypatch):
    monkeypatch.setattr(_canova, "_FREE", {"delta": (0.0, 0.99)})
    profits = canova.Economy(0.9, 0.8).simulate(208, rng=0).profit[:, 0]
    profits = {"CHF": profits + cycle * np.cos(np.pi / 2 * np.arange(208))}
    found, market = Findings("", "", pd.Index([]), []), SimpleNamespace(names=["CHF"], horizon=13)
    _canova._economy(Run(), found, market, profits, Options(starts=1), False)
    assert f"is rejected at 5% for {rejected}," in found.finding
