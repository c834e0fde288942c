"""Each sentence on correlation, volatility, regimes and forecasts has an opposite that appears."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from fxfast import backtest
from fxfast._analysis import _calendar, _correlation, _factor, _forecast, _regimes, _volatility
from fxfast._analysis._run import Run
from fxfast.report._sample import Sample

WEEKS = pd.date_range("2001-01-05", periods=400, freq="W-FRI")
SPAN = "from 5 January 2001 to 29 August 2008"
NOISE = pd.DataFrame(np.random.default_rng(1).standard_normal((400, 3)), WEEKS, list("abc"))
COMMON = np.random.default_rng(2).standard_normal(400)
RATES = np.exp(NOISE.cumsum() / 100)
DATA = SimpleNamespace(frequency=_calendar.frequency(WEEKS), unit=lambda _: "%")


def says(finding, *phrases):
    assert [phrase for phrase in phrases if phrase not in finding] == [], finding


@pytest.mark.parametrize("names", ["ab", "abc"])
@pytest.mark.parametrize(("weight", "verdict"), [(1, "It differs"), (0, "does not clearly differ")])
def test_a_correlation(names, weight, verdict):
    returns = NOISE.assign(b=NOISE["b"] - weight * NOISE["a"])[list(names)]
    finding = _correlation.links(returns).finding
    says(finding, verdict, SPAN, "5% test")
    assert ("among the 3 pairs" in finding) == (names == "abc")
    if weight:
        says(finding, "a and b", f"{returns['a'].corr(returns['b']):.2f}")


def test_one_shared_jump_is_not_a_clear_correlation():
    returns = NOISE.copy()
    returns.iloc[200] = 30
    found = _correlation.links(returns)
    assert found.matrix.min(axis=None) > 0.6
    assert found.clear == []


def test_the_test_of_correlations_keeps_its_size_under_shared_volatility():
    rng = np.random.default_rng(0)
    scale = np.exp(lfilter([0.25], [1, -0.9], rng.standard_normal((400, 300, 1)), axis=1))
    samples = scale * rng.standard_normal((400, 300, 3))
    size = np.mean([bool(_correlation.links(pd.DataFrame(x)).clear) for x in samples])
    assert 0.015 < size < 0.08


@pytest.mark.filterwarnings("ignore::fxfast.ConvergenceWarning", "ignore::fxfast.InferenceWarning")
@pytest.mark.parametrize(
    ("later", "verdict"), [(-2, "are not constant"), (2, "fit as well as moving ones")]
)
def test_moving_correlations(later, verdict):
    returns = NOISE[["a"]].assign(b=NOISE["b"] + np.repeat([2, later], 200) * NOISE["a"])
    fits = (_correlation.analyse(Run(), returns, model, {}) for model in ("dcc", "ccc"))
    says(_correlation.finding(*fits, _correlation.links(returns)), f"{verdict} {SPAN}", "By BIC")


@pytest.mark.filterwarnings("ignore::fxfast.ConvergenceWarning", "ignore::fxfast.InferenceWarning")
def test_a_common_factor():
    unrelated = _factor.analyse(Run(), NOISE, {"lags": 2}).finding
    says(unrelated, f"no clear common factor {SPAN}", "none of the 3 pairs")
    assert "explains" not in unrelated
    found = _factor.analyse(Run(), NOISE + np.outer(COMMON, [1, 2, 0.5]), {"lags": 2})
    assert found.finding.startswith("One common factor explains")
    says(found.finding, "variance of b", "that of c", SPAN, "all 3 pairs")
    stopped = SimpleNamespace(explained=found.fit.explained, converged=False)
    assert replace(found, fit=stopped).finding.startswith("The fit did not converge")


def volatility(ratio=1.0, alpha=0.1, persistence=0.5, name="a"):
    fit = SimpleNamespace(params={"alpha[1]": alpha}, persistence=persistence)
    forecast = SimpleNamespace(variance=[ratio**2 * NOISE[name].var()])
    return _volatility.Volatility(DATA, NOISE[name], fit, forecast, None)


@pytest.mark.parametrize(
    ("options", "phrase"),
    [
        ({"ratio": 0.85}, "calmer than usual"),
        ({"ratio": 1.05}, "about as volatile as usual"),
        ({"ratio": 1.15}, "more volatile than usual"),
        ({"persistence": 0.5**0.1}, "halves in about 10 weeks"),
        ({"persistence": 1.0}, "hardly fade"),
        ({"alpha": 0.0}, "do not raise its later volatility"),
    ],
)
def test_volatility(options, phrase):
    says(volatility(**options).finding, phrase, SPAN)


def test_volatility_across_series():
    assert "Across" not in _volatility.finding([volatility(), volatility(name="b")])
    finding = _volatility.finding([volatility(2), volatility(0.5, name="b")])
    says(finding, "0.50 times the usual level (b) to 2.00 times (a)")


def test_a_sound_value_at_risk_is_not_rejected():
    test = backtest.value_at_risk(COMMON, np.full(400, 1.2816), 0.1, rng=0)
    windows = _volatility.Windows(None, None, None, test, span=SPAN)
    says(windows.finding, "Neither Kupiec's", SPAN)
    says(replace(windows, test=None).finding, "Too few returns")


def regimes(scale, name="a"):
    returns = NOISE[[name]].mul(scale, axis=0)
    return _regimes.analyse(Run(), DATA, returns, {"starts": 4})


@pytest.mark.filterwarnings("ignore::fxfast.ConvergenceWarning", "ignore::fxfast.InferenceWarning")
@pytest.mark.parametrize(
    ("scale", "phrases"),
    [
        (np.repeat([1, 5] * 4, 50), ["in its turbulent regime", "weeks on average"]),
        (np.repeat([5, 1] * 4, 50), ["in its calm regime", "weeks on average"]),
        (np.repeat([1, 5], [100, 300]), ["more like an era"]),
        (np.tile([8, 1, 1, 1, 1], 80), ["describe fat tails"]),
        (1, ["no clear sign of calm and turbulent spells"]),
    ],
    ids=["turbulent", "calm", "era", "outliers", "none"],
)
def test_regimes(scale, phrases):
    found = _regimes.turbulence(regimes(scale))
    finding = _regimes.finding([found])
    says(finding, *phrases, SPAN)
    assert ("fat tails" in finding) == ("describe fat tails" in phrases)
    if found.preferred:
        says(_regimes.finding([found._replace(preferred=False), found]), "for one of the two")
        says(_regimes.finding([found, found]), "for both series")


@pytest.mark.parametrize(
    ("pvalue", "reps", "params", "verdict", "ending"),
    [
        (0.01, 99, ["variance"], "rejects", "errors were taken as normal."),
        (0.01, 99, ["variance", "nu"], "rejects", "simulated samples."),
        (0.3, 99, ["variance"], "does not reject", "simulated samples."),
        (0.1, 9, ["variance"], "does not reject", "can never reject."),
    ],
)
def test_the_number_of_regimes(pvalue, reps, params, verdict, ending):
    found = _regimes.Regimes(DATA, NOISE[["a"]], SimpleNamespace(transition=np.eye(2)), None)
    null = SimpleNamespace(params=params)
    test = SimpleNamespace(pvalue=pvalue, statistic=5.0, draws=np.zeros(reps), null=null)
    finding = _regimes.number_finding(found, test)
    says(finding, f"test {verdict} 1 regime against 2 for a {SPAN}")
    assert finding.endswith(ending)


def record(rates, start=200):
    data = Sample.of(rates, None, 0, 1).data
    model = _forecast.choose(Run(), data, _forecast.values(Run(), data), lags=2)
    return _forecast.backtest(Run(), model, start, 1)


def test_forecasts_against_the_random_walk():
    trending = np.exp(lfilter([1], [1, -0.7], NOISE["b"]).cumsum() / 100)
    rates = RATES[["c"]].assign(b=trending)
    says(record(rates[["c"]]).finding, "of c are not clearly better", "to 22 August 2008")
    says(record(rates[["b"]]).finding, "of b are better")
    says(record(RATES[["b", "c"]]).finding, "neither of the two series clearly better")
    says(record(rates, start=399).finding, "too few to test")
    found = record(rates)
    says(found.finding, "one of the two series clearly better")
    assert "predictability" not in found.finding
    costly = replace(found, errors=1.01 * found.walk_errors).finding
    says(costly, "neither of the two", "some predictability in b")
    says(replace(found, walk_errors=0 * found.errors).finding, "nothing to compare")
