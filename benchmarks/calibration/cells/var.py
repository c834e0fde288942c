"""The tests and bands of `fxfast.var`. The bootstraps use few replications, to save time."""

import numpy as np
from scipy import signal

from calibration import Cell, Data, covers
from fxfast import var

LENGTHS, REPS, RHO = (200, 1200), 39, 0.5
MIXING = np.array([[1.0, 0.0], [0.6, 0.8]])
# Real samples are scaled to a variance of exactly one, which leaves a band for it nothing to miss.
SIMULATED = "gaussian", "garch"


def _few(data: Data) -> dict:
    return {"reps": REPS, "rng": data.rng}


def _sample(data: Data, extra: int = 0) -> np.ndarray:
    """Two autoregressions, whose Cholesky responses at step h are ``RHO**h * MIXING``."""
    return signal.lfilter([1], [1, -RHO], data.draw(2, extra=extra) @ MIXING.T, axis=0)


def _cointegrated(data: Data, extra: int = 0) -> np.ndarray:
    """The second series is a random walk, and the first closes half its gap from it each row."""
    steps, news = data.draw(2, extra=extra).T
    gap = signal.lfilter([1], [1, -RHO], news - steps)
    return np.c_[steps.cumsum() + gap, steps.cumsum()]


def _inside(bands, place, truth) -> bool:
    return bands.lower[place] <= truth <= bands.upper[place]


def _coefficients(data: Data):
    fit = var.fit(_sample(data), 1)
    return np.mean(
        [p <= 0.05 for name, p in fit.pvalues().items() if name in ("y0:L1.y1", "y1:L1.y0")]
    )


def _tests(data: Data):
    fit = var.fit(_sample(data), 2)
    tests = fit.granger(0, 1, **_few(data)), fit.granger(1, 0, **_few(data))
    return np.mean([t.pvalue <= 0.05 for t in tests]), fit.autocorrelation_test(
        **_few(data)
    ).pvalue <= 0.05


def _granger_in_levels(data: Data):
    return var.fit(data.draw(2).cumsum(axis=0), 1).granger(0, 1, **_few(data)).pvalue <= 0.05


def _normality(data: Data):
    return var.fit(_sample(data), 1).normality_test().pvalue <= 0.05


def _impact(data: Data):
    fit = var.fit(_sample(data), 1)
    bands = fit.impulse_response(1, **_few(data))
    own = np.mean([_inside(bands, (0, j, j), MIXING[j, j]) for j in (0, 1)])
    return own, covers(fit.conf_int(0.9)["cov[y0,y0]"], 1)


def _responses(identification):
    def trial(data: Data):
        fit = var.fit(_sample(data), 1)
        bands = fit.impulse_response(2, identification=identification, **_few(data))
        return np.mean([_inside(bands, (2, i, 0), RHO**2 * MIXING[i, 0]) for i in (0, 1)])

    return trial


def _shares(data: Data):
    bands = var.fit(_sample(data), 1).variance_decomposition_bands(4, **_few(data))
    return _inside(bands, (3, 1, 0), 0.36), _inside(bands, (3, 0, 1), 0)


def _outcome_inside(fit, y, data: Data):
    bands = fit.forecast_interval(4, **_few(data))
    return np.mean((bands.lower <= y[-4:]) & (y[-4:] <= bands.upper))


def _forecast(data: Data):
    y = _sample(data, 4)
    return _outcome_inside(var.fit(y[:-4], 1), y, data)


def _every_date(data: Data):
    y = _sample(data, 4)
    options = {"scheme": "every_date", "future_shocks": True, "quantiles": (0.05, 0.95)}
    found = var.bootstrap_forecast(y[:-1], 1, 1, data.nobs, rng=data.rng, **options).quantiles
    return np.mean((found[0.05] <= y[-4:]) & (y[-4:] <= found[0.95]))


def _vecm_tests(data: Data):
    fit = var.vecm(_cointegrated(data), 1, 1)
    tests = fit.relation_test([1, -1], **_few(data)), fit.adjustment_test(1, **_few(data))
    return tuple(test.pvalue <= 0.05 for test in tests)


def _vecm_bands(data: Data):
    y = _cointegrated(data, 4)
    fit = var.vecm(y[:-4], 1, 1)
    bands, intervals = fit.impulse_response(3, orthogonal=False, **_few(data)), fit.conf_int(0.9)
    return (
        covers(intervals["ec1:y1"], -1),
        covers(intervals["y0:ec1"], RHO - 1),
        _inside(bands, (3, 0, 1), 1 - RHO**3),
        _outcome_inside(fit, y, data),
    )


def _cell(call, stated, trial, reps=(200, 120), **options):
    return Cell(f"var.{call}", stated, trial, LENGTHS, reps, quick=10, **options)


RESPONSE = "Fit.impulse_response"
CELLS = [
    _cell("Fit.pvalues", {"rejects a zero coefficient": 0.05}, _coefficients, (400, 200)),
    _cell(
        "Fit.granger",
        {"finds false causality": 0.05, "`autocorrelation_test` rejects": 0.05},
        _tests,
        (300, 200),
        also=("var.Fit.autocorrelation_test", "var.VECM.autocorrelation_test"),
    ),
    _cell(
        "Fit.granger",
        {"finds it between random walks": 0.05},
        _granger_in_levels,
        (300, 200),
        also=("var.VECM.granger",),
    ),
    _cell("Fit.normality_test", {"rejects normality": 0.05}, _normality, 600, kinds=("gaussian",)),
    _cell(
        RESPONSE,
        {"band covers a shock's impact": 0.9, "`conf_int` covers its variance": 0.9},
        _impact,
        (200, 100),
        kinds=SIMULATED,
        also=("var.Fit.conf_int",),
    ),
    _cell(RESPONSE, {"band covers step 2": 0.9}, _responses("cholesky"), (150, 100)),
    _cell(RESPONSE, {"the same, generalised": 0.9}, _responses("generalised"), (100, 60)),
    _cell(RESPONSE, {"the same, long-run": 0.9}, _responses("long-run"), (100, 60)),
    _cell(
        "Fit.variance_decomposition_bands",
        {"band covers a share of 0.36": 0.9, "band covers a share of 0": 0.9},
        _shares,
        (150, 100),
    ),
    _cell("Fit.forecast_interval", {"covers the outcome": 0.9}, _forecast, (120, 80)),
    _cell("bootstrap_forecast", {"quantiles cover the outcome": 0.9}, _every_date, (100, 50)),
    _cell(
        "VECM.relation_test",
        {"rejects the true relation": 0.05, "`adjustment_test` rejects": 0.05},
        _vecm_tests,
        also=("var.VECM.adjustment_test",),
    ),
    _cell(
        "vecm",
        {
            "interval covers beta": 0.9,
            "interval covers alpha": 0.9,
            "band covers a response": 0.9,
            "forecast interval covers": 0.9,
        },
        _vecm_bands,
        (120, 60),
        also=("var.VECM.impulse_response", "var.VECM.forecast_interval", "var.VECM.conf_int"),
    ),
]
