import pickle
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from replay import assert_same_for_any_workers
from scipy import signal, stats
from statsmodels.tsa.stattools import pacf_burg
from twins import spectral as twin

from fxfast import spectral
from fxfast._ext.spectral import null as kernel
from fxfast.spectral import _nulls

WEEKS = 468
NULLS = {
    "white": ([1], [1], {}),
    "padded": ([1], [1], {"nfft": 1040, "width": 9, "reps": 19}),
    "ar": ([1], [1, -0.6, -0.3], {"null": "ar", "reps": 19}),
    "4-week": (np.ones(4), [1], {"null": "overlap", "overlap": 4, "reps": 19}),
    "13-week": (np.ones(13), [1], {"null": "overlap", "overlap": 13, "reps": 19}),
}
SIMULATED = [{"null": "ar"}, {"null": "overlap", "overlap": 2}, {"reps": 999}]


def filtered(rng, ma, ar, count, cycle=0.0):
    wave = cycle * np.cos(2 * np.pi * 14 / 52 * np.arange(WEEKS + 60))
    return signal.lfilter(ma, ar, rng.standard_normal((count, WEEKS + 60)) + wave)[:, 60:].T


@pytest.mark.parametrize("case", NULLS)
def test_the_joint_test_holds_its_size_and_finds_a_cycle(rng, case):
    ma, ar, options = NULLS[case]
    count = 2000 if case in ("white", "13-week") else 1000
    result = spectral.band_test(filtered(rng, ma, ar, count), 52, rng=0, **options)
    assert 0.03 < (result.joint_pvalue <= 0.05).mean() < 0.07
    assert 0.04 < (result.pvalue <= 0.05).mean() < 0.06
    for amplitude in (0.8, 3):
        planted = spectral.band_test(filtered(rng, ma, ar, 30, amplitude), 52, rng=0, **options)
        assert (planted.joint_pvalue <= 0.05).mean() > 0.9
        assert planted.pvalue.mean(axis=1).argmin() == 13


def test_the_papers_test_finds_seasons_where_there_are_none(rng):
    def rejected(x):
        result = spectral.band_test(x, 52, null="canova", nfft=1040, width=9)
        return (result.pvalue < 0.05).mean(axis=1)

    sums = filtered(rng, np.ones(13), [1], 500)
    assert 0.09 < rejected(filtered(rng, [1], [1], 500)).mean() < 0.12
    assert rejected(sums)[:2].min() > 0.95
    assert_allclose(rejected(np.diff(sums, axis=0))[1:22:4], 0.6, atol=0.08)


def test_the_size_and_power_example_runs(rng):
    names = runpy.run_path(str(Path(__file__).parents[2] / "examples" / "band_test_size.py"))
    assert names["size_and_power"](2, rng)["13-week sums", "size, paper's test"] == 100


def test_simulating_white_noise_allows_for_changing_volatility(rng):
    x = rng.standard_normal((WEEKS, 600)) * np.where(np.arange(WEEKS) < 60, 4, 1)[:, None]
    assert (spectral.band_test(x, 52, reps=0).joint_pvalue <= 0.05).mean() > 0.3
    mixed = np.c_[x[:, 0], rng.standard_normal(WEEKS)]
    default = spectral.band_test(mixed, 52).joint_pvalue
    assert default[0] == spectral.band_test(x[:, 0], 52, reps=999, rng=0).joint_pvalue
    assert default[1] == spectral.band_test(mixed, 52, reps=0).joint_pvalue[1]
    for robust, least, most in ((True, 0.88, 0.98), (False, 0.6, 0.82)):
        band = spectral.smoothed_spectrum(x[:, :50], robust=robust)
        truth = 2 * (60 * 16 + WEEKS - 60) / WEEKS
        assert least < np.mean((band.lower < truth) & (truth < band.upper)) < most
    assert 0.03 < (spectral.band_test(x, 52, reps=19, rng=0).joint_pvalue <= 0.05).mean() < 0.07


def test_simulated_pvalues_approach_the_exact_ones(rng):
    x = rng.standard_normal(2000)
    exact, simulated = spectral.band_test(x, 12), spectral.band_test(x, 12, reps=1999, rng=0)
    assert_allclose(simulated.pvalue, exact.pvalue, atol=0.04)
    assert simulated.joint_pvalue == pytest.approx(exact.joint_pvalue, abs=0.04)
    assert_array_equal(simulated.share, exact.share)


@pytest.mark.parametrize("nfft", [101, 102, 256])
def test_padding_matches_scipy(rng, nfft):
    x = rng.standard_normal((101, 3))
    density = signal.periodogram(x, nfft=nfft, axis=0)[1]
    test = spectral.band_test(x, nfft / 25, width=3, null="canova", nfft=nfft)
    share = density[24:27].sum(axis=0) / density.sum(axis=0)
    assert_allclose(test.share[0], share)
    assert_allclose(test.pvalue[0], stats.f.sf(share / 6 / (1 - share) * (nfft - 7), 6, nfft - 7))
    density[-1] *= 2 - nfft % 2
    assert_allclose(spectral.periodogram(x, nfft=nfft).power, density, atol=1e-12)


@pytest.mark.parametrize("count", range(1, 8))
def test_null_kernels_match_their_twins(rng, count):
    nobs, order = 40 + 3 * count, count - 1
    shocks, ma = rng.standard_normal(nobs + 9), rng.standard_normal(9 - count)
    ar, bits = 0.1 * rng.standard_normal(order), rng.integers(256, size=(count, 9), dtype=np.uint8)
    x = np.empty((count, nobs))
    kernel.simulate(shocks, bits, ma, ar, x)
    assert_allclose(x, twin.simulate(shocks, bits, ma, ar, nobs), atol=1e-12)

    errors, partials = x.copy(), np.empty((count, count))
    kernel.whiten_autoregression(errors, partials)
    dft, coefs = np.fft.rfft(x), np.empty((count, count))
    flat = dft.copy()
    kernel.whiten_moving_average(flat.view(float), *_nulls.Cosines(count, nobs).tables, coefs)
    for i in range(count):
        assert_allclose(partials[i], pacf_burg(x[i], count)[0][1:], atol=1e-10)
        assert_allclose(errors[i], twin.burg_errors(x[i], partials[i]), atol=1e-10)
        level, expected = twin.cosine_curve(np.abs(dft[i, 1:]) ** 2, nobs, count)
        assert_allclose(coefs[i], expected, rtol=1e-6)
        assert_allclose(flat[i, 1:], dft[i, 1:] / np.sqrt(level), rtol=1e-6)


def test_the_nulls_recover_their_weights(rng):
    shocks = rng.standard_normal(20_000)
    x = signal.lfilter([1, 0.8, 0.4], [1], shocks)
    model = _nulls.MovingAverage(_nulls.Cosines(3, len(x)), x - x.mean())
    assert_allclose(model.ma, [0.4, 0.8, 1], atol=0.03)
    assert np.corrcoef(model.shocks[2:], shocks)[0, 1] > 0.999
    x = signal.lfilter([1], [1, -0.5, 0, 0.3], shocks)
    assert_allclose(_nulls.Autoregression(3, len(x), x - x.mean()).ar, [-0.3, 0, 0.5], atol=0.03)


@pytest.mark.parametrize("options", SIMULATED)
def test_simulated_tests_are_reproducible_and_unit_free(rng, options):
    x = pd.DataFrame(rng.standard_normal((600, 2)), columns=["a", "b"])
    assert_same_for_any_workers(
        lambda **how: spectral.band_test(x, 12, rng=0, **options, **how).pvalue
    )
    big, small = (spectral.band_test(x[:60] * s, 12, rng=0, **options) for s in (1e100, 1e-100))
    pd.testing.assert_series_equal(big.joint_pvalue, small.joint_pvalue)
    assert list(big.joint_pvalue.index) == ["a", "b"]


def test_a_long_series_is_not_fitted_again_for_every_few_simulations(rng):
    jobs = []
    x = rng.standard_normal(2**16)
    spectral.band_test(x, 12, reps=32, rng=0, progress=lambda *counts: jobs.append(counts))
    assert jobs == [(32, 32)]


@pytest.mark.parametrize("options", SIMULATED)
def test_degenerate_series_give_probabilities(options):
    t = np.arange(48)
    x = np.column_stack([(-1.0) ** t, np.cos(np.pi * t / 2), t, t == 0, t == 20, t > 30])
    result = spectral.band_test(x, 12, rng=0, **options)
    assert ((result.pvalue > 0) & (result.pvalue <= 1)).all()
    assert result.joint_pvalue[4] > 0.1  # a lone spike is no cycle
    assert 0 < spectral.band_test([1, 3, 2, 7], 2, width=1, null="ar").joint_pvalue <= 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"null": "overlap"}, "overlap must be given"),
        ({"null": "overlap", "overlap": 8}, "overlap must be at most 7"),
        ({"null": "ar", "overlap": 2}, "overlap must be None"),
        ({"null": "ar", "ar": -1}, "ar must be at least 0"),
        ({"ar": 1}, "ar must be None"),
        ({"null": "canova", "reps": 9}, "reps must be None"),
        ({"null": "ar", "reps": 0}, "reps must be at least 1"),
        ({"nfft": 59}, "nfft must be at least 60"),
    ],
)
def test_bad_null_options(rng, options, message):
    with pytest.raises(ValueError, match=message):
        spectral.band_test(rng.standard_normal(60), 12, **options)


@pytest.mark.parametrize("nobs", [200, 201])
@pytest.mark.parametrize("window", ["flat", "triangle", "hann"])
def test_a_smoothed_spectrum_is_a_weighted_mean_whose_band_covers(rng, window, nobs):
    x = signal.lfilter([1, 0.4], [1], rng.standard_normal((nobs, 1000)), axis=0)
    result = spectral.smoothed_spectrum(x, width=5, window=window)
    weights = {"flat": [1] * 5, "triangle": [1, 2, 3, 2, 1], "hann": [1, 3, 4, 3, 1]}[window]
    expected = np.average(twin.periodogram(x)[1][8:13], axis=0, weights=weights)
    assert_allclose(result.power[10], expected)
    truth = 2 * (1.16 + 0.8 * np.cos(result.frequency))[:, None]
    assert_allclose(((result.lower < truth) & (truth < result.upper)).mean(axis=1), 0.9, atol=0.04)


def test_seasonal_means_match_pandas_and_cover(rng):
    days = pd.date_range("2001-01-10", "2004-06-20")
    x = pd.DataFrame(rng.standard_normal((len(days), 2)), days, ["a", "b"])
    result = spectral.seasonal_means(x, 12, season=days.month, level=0.8)
    months = x.resample("MS").mean()
    groups = months.groupby(months.index.month)
    assert_allclose(result.mean, groups.mean())
    reach = groups.sem() * stats.t.ppf(0.9, groups.count() - 1)
    assert_allclose([result.lower, result.upper], [groups.mean() - reach, groups.mean() + reach])
    assert list(result.mean.index) == list(range(1, 13))

    sums = spectral.seasonal_means(filtered(rng, np.ones(13), [1], 500), 365.25 / 7)
    assert ((sums.lower < 0) & (sums.upper > 0)).mean() == pytest.approx(0.9, abs=0.015)
    # With a period of 2.5, rows 0, 3, 5 and 8 open a cycle, and rows 1-2, 4, 6-7 and 9 close it.
    plain = spectral.seasonal_means(np.arange(10), 2.5)
    assert_allclose(plain.mean, [4, (1.5 + 4 + 6.5 + 9) / 4])
    noisy = spectral.seasonal_means(np.arange(10), 2.5, noise=np.full(10, 2))
    assert_allclose(noisy.stderr**2, plain.stderr**2 + 1)


def test_seasonal_means_refuse_noise_with_other_labels(rng):
    x = pd.DataFrame(rng.random((12, 2)), columns=["a", "b"])
    with pytest.raises(ValueError, match="noise must have the columns of x in the same order"):
        spectral.seasonal_means(x, 4, noise=x[["b", "a"]])
    with pytest.raises(ValueError, match="noise must have the same index as x"):
        spectral.seasonal_means(x, 4, noise=x[::-1])
    with pytest.raises(ValueError, match="season must have the same index as x"):
        spectral.seasonal_means(x, 4, season=pd.Series(np.arange(12) % 4 + 1)[::-1])


def test_band_distance_follows_its_formula_and_averages_one(rng):
    x, simulated = rng.standard_normal(48), rng.standard_normal((48, 3))
    result = spectral.band_distance(x, simulated, 4, width=3)
    ordinates = [11, 12, 13, 23, 24]
    gaps = twin.periodogram(x)[1] - twin.periodogram(simulated)[1].mean(axis=1)
    terms = (gaps / spectral.smoothed_spectrum(x).power)[ordinates] ** 2 / (4 / 3)
    assert result.value == pytest.approx(np.mean(terms * [1, 1, 1, 1, 0.5]))
    assert_allclose(result.frequency, 2 * np.pi * np.array(ordinates) / 48)
    assert spectral.band_distance(1e4 * x, 1e4 * simulated, 4, width=3).value == pytest.approx(
        result.value
    )
    # With two simulations the paper's 1 + 1 / n^2 would give 1.2.
    long = rng.standard_normal((40_000, 3))
    true = np.full(20_001, 2.0)
    distance = spectral.band_distance(long[:, 0], long[:, 1:], 4, width=9000, spectrum=true)
    assert distance.value == pytest.approx(1, abs=0.06)


def test_spectra_and_means_pickle_and_plot(rng):
    x, ax = pd.DataFrame(rng.standard_normal((60, 2)), columns=["a", "b"]), Figure().subplots()
    for data in (x, x["a"], x["a"].to_numpy()):
        for result in (spectral.smoothed_spectrum(data), spectral.seasonal_means(data, 12)):
            assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
            assert result.plot(ax=ax) is ax
    assert len(ax.collections) == 8


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: spectral.smoothed_spectrum(x, width=4), "width must be odd"),
        (lambda x: spectral.smoothed_spectrum(x, window="kaiser"), "window must be one of"),
        (lambda x: spectral.seasonal_means(x, 40), "season 21 is in 1"),
        (lambda x: spectral.seasonal_means(x, 4, season=np.arange(60) % 4), "from 1 to 4"),
        (lambda x: spectral.seasonal_means(x, 4.5, season=x), "whole number of seasons"),
        (lambda x: spectral.seasonal_means(x, 4, noise=x), "noise must not be negative"),
        (lambda x: spectral.band_distance(x, x[1:], 4), "simulated must have the 60 rows"),
        (lambda x: spectral.band_distance(x, x * np.nan, 4), "simulated must be finite"),
        (lambda x: spectral.band_distance(x, x, 4, spectrum=np.zeros(31)), "be positive"),
    ],
)
def test_bad_arguments(rng, call, message):
    with pytest.raises(ValueError, match=message):
        call(rng.standard_normal(60))
