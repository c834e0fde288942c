"""Tests on a fitted VAR: Granger causality, and autocorrelation and normality of its residuals."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from fxfast._core import _checks, _runner
from fxfast._core._labels import Array
from fxfast._core._results import record
from fxfast._estimate._tests import HypothesisTest, chi_squared
from fxfast._estimate._wild import Bootstrap, coin_tosses, upper_tail
from fxfast.stats import KieferSalmon
from fxfast.var._model import Autoregression
from fxfast.var._problem import position, solve

Series = int | str | Sequence[int | str]


@record
class Diagnostics(Autoregression):
    """Gives an estimate its tests."""

    def granger(
        self,
        caused: Series,
        causing: Series,
        *,
        robust: bool = True,
        extra_lag: bool | None = None,
        bootstrap: bool | None = None,
        reps: int = 999,
        rng: _runner.Seed = 0,
    ) -> HypothesisTest:
        """Test that the lags of `causing` do not help to predict `caused`.

        Parameters
        ----------
        caused, causing : str, int, or a sequence of them
            Series, by name or position.
        robust : bool
            Use the score test that holds however volatility changes. False gives the classical
            Wald statistic, which is `dof` times the usual F ratio.
        extra_lag : bool, optional
            Fit one more lag than is tested, as Toda and Yamamoto (1995) do, so that the test
            holds with unit roots. By default this is done for an error-correction model, and in
            a robust test when the largest root is near one.
        bootstrap : bool, optional
            Whether a robust p-value comes from giving the scores random signs, or from the
            chi-squared distribution. By default the first is used if few rows carry the scores.
        reps, rng
            The bootstrap's replications and seed.

        Returns
        -------
        HypothesisTest
        """
        targets = positions("caused", caused, self._series)
        sources = positions("causing", causing, self._series)
        if set(targets) & set(sources):
            raise ValueError("caused and causing must have no series in common")
        wild = _bootstrap_if(_checks.flag("robust", robust), bootstrap, reps, rng)
        problem, k = self._problem, len(self._series)
        if not problem.lags:
            raise ValueError("causing has no lags to test in a VAR of order 0; fit lags=1 or more")
        tested = [problem.fixed + lag * k + j for lag in range(problem.lags) for j in sources]
        if extra_lag is None:
            extra_lag = problem.lags > self.lags or (robust and self._near_unit_root)
        if _checks.flag("extra_lag", extra_lag):
            problem = problem._replace(lags=problem.lags + 1)
            _checks.require_rows(
                "Y, for extra_lag,", problem.start, problem.lags + problem.width + k
            )
            solve(problem, self._labels)  # to refuse a singular regression
        width, first = problem.width, problem.width - len(tested)
        others = [j for j in range(width) if j not in tested]
        q, r = np.linalg.qr(problem.table()[:, [*others, *tested, *(width + i for i in targets)]])
        if robust:
            return score_test(q[:, first:] @ r[first:, width:], q[:, first:width], wild)
        rows = len(q) / self._estimator().inflation(problem)
        explained = np.linalg.solve(r[width:, width:].T, r[first:width, width:].T)
        return chi_squared(rows * (explained**2).sum(), explained.size)

    def autocorrelation_test(
        self,
        lags: int = 4,
        *,
        method: str = "robust",
        bootstrap: bool | None = None,
        reps: int = 999,
        rng: _runner.Seed = 0,
    ) -> HypothesisTest:
        r"""Test that the residuals are uncorrelated with their own and each other's past.

        Parameters
        ----------
        lags : int
            The longest lag h.
        method : {"robust", "portmanteau", "adjusted"}
            Breusch and Godfrey's score test, in a form that holds however volatility changes; or
            :math:`n \sum_{j \le h} \operatorname{tr}(C_j' C_0^{-1} C_j C_0^{-1})`, for the
            residuals' autocovariances C; or that with term j scaled by n / (n - j). The last two
            need constant volatility, and h well above the model's order.
        bootstrap, reps, rng
            As in `granger`.

        Returns
        -------
        HypothesisTest
        """
        resid, problem = self._solution.resid, self._problem
        (nobs, k), basis = resid.shape, self._basis()
        _checks.choice("method", method, ("robust", "portmanteau", "adjusted"))
        lags = _checks.integer("lags", lags, minimum=1, maximum=nobs - 1)
        wild = _bootstrap_if(method == "robust", bootstrap, reps, rng)
        if method == "robust":
            _checks.require_rows(f"Y, for lags={lags},", nobs, basis.shape[1] + k * k * lags + 1)
            past = np.hstack([np.r_[np.zeros((j, k)), resid[:-j]] for j in range(1, lags + 1)])
            return score_test(resid, _span(past - basis @ (basis.T @ past)), wild)
        # A restricted constant or trend is no regressor of its own.
        free = problem.fixed - getattr(self._estimator(), "restricted", False)
        dof = k * (k * lags - basis.shape[1] + free)
        if dof < 1:
            raise ValueError(f"lags must exceed the model's order for a portmanteau; got {lags}")
        # As in JMulTi, an error-correction model's C[0] is its own covariance, about zero.
        centred = resid - resid.mean(axis=0)
        root = np.linalg.qr(centred if problem.lags == self.lags else resid, mode="r")
        z = centred @ np.linalg.inv(root)
        steps = np.arange(1, lags + 1)
        terms = np.array([((z[j:].T @ z[:-j]) ** 2).sum() for j in steps])
        if method == "adjusted":
            terms *= nobs / (nobs - steps)
        return chi_squared(nobs * terms.sum(), dof)

    def normality_test(self) -> KieferSalmon:
        """Test that the residuals are Gaussian, by their skewness and kurtosis.

        This is Lütkepohl's (2005) sum of Jarque-Bera statistics over the Cholesky shocks, so it
        depends on the order of the series.

        Returns
        -------
        fxfast.stats.KieferSalmon
        """
        resid = self._solution.resid
        nobs, k = resid.shape
        z = np.linalg.qr(resid - resid.mean(axis=0))[0] * nobs**0.5
        skewness = chi_squared(nobs / 6 * ((z**3).mean(axis=0) ** 2).sum(), k)
        kurtosis = chi_squared(nobs / 24 * (((z**4).mean(axis=0) - 3) ** 2).sum(), k)
        joint = chi_squared(skewness.statistic + kurtosis.statistic, 2 * k)
        return KieferSalmon(joint.statistic, joint.pvalue, joint.dof, skewness, kurtosis)


def positions(argument: str, which: Any, names: Sequence[str]) -> list[int]:
    """Return the places of one or more distinct series."""
    several = isinstance(which, Iterable) and not isinstance(which, str | bytes)
    found = [position(argument, one, names) for one in (which if several else [which])]
    if not 0 < len(found) == len(set(found)):
        raise ValueError(f"{argument} must name at least one series, and none twice; got {which}")
    return found


def score_test(resid: Array, candidates: Array, wild: Bootstrap) -> HypothesisTest:
    """Test that residuals are orthogonal to regressors that the model leaves out.

    Both must be net of the regressors that it has. The statistic is the squared length of the
    scores' sum, in the metric of their outer product.
    """
    _checks.fits_in_memory("these lags", 3 * resid.size, candidates.shape[1])
    scores = _span((resid[:, :, None] * candidates[:, None]).reshape(len(resid), -1))
    test = chi_squared((scores.sum(axis=0) ** 2).sum(), scores.shape[1])
    # Under random signs the statistic's variance falls short of chi-squared's by this share.
    shortfall = ((scores**2).sum(axis=1) ** 2).sum() / max(scores.shape[1], 1)
    if not wild.applies(shortfall > 0.05):
        return test
    sums = [
        (1.0 - 2 * coin_tosses(rng, count, len(scores))) @ scores
        for rng, count in wild.blocks(len(scores))
    ]
    draws = np.sort((np.concatenate(sums) ** 2).sum(axis=1))
    return HypothesisTest(test.statistic, float(upper_tail(draws, test.statistic)), test.dof)


def _span(columns: Array) -> Array:
    """Return an orthonormal basis, leaving out directions that are only rounding error."""
    lengths = np.linalg.norm(columns, axis=0)
    basis, sizes, _ = np.linalg.svd(columns / np.where(lengths > 0, lengths, 1), False)
    return np.asarray(basis[:, sizes > 1e-9])


def _bootstrap_if(robust: bool, bootstrap: Any, reps: Any, rng: Any) -> Bootstrap:
    wild = Bootstrap.checked(bootstrap, reps, rng)
    if wild.wanted and not robust:
        raise ValueError("bootstrap applies only to the robust test")
    return wild
