"""GARCH fits beside arch and scivol, and batch work on two threads beside one."""

from functools import partial

import numpy as np
import scivol
from arch import arch_model
from comparison import Comparison
from numpy.testing import assert_allclose, assert_array_equal

from fxfast import datasets, garch

PEER_STEP = 25  # arch's share of the rolling windows is one in so many


def _same_optimum(ours, their_params, y):
    """The peers start the recursion differently, so judge their estimates by our likelihood."""
    *mu, omega, alpha, beta = their_params
    assert_allclose(list(ours.params.values()), their_params, rtol=0.1)
    shortfall = ours.loglik - garch.loglik(y - sum(mu), omega, alpha, beta)
    assert -1e-8 < shortfall < 0.1, shortfall


def _same_likelihood(ours, theirs):
    assert -1e-3 < ours.loglik - theirs.loglikelihood < 0.01, ours.loglik - theirs.loglikelihood


def _no_lower(y, model, ours, theirs):
    """scivol's start-up differs too, so its estimates are scored by our likelihood."""
    held = garch.fit(y, **model, fixed=dict(zip(ours.params, theirs.params, strict=True)))
    assert ours.loglik > held.loglik - 1e-8, ours.loglik - held.loglik


def _arch_in_a_loop(y, window):
    firsts = range(0, len(y) - window + 1, PEER_STEP)
    models = (arch_model(y[i : i + window], rescale=False) for i in firsts)
    return [model.fit(disp="off").loglikelihood for model in models]


def _no_window_is_lower(y, theirs):
    """Judged from arch's own start-up; its solver may cross the constraint slightly."""
    gain = garch.rolling(y, 1_000, init="backcast").loglik[::PEER_STEP] - theirs
    assert gain.min() > -1e-3, gain.min()


def comparisons() -> list[Comparison]:
    y = datasets.dem_gbp_returns().to_numpy(copy=True)
    euro = 100 * np.diff(np.log(datasets.ecb_rates()["USD"].to_numpy()))[: len(y)]
    arch, scivol_model = arch_model(y), scivol.GARCH(1, 1) + scivol.Normal()
    simulate = partial(garch.simulate, 2_000, 0.05, 0.1, 0.85, paths=4_000, rng=0)
    fit_many = partial(garch.fit_many, simulate(paths=1_000).returns)
    return [
        Comparison(
            "GARCH(1,1) fit, 1,974 returns",
            "arch",
            100,
            partial(garch.fit, y),
            partial(arch.fit, disp="off"),
            lambda ours, theirs: _same_optimum(ours, theirs.params.to_numpy(), y),
        ),
        Comparison(
            "GARCH(1,1) fit, zero mean",
            "scivol",
            10,
            partial(garch.fit, y, mean="zero"),
            partial(scivol_model.fit, y),
            lambda ours, theirs: _same_optimum(ours, theirs.params, y),
        ),
        Comparison(
            "GJR-GARCH with Student t, same data",
            "arch",
            50,
            partial(garch.fit, y, o=1, dist="t", init="backcast"),
            partial(arch_model(y, o=1, dist="t").fit, disp="off"),
            _same_likelihood,
        ),
        Comparison(
            "GARCH(1,1) with robust standard errors, same data",
            "arch",
            200,
            lambda: garch.fit(y, init="backcast").stderr(),
            lambda: arch.fit(disp="off").std_err,
            lambda ours, theirs: assert_allclose(list(ours.values()), theirs, rtol=0.01),
        ),
        *(
            Comparison(
                f"GARCH(2,{q}), zero mean",
                "scivol",
                10,
                partial(garch.fit, y, p=2, q=q, mean="zero"),
                partial((scivol.GARCH(2, q) + scivol.Normal()).fit, y),
                partial(_no_lower, y, {"p": 2, "q": q, "mean": "zero"}),
            )
            for q in (1, 2)
        ),
        Comparison(
            "ARMA(1,1)-GARCH(1,1)",
            "scivol",
            10,
            partial(garch.fit, y, ar=1, ma=1),
            partial((scivol.ARMA(1, 1) + scivol.GARCH(1, 1) + scivol.Normal()).fit, y),
            partial(_no_lower, y, {"ar": 1, "ma": 1}),
        ),
        *(
            Comparison(
                f"{vol.upper()}, same data",
                "arch",
                target,
                partial(garch.fit, y, vol=vol, o=o, init="backcast"),
                partial(arch_model(y, vol=vol, o=o).fit, disp="off"),
                _same_likelihood,
            )
            for vol, o, target in [("egarch", 1, 50), ("aparch", 1, 50), ("figarch", 0, 30)]
        ),
        *(
            Comparison(
                f"Rolling GARCH(1,1), 975 windows of 1,000, two threads: {name}",
                "arch in a loop",
                400,
                partial(garch.rolling, series, 1_000, workers=2),
                partial(_arch_in_a_loop, series, 1_000),
                lambda _, theirs, series=series: _no_window_is_lower(series, theirs),
                peer_repeats=PEER_STEP,
            )
            for name, series in {"DEM/GBP": y, "USD/EUR": euro}.items()
        ),
        Comparison(
            "1,000 GARCH fits, two threads",
            "one thread",
            1.7,
            partial(fit_many, workers=2),
            fit_many,
            lambda two, one: assert_array_equal(two.loglik, one.loglik),
        ),
        Comparison(
            "4,000 GARCH paths, two threads",
            "one thread",
            1.7,
            partial(simulate, workers=2),
            simulate,
            lambda two, one: assert_array_equal(two.returns, one.returns),
        ),
    ]
