"""The tests and regressions of `fxfast.stats`.

A bootstrap's size does not depend on its replications, so these cells use few.
"""

import numpy as np
from scipy import signal

from calibration import Cell, Data, covers
from fxfast import stats

BATCH, REPS = 20, 39
LENGTHS = 120, 1500


def _few(data: Data) -> dict:
    return {"reps": REPS, "rng": data.rng}


def _of_series(test, prepare, *arguments):
    def trial(data: Data):
        return test(prepare(data.batch(BATCH)), *arguments, **_few(data)).pvalue <= 0.05

    return trial


def _walks(x):
    return x.cumsum(axis=0)


def _persistent(x, rho):
    return signal.lfilter([1], [1, -rho], x, axis=0)


def _arch(data: Data):
    return stats.arch_lm(data.rng.permuted(data.batch(BATCH), axis=0), **_few(data)).pvalue <= 0.05


def _hasza_fuller(data: Data):
    y = _walks(_walks(data.batch(BATCH)))
    return stats.hasza_fuller(y, **_few(data)).pvalue <= 0.05


def _normality(data: Data):
    x = data.batch(BATCH)
    return stats.kiefer_salmon(x).pvalue <= 0.05, stats.studentised_range(
        x, **_few(data)
    ).pvalue <= 0.05


def _engle_granger(data: Data):
    y = _walks(data.draw(2))
    return stats.engle_granger(y[:, 0], y[:, 1], **_few(data)).pvalue <= 0.05


def _no_relation(data: Data):
    test = stats.johansen(_walks(data.draw(3)), 2, **_few(data))
    return test.rank() > 0, test.max_eigenvalue_pvalue[0] <= 0.05


def _one_relation(data: Data):
    steps, gap = data.draw(2).T
    return stats.johansen(np.c_[_walks(steps), _walks(steps) + gap], **_few(data)).rank() == 2


def _regression(data: Data):
    error, x = data.draw(2).T
    fit = stats.least_squares(error, x)
    return covers(fit.conf_int(0.9)["x"], 0), fit.wald({"const": 0, "x": 0}).pvalue <= 0.05


def _regressor(data: Data):
    x, error = data.draw(2).T
    return stats.least_squares(error, x).pvalues()["x"] <= 0.05


def _fama(overlap, **options):
    def trial(data: Data):
        news, moves = data.draw(2, extra=overlap - 1).T
        premium = _persistent(moves[: data.nobs], 0.9) / 10
        change = premium + np.convolve(news, np.ones(overlap), "valid")
        return stats.fama(change, premium, **options).unit_slope.pvalue <= 0.05

    return trial


def _stock_watson(rho, **options):
    def trial(data: Data):
        steps, gap = data.draw(2).T
        x = _walks(steps)
        y = x + 0.5 * steps + _persistent(gap, rho)
        return stats.stock_watson(y, x, **options).unit_slope.pvalue <= 0.05

    return trial


def _gmm(data: Data):
    error, *others = data.draw(3).T
    instruments = np.c_[np.ones(data.nobs), *others]
    fit = stats.gmm(lambda mean: instruments * (error - mean)[:, None], {"mean": 0.0})
    return covers(fit.conf_int(0.9)["mean"], 0), fit.j_test.pvalue <= 0.05


def _cell(call, stated, trial, reps=(600, 300), **options):
    stated = stated if isinstance(stated, dict) else {stated: 0.05}
    return Cell(f"stats.{call}", stated, trial, LENGTHS, reps, **{"quick": 20} | options)


WALK = "rejects a random walk"
CELLS = [
    _cell("ljung_box", "rejects white noise", _of_series(stats.ljung_box, np.asarray), 1000),
    _cell("variance_ratio", WALK, _of_series(stats.variance_ratio, _walks), (1000, 500)),
    _cell("variance_ratio", f"{WALK}, horizon 12", _of_series(stats.variance_ratio, _walks, 12)),
    _cell("arch_lm", "finds ARCH in shuffled data", _arch),
    _cell(
        "kiefer_salmon",
        {"rejects normality": 0.05, "so does the studentised range": 0.05},
        _normality,
        1000,
        kinds=("gaussian",),
        also=("stats.studentised_range",),
    ),
    _cell("dickey_fuller", WALK, _of_series(stats.dickey_fuller, _walks)),
    _cell("dfgls", WALK, _of_series(stats.dfgls, _walks)),
    _cell("phillips_perron", WALK, _of_series(stats.phillips_perron, _walks)),
    _cell("kpss", "rejects white noise", _of_series(stats.kpss, np.asarray)),
    _cell("kpss", "rejects an AR(1) of 0.6", _of_series(stats.kpss, lambda x: _persistent(x, 0.6))),
    _cell("hasza_fuller", "rejects two unit roots", _hasza_fuller),
    _cell("engle_granger", "finds a false relation", _engle_granger, (400, 200)),
    _cell(
        "johansen",
        {"trace finds a false relation": 0.05, "so does the largest eigenvalue": 0.05},
        _no_relation,
        (300, 150),
    ),
    _cell("johansen", "finds a second relation, no drift", _one_relation, (300, 150)),
    _cell(
        "least_squares",
        {"interval covers the slope": 0.9, "Wald test rejects": 0.05},
        _regression,
        also=("stats.long_run_covariance",),
    ),
    _cell("least_squares", "rejects a zero slope on a hard regressor", _regressor),
    _cell("fama", "rejects a unit slope", _fama(1)),
    _cell("fama", "the same, contracts of 4 rows", _fama(4), 100),
    _cell("fama", "the same, with `cov='cosine', lags=3`", _fama(4, cov="cosine", lags=3)),
    _cell("stock_watson", "rejects a unit slope", _stock_watson(0), (400, 200)),
    _cell("stock_watson", "the same, errors an AR(1) of 0.7", _stock_watson(0.7), 150),
    _cell(
        "stock_watson",
        "the same, with `cov='cosine'`",
        _stock_watson(0.7, cov="cosine"),
        (300, 200),
    ),
    _cell("gmm", {"interval covers a mean": 0.9, "J test rejects": 0.05}, _gmm, (200, 150)),
]
