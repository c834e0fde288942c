import pickle
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from replay import assert_same_for_any_workers, first_stream
from twins import canova as twin

from fxfast import ConvergenceWarning, spectral
from fxfast._estimate import _least_squares
from fxfast.studies import canova
from fxfast.studies.canova import Driver, Economy

SEASONAL = Economy(
    0.4,
    1.7,
    output1=Driver({1: 0.5, 4: 0.4}, [0.02, 0.3, 0.05], mean=[0.1, -0.2]),
    output2=Driver(0.9, [0.01, 0.08]),
    money1=Driver({2: 1.0}, 0.02, mean=1),
    money2=Driver({1: 0.3, 9: 0.5}, 0.03, mean=[0, 0, 0, 0.3]),
    horizon=5,
)
DRIVERS = [SEASONAL.output1, SEASONAL.output2, SEASONAL.money1, SEASONAL.money2]
EXAMPLE = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "canova_recovery.py"))
TRUTH, FREE = EXAMPLE["ECONOMY"], EXAMPLE["FREE"]
MONEY_FIRST = ["money1", "money2", "output1", "output2"]
QUICK = {"paths": 10, "starts": 1, "reps": 19, "burn_in": 60}


@pytest.fixture(scope="module")
def sample():
    return TRUTH.simulate(468, rng=3).profit[:, 0]


@pytest.mark.parametrize("date", [2, 20, 21, 22])
def test_the_closed_form_equals_monte_carlo_expectations(rng, date):
    history = SEASONAL.simulate(23, rng=1).drivers[:, 0]
    prices, shocks = SEASONAL.prices(history), rng.standard_normal((4, 5, 50_000))
    futures = [
        twin.run_on(driver, history[: date + 1, i], np.hstack([own, -own]), 0)[-1]
        for i, (driver, own) in enumerate(zip(DRIVERS, shocks, strict=True))
    ]
    (a, b), (a_now, b_now) = (twin.marginal_values(SEASONAL, x) for x in (futures, history[date]))
    expected, forward, spot = (b / a).mean(), b.mean() / a.mean(), b_now / a_now
    assert prices.spot[date] == pytest.approx(spot)
    assert prices.expected_spot[date] == pytest.approx(expected, rel=0.004)
    assert prices.forward[date] == pytest.approx(forward, rel=0.004)
    assert prices.profit[date] == pytest.approx(1040 * (expected - forward) / spot, rel=0.02)
    assert_allclose(prices.profit, 1040 * (prices.expected_spot - prices.forward) / prices.spot)


@pytest.mark.parametrize("paths", range(1, 7))
def test_simulation_matches_the_twin(paths):
    burn_in = 2 * paths - 2
    result = SEASONAL.simulate(14, paths=paths, burn_in=burn_in, rng=4)
    shocks = first_stream(4).standard_normal((4, burn_in + 14, paths))
    logs = np.array([twin.run_on(d, [], s, -burn_in) for d, s in zip(DRIVERS, shocks, strict=True)])
    assert_allclose(result.drivers, np.moveaxis(logs[:, burn_in:], 0, 2), atol=1e-12)
    a, b = twin.marginal_values(SEASONAL, logs[:, burn_in:])
    assert_allclose(result.spot, b / a)
    priced = SEASONAL.prices(pd.DataFrame(result.drivers[:, -1]))
    assert_allclose(priced.profit.loc[8:], result.profit[8:, -1])


def test_profits_need_risk_at_home_and_take_on_its_seasons():
    assert not Economy(1, 0.5).simulate(9, rng=0).profit.any()
    for driver, seasonal in (
        (Driver(0.5, 0.1), False),
        (Driver({4: 0.9}, 0.1), True),
        (Driver(0.5, [0.1, 0.1, 0.1, 0.12]), True),
        (Driver(0.5, 0.1, mean=[0, 0, 0, 0.3]), True),
    ):
        profit = Economy(0.5, 1, output1=driver).simulate(468, rng=0).profit[:, 0]
        test = spectral.band_test(profit, 4, null="ar", reps=99, rng=0)
        assert (test.joint_pvalue <= 0.02) == seasonal


def test_the_papers_estimate_for_the_mark_overflows():
    printed = Economy(0.9077807, 0.8212576).replace(
        {"output1.ar[1]": 1.035382, "output2.ar[1]": 0.982102}
    )
    with pytest.raises(ValueError, match="overflow: a driver is explosive"):
        printed.simulate(468, burn_in=0, rng=0)


def test_parameters_are_replaced_by_name():
    changes = {"tau": 2.0, "output1.ar[4]": 0.1, "output1.variance[1]": 0.5, "money1.mean": 3.0}
    assert SEASONAL.replace(changes).params == SEASONAL.params | changes
    assert pickle.loads(pickle.dumps(SEASONAL)).to_dict() == SEASONAL.to_dict()


def test_identified_parameters_are_recovered_with_honest_errors(rng):
    table = EXAMPLE["recovery"](25, rng, paths=20, reps=59, burn_in=60)
    for name in FREE:
        row = table[name]
        assert abs(row["mean"] - row["truth"]) < row["std"] < 0.05
        assert 0.6 < row["mean s.e."] / row["std"] < 1.5
        assert row["95% coverage"] > 0.8


def test_the_test_of_fit_rejects_only_the_wrong_model(sample):
    options = QUICK | {"paths": 40, "reps": 99}
    assert canova.estimate(sample, TRUTH, FREE, **options).pvalue > 0.1
    wrong = TRUTH.replace({"output1.ar[4]": 0, "output1.ar[1]": 0.9})
    assert canova.estimate(sample, wrong, {"delta": (0, 0.99)}, **options).pvalue == 0.01


def test_the_estimate_minimises_the_band_distance(sample):
    shocks = np.random.default_rng(0).standard_normal((4, 528, 10))

    def distance(delta, spectrum=None):
        economy = TRUTH.replace({"delta": delta})
        output = twin.run_on(economy.output1, [], shocks[0], -60)
        paths = [economy.prices(np.outer(x, [1, 0, 0, 0])).profit[60:] for x in output.T]
        result = spectral.band_distance(sample, np.transpose(paths), 52, spectrum=spectrum)
        return result.value, spectral.periodogram(np.transpose(paths)).power.mean(axis=1)

    for weights in ("data", "model"):
        fit = canova.estimate(sample, TRUTH, {"delta": (0, 0.99)}, weights=weights, **QUICK)
        delta = fit.params["delta"]
        held = distance(delta)[1] if weights == "model" else None
        left, middle, right = (distance(delta + step, held)[0] for step in (-1e-3, 0, 1e-3))
        assert fit.converged
        assert fit.distance == pytest.approx(middle)
        assert left > middle < right


def test_what_is_not_identified_is_named(sample):
    # Risk aversion and the variance matter only as a product, and money's level not at all.
    free = FREE | {"output1.variance": (0.01, 1), "money2.mean": (0, 1)}
    fit = canova.estimate(sample, TRUTH, free, **QUICK)
    assert fit.unidentified == ("delta", "output1.variance", "money2.mean")
    assert np.isnan(list(fit.stderr().values())).tolist() == [True, False, True, True]
    assert "Not identified by these data: delta" in fit.summary()
    mirrored = canova.estimate(sample, TRUTH, {"delta": (0, 2)}, **QUICK | {"starts": 6})
    assert mirrored.unidentified == ("delta",)
    assert canova.estimate(sample, TRUTH, {"delta": (0.8, 0.9)}, **QUICK).boundary == ("delta",)


def test_a_search_cut_short_is_not_called_converged(sample, monkeypatch):
    search = _least_squares.minimise
    monkeypatch.setattr(
        _least_squares, "minimise", lambda *a, **k: search(*a, **k | {"max_iter": 1})
    )
    with pytest.warns(ConvergenceWarning, match="still slopes"):
        fit = canova.estimate(sample, TRUTH.replace({"delta": 0.05}), FREE, **QUICK)
    assert not fit.converged


@pytest.mark.parametrize("free", [{"output1.ar[4]": (5, 9)}, {"money2.mean": (0, 1)}])
def test_a_plateau_of_absurd_economies_is_not_called_converged(sample, free):
    with pytest.warns(ConvergenceWarning, match="vanish or explode"):
        fit = canova.estimate(
            sample, TRUTH.replace({"delta": float("money2.mean" in free)}), free, **QUICK
        )
    assert not fit.converged


def test_explosive_trials_do_not_stop_the_search(sample):
    fit = canova.estimate(sample, TRUTH, {"output1.ar[4]": (0, 9)}, **QUICK | {"starts": 3})
    assert fit.params["output1.ar[4]"] == pytest.approx(0.6, abs=0.1)


def test_results_are_reproducible_and_pickle_and_plot(sample):
    assert_same_for_any_workers(lambda **how: TRUTH.simulate(99, paths=300, rng=0, **how).profit)
    options = QUICK | {"starts": 2}
    assert_same_for_any_workers(
        lambda **how: canova.estimate(sample, TRUTH, {"delta": (0, 0.99)}, **options, **how).cov()
    )
    fit = canova.estimate(sample, TRUTH, FREE, **QUICK)
    assert pickle.loads(pickle.dumps(fit)).to_dict() == fit.to_dict()
    assert_allclose(fit.plot(ax=Figure().subplots()).lines[1].get_ydata(), fit.model)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: Driver({0: 0.5}, 1), "a lag in ar must be at least 1"),
        (lambda x: Driver(0.5, [1, -1]), "variance must not be negative.*position 1"),
        (lambda x: Economy(np.nan, 1), "delta must be finite"),
        (lambda x: Economy(1, 1, money1=0.5), "money1 must be a Driver"),
        (lambda x: TRUTH.replace({"output1.ar[2]": 0}), "a name in params must be one of"),
        (lambda x: TRUTH.prices(np.zeros((5, 3))), "drivers must have 4 columns"),
        (lambda x: TRUTH.prices(pd.DataFrame(0, [0], MONEY_FIRST)), "in the same order"),
        (lambda x: canova.estimate(x, TRUTH, ["delta"]), "free must be a dict"),
        (lambda x: canova.estimate(x, TRUTH, {"rho": (0, 1)}), "a name in free must"),
        (lambda x: canova.estimate(x, TRUTH, {"tau": (1, 0)}), "must be increasing"),
        (lambda x: canova.estimate(x, TRUTH, {"output1.variance": (-1, 1)}), "not be negative"),
        (lambda x: canova.estimate(x, TRUTH, FREE, period=2, width=1), "fewer parameters"),
        (lambda x: canova.estimate(0 * x, TRUTH, FREE), "profits is constant"),
    ],
)
def test_bad_input(sample, call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call(sample)
