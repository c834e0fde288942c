"""The search among local maxima, and the one-lag kernel that most fits run on."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose
from scipy import optimize
from scipy.signal import lfilter

from fxfast import datasets, garch

# The same model, but on the general kernel and with ten starts in place of the profile
GENERAL = {"o": 1, "fixed": {"gamma[1]": 0.0}, "search": "full"}


def returns(currency):
    return 100 * np.log(datasets.ecb_rates()[currency].dropna()).diff().dropna()


@pytest.mark.parametrize("mean", ["constant", "zero"])
@pytest.mark.parametrize("length", range(600, 605))
def test_the_one_lag_kernel_takes_the_same_newton_steps_as_the_general_one(mean, length):
    y = datasets.dem_gbp_returns().to_numpy()[:length]
    options = {"mean": mean, "max_iter": 2, "search": "single"}
    start = {"mu": 0.02, "omega": 0.02, "alpha[1]": 0.2, "beta[1]": 0.7}
    options["start"] = {name: start[name] for name in garch.fit(y, mean=mean).params}
    with pytest.warns(match="max_iter"):
        fast, general = garch.fit(y, **options), garch.fit(y, **GENERAL | options)
    for name, value in fast.params.items():
        assert value == pytest.approx(general.params[name], rel=1e-9)
    assert_allclose(fast.variance, general.variance, rtol=1e-9)


@pytest.mark.parametrize("model", [{}, {"mean": "zero", "init": "backcast"}, {"init": "sample"}])
@pytest.mark.parametrize("window", [250, 1000])
def test_the_profile_finds_what_ten_starts_find_on_real_windows(model, window):
    series = [returns(name)[:"2015"].to_numpy() for name in ("USD", "GBP", "CAD", "ZAR", "HUF")]
    Y = np.vstack([sliding_window_view(y, window)[:: window // 5] for y in series]).T
    gain = garch.fit_many(Y, **model).loglik - garch.fit_many(Y, **model | GENERAL).loglik
    assert gain.min() > -1e-6


def best_on_a_grid(y, gjr):
    """Maximise the NumPy likelihood over the other parameters, at each of many betas."""

    def cost(x, beta):
        e, (rise, fall) = y - x[0], (1 - beta) * x[[2, 2 + gjr]]
        news = np.where(e < 0, fall, rise) * e**2
        news = np.r_[(rise + fall) / 2 * np.mean(e**2), news[:-1]]
        h = lfilter([1], [1, -beta], (1 - beta) * x[1] + news, zi=[beta * np.mean(e**2)])[0]
        return 0.5 * np.sum(np.log(2 * np.pi * h) + e**2 / h)

    bounds = [(-1, 1), (1e-6, 50), (0, 1), (0, 1)]
    ends = (
        optimize.minimize(cost, [0, 0.9, 0.1, 0.1], (beta,), method="SLSQP", bounds=bounds)
        for beta in np.tanh(np.linspace(0, 4, 13))
    )
    return -min(end.fun for end in ends)


@pytest.mark.parametrize("gjr", [0, 1])
@pytest.mark.parametrize("seed", range(6))
def test_no_beta_does_better_on_white_noise(seed, gjr):
    y = np.random.default_rng(seed).standard_normal(400)
    assert garch.fit(y, o=gjr).loglik > best_on_a_grid(y, gjr) - 1e-6


@pytest.mark.parametrize("model", [{}, {"o": 1}, {"dist": "t"}, {"dist": "skewt", "o": 1}])
def test_a_full_search_is_never_lower(model, rng):
    Y = rng.standard_t(8, (300, 60))
    full, auto = (garch.fit_many(Y, search=how, **model).loglik for how in ("full", "auto"))
    single = garch.fit_many(Y, search="single", **model).loglik
    assert (full >= auto - 1e-6).all()
    assert (auto >= single - 1e-6).all()
    assert (auto > single + 0.01).any()


@pytest.mark.parametrize(
    ("currency", "first", "init"), [("SIT", 729, "mean_square"), ("MTL", 431, "backcast")]
)
def test_t_errors_do_not_excuse_a_ten_sigma_day_from_the_search(currency, first, init):
    y, model = returns(currency).iloc[first : first + 1001], {"dist": "t", "init": init}
    best = garch.fit(y, search="full", **model).loglik
    assert garch.fit(y, search="single", **model).loglik < best - 10
    assert garch.fit(y, **model).loglik == pytest.approx(best, abs=1e-6)


@pytest.mark.parametrize("init", [1e-100, 1e-5, 1e5, 1e100])
def test_a_start_up_beyond_single_precision_is_searched_in_full(init, rng):
    y = rng.standard_normal(300)
    assert garch.fit(y, init=init).loglik >= garch.fit(y, init=init, **GENERAL).loglik - 1e-6


@pytest.mark.parametrize(
    ("currency", "rows", "model", "loglik"),
    [
        ("ROL", slice(436, 1437), {"ar": 1}, -749.408),
        ("PHP", slice(454, 954), {"ar": 1}, -494.574),
        ("USD", slice(1446, 1696), {"ar": 2, "vol": "egarch", "o": 1, "dist": "ged"}, -195.169),
    ],
)
def test_maxima_above_a_strong_one_or_one_with_a_negative_alpha(currency, rows, model, loglik):
    """The first two values are those of ten starts, and the last is arch's."""
    fit = garch.fit(returns(currency).to_numpy()[rows], init="backcast", **model)
    assert fit.loglik == pytest.approx(loglik, abs=1e-3)


def test_maxima_on_either_side_of_the_krones_unchanged_days():
    fit = garch.fit(returns("DKK")["2020-02-07":"2023-12-28"], vol="egarch", o=1)
    assert fit.loglik == pytest.approx(2947.48, abs=0.01)


@pytest.mark.parametrize(
    "model", [{"p": 2}, {"p": 2, "q": 2}, {"q": 2, "dist": "t"}, {"p": 2, "o": 2}, {"q": 3}]
)
def test_the_cheap_search_of_higher_orders_finds_what_every_start_finds(model):
    series = [returns(name)[:"2015"].to_numpy() for name in ("USD", "ZAR", "HUF")]
    Y = np.vstack([sliding_window_view(y, 500)[::900] for y in series]).T
    auto, full = (garch.fit_many(Y, search=how, **model).loglik for how in ("auto", "full"))
    assert (auto > full - 1e-6).all()
    assert (auto > garch.fit_many(Y, dist=model.get("dist", "normal")).loglik - 1e-6).all()


@pytest.mark.parametrize("seed", range(4))
def test_no_point_on_the_ridge_of_an_arma_mean_does_better(seed):
    y = garch.simulate(600, 0.05, 0.1, 0.85, rng=seed).returns[:, 0]
    held = (garch.fit(y, ar=1, ma=1, fixed={"ma[1]": x}) for x in np.linspace(-0.95, 0.95, 11))
    assert garch.fit(y, ar=1, ma=1).loglik > max(fit.loglik for fit in held) - 1e-6
