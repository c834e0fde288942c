import pickle

import mpmath
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from replay import PicklingExecutor
from scipy import signal, stats
from twins import spectral as twin

from fxfast import spectral


def seasonal(x, **options):
    return spectral.band_test(x, 12, **options)


both_calls = pytest.mark.parametrize(
    ("call", "field"), [(spectral.periodogram, "power"), (seasonal, "pvalue")]
)
each_call = pytest.mark.parametrize("call", [spectral.periodogram, seasonal])
both_transforms = pytest.mark.parametrize("nobs", [21, 22])  # NumPy's, and the kernel's


@pytest.mark.parametrize("nobs", [*range(2, 36), 101, 468])
def test_periodogram_matches_twin(rng, nobs):
    for shape in [(nobs,), (nobs, 1), (nobs, 3), (nobs, 8), (nobs, 9)]:
        x = 3 + rng.standard_normal(shape)
        result = spectral.periodogram(x)
        frequency, power = twin.periodogram(x)
        assert_allclose(result.frequency, frequency, rtol=1e-15)
        assert_allclose(result.power, power, rtol=1e-10, atol=1e-12, strict=True)
        assert np.all(result.power[0] == 0)


@pytest.mark.parametrize("nobs", [1040, 1041])
def test_periodogram_matches_scipy_across_chunks(rng, nobs):
    x = rng.standard_normal((nobs, 601))
    density = signal.periodogram(x, axis=0)[1]
    density[-1] *= 2 - nobs % 2  # SciPy halves the ordinate at pi
    assert_allclose(spectral.periodogram(x).power, density, rtol=1e-10, atol=1e-13)


@pytest.mark.parametrize("nfft", [2 * 4 * 2 * 3 * 5 * 7, 2 * 9 * 11 * 13, 2 * 13**2, 2**14, 2**15])
def test_every_radix_matches_numpy_whatever_the_neighbours(rng, nfft):
    x = rng.standard_normal((nfft - 3, 7)) * 10.0 ** rng.integers(-99, 99, 7)
    expected = 2 / len(x) * np.abs(np.fft.rfft(x - x.mean(axis=0), nfft, axis=0)) ** 2
    power = spectral.periodogram(x, nfft=nfft).power
    assert_allclose(power / x.var(axis=0), expected / x.var(axis=0), rtol=1e-13, atol=1e-13)
    assert_array_equal(spectral.periodogram(x[:, 2], nfft=nfft).power, power[:, 2])


@pytest.mark.parametrize(
    ("nobs", "period", "width"),
    [
        *[(nobs, 4, 1) for nobs in range(4, 12)],
        *[(nobs, period, 3) for nobs in range(12, 21) for period in (2, 7.3, nobs)],
        *[(nobs, 52, width) for nobs in (468, 469) for width in (1, 2, 4, 5, 9, 32, 33, 150)],
        (778, 365.25 / 7, 5),
    ],
)
def test_band_test_matches_twin(rng, nobs, period, width):
    x = rng.standard_normal((nobs, 5))
    result = spectral.band_test(x, period, width=width)
    share, pvalue, joint = twin.band_test(x, period, width)
    assert_allclose(result.frequency, 2 * np.pi * np.arange(1, len(share) + 1) / period)
    assert_allclose(result.share, share, rtol=1e-9, strict=True)
    assert_allclose(result.pvalue, pvalue, rtol=1e-9, strict=True)
    assert_allclose(result.joint_pvalue, joint, rtol=1e-9, strict=True)
    alone = spectral.band_test(x[:, 4], period, width=width)
    assert_allclose(alone.pvalue, pvalue[:, 4], rtol=1e-9, strict=True)
    assert isinstance(alone.joint_pvalue, float)


def test_share_is_the_r_squared_of_a_regression_on_the_bands_waves(rng):
    x, t = rng.standard_normal(48), np.arange(48)
    result = spectral.band_test(x, 4, width=3)
    for row, ordinates in enumerate([(11, 12, 13), (23, 24)]):
        angles = 2 * np.pi * np.outer(t, ordinates) / 48
        waves = np.column_stack([np.ones(48), np.cos(angles), np.sin(angles)])
        coefficients, _, rank, _ = np.linalg.lstsq(waves, x, rcond=1e-10)
        assert_allclose(result.share[row], (waves @ coefficients).var() / x.var(), rtol=1e-11)
        assert result.dof[row] == rank - 1


@pytest.mark.parametrize("nobs", [520, 521])
@pytest.mark.parametrize("width", [5, 32, 41])
def test_tiny_pvalues_keep_their_digits(rng, nobs, width):
    t = np.arange(nobs)
    waves = np.column_stack([np.cos(np.pi * t / 2), np.cos(np.pi * t)])
    x = rng.standard_normal((nobs, 6)) + np.kron(waves, [0.5, 1.5, 3])
    result = spectral.band_test(x, 4, width=width)
    assert 0 < result.pvalue.min() < 1e-100
    with mpmath.workdps(40):
        for (row, column), share in np.ndenumerate(result.share):
            a = int(result.dof[row]) / 2
            exact = mpmath.betainc((nobs - 1) / 2 - a, a, 0, 1 - mpmath.mpf(share), True)
            assert_allclose(result.pvalue[row, column], float(exact), rtol=1e-11)
    smallest = result.pvalue.min(axis=0)
    assert_allclose(result.joint_pvalue, smallest * (2 - smallest), rtol=1e-13)


def test_pure_waves_have_all_of_the_variance_or_none():
    t = np.arange(48)
    result = spectral.band_test(np.column_stack([np.cos(np.pi * t / 2), (-1.0) ** t]), 4)
    assert_allclose(result.share, np.eye(2), atol=1e-15)
    assert_allclose(result.pvalue, 1 - np.eye(2), atol=1e-15)
    assert spectral.band_test((-1.0) ** t, 3).joint_pvalue == 1


@pytest.mark.parametrize(("nobs", "period"), [(468, 52), (469, 52), (300, 52.18 / 2), (48, 4)])
def test_white_noise_is_rejected_five_times_in_a_hundred(rng, nobs, period):
    reps = 20_000
    result = spectral.band_test(rng.standard_normal((nobs, reps)), period)
    four_errors = 4 * np.sqrt(0.05 * 0.95 / reps)
    assert_allclose((result.pvalue < 0.05).mean(axis=1), 0.05, rtol=0, atol=four_errors)
    assert_allclose((result.joint_pvalue < 0.05).mean(), 0.05, rtol=0, atol=four_errors)
    assert stats.kstest(result.pvalue[-1], "uniform").pvalue > 1e-3


def test_overlapping_bands_make_the_joint_test_conservative(rng):
    result = spectral.band_test(rng.standard_normal((104, 10_000)), 52, width=9)
    assert (result.joint_pvalue < 0.05).mean() < 0.05


def test_power_against_a_planted_cycle_is_that_of_the_noncentral_f(rng):
    nobs, reps, amplitude = 468, 4000, 0.3
    cycle = amplitude * np.cos(2 * np.pi * 14 * np.arange(nobs) / 52 + 1)
    result = spectral.band_test(rng.standard_normal((nobs, reps)) + cycle[:, None], 52)
    power = stats.ncf.sf(stats.f.isf(0.05, 10, 457), 10, 457, nobs * amplitude**2 / 2)
    rejected = (result.pvalue < 0.05).mean(axis=1)
    assert abs(rejected[13] - power) < 4 * np.sqrt(power * (1 - power) / reps)
    assert np.delete(rejected, 13).max() < 0.06
    assert (result.joint_pvalue < 0.05).mean() > 0.5


@pytest.mark.parametrize("scale", [1e-4, 1e4, 1e-130, 1e130])
def test_units_change_nothing_else(rng, scale):
    x = rng.standard_normal((100, 3))
    assert_allclose(seasonal(scale * x).pvalue, seasonal(x).pvalue, rtol=1e-12)
    power = spectral.periodogram(x).power
    assert_allclose(spectral.periodogram(scale * x).power, scale**2 * power, rtol=1e-11)


@both_transforms
def test_huge_levels_and_tiny_values_lose_no_digits(rng, nobs):
    x = rng.integers(-9, 10, nobs).astype(float)
    for moved in (x + 2.0**50, x * 2.0**-1000):
        assert_allclose(seasonal(moved).pvalue, seasonal(x).pvalue, rtol=1e-12)


@both_calls
@both_transforms
def test_any_layout_gives_the_same_bits(rng, call, field, nobs):
    whole = rng.integers(-99, 99, (nobs, 11))
    x = whole.astype(float)
    x.setflags(write=False)
    expected = getattr(call(x), field)
    strided = np.repeat(x[::-1], 2, axis=1)[::-1, ::2]
    for same in (whole, whole.tolist(), x.astype(np.float32), np.asfortranarray(x), strided):
        assert_array_equal(getattr(call(same), field), expected)
    assert_array_equal(x, whole)


@both_calls
def test_any_workers_give_the_same_bits(rng, call, field):
    x, seen = rng.standard_normal((520, 1203)), []
    expected = getattr(call(x, progress=lambda *counts: seen.append(counts)), field)
    assert len(seen) > 1
    assert seen[-1] == (1203, 1203)
    for options in ({"workers": 2}, {"workers": -1}, {"executor": PicklingExecutor()}):
        assert_array_equal(getattr(call(x, **options), field), expected)


@pytest.fixture
def frame(rng):
    dates = pd.date_range("2001-01-05", periods=60, freq="7D")
    return pd.DataFrame(rng.standard_normal((60, 2)), dates, ["DEM", "JPY"])


def test_pandas_in_gives_pandas_out(frame):
    spectrum, result = spectral.periodogram(frame), seasonal(frame)
    assert_array_equal(spectrum.power.index, spectrum.frequency)
    assert list(result.share.index) == [1, 2, 3, 4, 5, 6]
    for names in (spectrum.power.columns, result.pvalue.columns, result.joint_pvalue.index):
        assert list(names) == ["DEM", "JPY"]
    pd.testing.assert_series_equal(seasonal(frame["JPY"]).pvalue, result.pvalue["JPY"])


@each_call
def test_results_pickle_and_plot(frame, call):
    result = call(frame)
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
    ax = result.plot(ax=Figure().subplots())
    assert [text.get_text() for text in ax.get_legend().texts][:2] == ["DEM", "JPY"]
    assert call(frame.to_numpy()[:, 0]).plot(ax=Figure().subplots()).lines


@each_call
@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf, 1e200, -1.7e308])
@both_transforms
def test_a_bad_value_is_found_wherever_it_is(rng, call, bad, nobs):
    for row in range(nobs):
        x = rng.standard_normal((nobs, 3))
        x[row, 1] = bad
        with pytest.raises(ValueError, match=f"x must be (finite|at most).*row {row}, column 1"):
            call(x)


@each_call
def test_errors_name_the_date_and_column(frame, call):
    with pytest.raises(ValueError, match="column 'JPY' is constant"):
        call(frame.assign(JPY=0.1))
    with pytest.raises(ValueError, match="increasing dates"):
        call(frame[::-1])
    frame.iloc[1, 1] = np.nan
    with pytest.raises(ValueError, match=r"2001-01-12.*JPY"):
        call(frame)


@each_call
@pytest.mark.parametrize(
    ("x", "message"),
    [
        ([], "empty"),
        (np.ones((60, 0)), "empty"),
        (1.0, "dimensional"),
        (np.ones((60, 2, 2)), "dimensional"),
        (np.arange(60.0)[None], "at least . observations"),
        *[(np.full(nobs, 0.1), "x is constant") for nobs in (60, 61)],
        *[(np.full(nobs, np.inf), "finite") for nobs in (60, 61)],
        *[(np.full(nobs, 1e200), "at most") for nobs in (60, 61)],
    ],
)
def test_bad_series(call, x, message):
    with pytest.raises(ValueError, match=message):
        call(x)


@pytest.mark.parametrize(
    ("name", "value", "error"),
    [
        *[("period", value, ValueError) for value in (1.9, -12, 61, np.nan, np.inf)],
        *[("width", value, ValueError) for value in (0, 60, 10**400)],
        ("period", "12", TypeError),
        ("width", 2.5, TypeError),
        ("null", "pink", ValueError),
        ("overlap", 4, ValueError),
        ("rng", "seed", TypeError),
        ("workers", 0, ValueError),
    ],
    ids=lambda value: str(value)[:10],
)
def test_bad_options(frame, name, value, error):
    with pytest.raises(error, match=f"^{name} must"):
        spectral.band_test(frame, **{"period": 12, name: value})
