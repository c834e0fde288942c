import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from twins import frankel as twin

from fxfast._ext.studies import premium as kernel
from fxfast.studies import frankel
from fxfast.studies.frankel._power import sufficient_draws

ECONOMY = frankel.simulate_economy(rng=0)
DESIGN = (ECONOMY.omega, ECONOMY.supplies, ECONOMY.alpha)


@pytest.mark.parametrize("spread", [[1.0], [0.8, 0.6, 0], [0.5] * 4, 0.9 * 0.3 ** np.arange(7)])
@pytest.mark.parametrize(("rho", "nobs"), [(0, 87), (0.2, 8), (3, 500)])
def test_the_kernel_matches_its_twin(rng, spread, rho, nobs):
    spread = np.array(spread)
    draws, out = sufficient_draws(len(spread), nobs, 11, rng), np.empty((2, 11))
    kernel.replicate(spread, rho, nobs, draws, *out)
    assert_allclose(out, twin.replicate(spread, rho, nobs, draws), rtol=1e-8, atol=1e-10)


@pytest.mark.parametrize("nobs", [7, 87])
def test_sufficient_statistics_give_the_distribution_of_whole_samples(rng, nobs):
    omega, x, alpha = ECONOMY.omega, ECONOMY.supplies[:nobs], ECONOMY.alpha
    paths = (frankel.simulate(omega, x, alpha, rho=200, rng=rng) for _ in range(400))
    fits = [frankel.fit(z, x, alpha) for z in paths]
    study = frankel.power(omega, x, alpha, rho=200, rng=rng)
    assert stats.ks_2samp([fit.rho for fit in fits], study.estimates).pvalue > 0.01
    assert stats.ks_2samp([fit.test().statistic for fit in fits], study.statistics).pvalue > 0.01


def test_the_test_holds_its_size_with_half_its_mass_at_zero():
    study = frankel.power(*DESIGN, rho=0, nobs=[87, 5000], reps=40_000, rng=1)
    assert_allclose(study.power, 0.05, atol=0.004)
    assert_allclose(study.asymptotic, 0.05)
    assert_allclose((study.statistics == 0).mean(axis=0), 0.5, atol=0.01)


def test_the_sample_size_has_the_power_asked_for():
    calls = []
    months = frankel.sample_size(*DESIGN, reps=5000, rng=2, progress=lambda *at: calls.append(at))
    excess = ECONOMY.supplies - ECONOMY.alpha
    information = np.sum(excess @ ECONOMY.omega * excess) / 87
    assert_allclose(months, (stats.norm.ppf([0.95, 0.8]).sum() / 2) ** 2 / information, rtol=0.05)
    study = frankel.power(*DESIGN, nobs=months, rng=3)
    assert_allclose([study.power, study.asymptotic], 0.8, atol=0.02)
    assert calls == sorted(calls)
    assert calls[-1][0] == calls[-1][1]
    assert frankel.sample_size(*DESIGN, rho=1e4, reps=100, rng=2) == 6


def test_one_seed_gives_the_same_bits_whoever_does_the_work():
    def run(**how):
        return frankel.power(*DESIGN, nobs=[87, 900], reps=5001, rng=4, **how)

    one = pickle.loads(pickle.dumps(run()))
    assert one.statistics.shape == (5001, 2)
    with ThreadPoolExecutor(2) as pool:
        for other in (run(workers=2), run(executor=pool)):
            assert_array_equal(one.estimates, other.estimates)
    assert one.plot(ax=Figure().subplots()).get_xscale() == "log"


@pytest.mark.parametrize("scale", [1e-4, 1e4])
def test_power_is_free_of_units(scale):
    base = frankel.power(*DESIGN, reps=200, rng=5)
    scaled = frankel.power(scale**2 * DESIGN[0], *DESIGN[1:], rho=2 / scale, reps=200, rng=5)
    assert_allclose(scaled.estimates * scale, base.estimates, rtol=1e-9)
    assert scaled.power == base.power


@pytest.mark.parametrize(
    ("call", "change", "message"),
    [
        (frankel.power, {"nobs": [87, 5]}, "nobs must be at least 6"),
        (frankel.power, {"level": 5}, "level must be below 0.5"),
        (frankel.power, {"omega": np.ones((5, 5))}, "omega must be positive definite"),
        (frankel.power, {"rho": 1e9}, "times the noise"),
        (frankel.sample_size, {"rho": 0}, "rho must be greater than 0"),
        (frankel.sample_size, {"rho": 1e-9}, "too small to detect"),
        (frankel.sample_size, {"power": 0.01}, "power must exceed level"),
        (frankel.simulate, {"a": 0.5, "b": 0.6}, "nor sum to more than 1"),
        (frankel.simulate, {"a": 1}, "became singular"),
    ],
)
def test_bad_designs_are_named(call, change, message):
    with pytest.raises(ValueError, match=message):
        call(**(dict(zip(("omega", "supplies", "alpha"), DESIGN, strict=True)) | change))
