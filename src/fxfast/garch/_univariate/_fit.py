"""Maximum likelihood for one series."""

from collections.abc import Mapping
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _mistakes
from fxfast._core._labels import Array, Labels
from fxfast._core._warnings import ConvergenceWarning, warn
from fxfast.garch._univariate import _gaps
from fxfast.garch._univariate._job import FIRST_FAILURE, REASONS, Job, Options, checked_job
from fxfast.garch._univariate._results import Fit, fit_from
from fxfast.garch._univariate._rules import rules_of
from fxfast.garch._univariate._spec import TRUNCATION


def fit(
    y: ArrayLike,
    *,
    p: int = 1,
    o: int = 0,
    q: int = 1,
    vol: str = "garch",
    mean: str = "constant",
    ar: int = 0,
    ma: int = 0,
    dist: str = "normal",
    exog: ArrayLike | None = None,
    variance_exog: ArrayLike | None = None,
    in_mean: str | None = None,
    truncation: int = TRUNCATION,
    missing: str = "raise",
    fixed: Mapping[str, float] | None = None,
    target_variance: bool = False,
    stationary: bool = True,
    init: str | float = "auto",
    start: Mapping[str, float] | None = None,
    search: str = "auto",
    max_iter: int = 200,
) -> Fit:
    r"""Estimate a model of the GARCH family by maximum likelihood.

    Any mean goes with any variance process and any distribution of errors. By default the
    process is GARCH, which is GJR if `o` is positive:

    .. math::

        y_t &= \mu + \sum_i \phi_i y_{t-i} + \sum_i \theta_i e_{t-i} + b'x_t + \kappa g(h_t) + e_t,
        \qquad e_t = \sqrt{h_t} z_t, \\
        h_t &= \omega + \sum_i (\alpha_i + \gamma_i [e_{t-i} < 0]) e_{t-i}^2
        + \sum_j \beta_j h_{t-j} + \delta'w_t.

    Parameters
    ----------
    y : array_like, shape (T,)
        Returns, oldest first, in any units.
    p, o, q : int
        Lags of alpha, gamma and beta.
    vol : str
        The variance process: "garch", "arch", "igarch", "ewma", "declining", "egarch", "aparch",
        "tarch", "figarch" or "component". The notes give their equations.
    mean : {"constant", "zero"}
        Whether there is a mu.
    ar, ma : int
        Lags of returns and of residuals in the mean. The first `ar` returns serve only as lags,
        and residuals before the sample are zero.
    dist : {"normal", "t", "skewt", "ged", "jsu"}
        The distribution of z. Its parameters are nu; or eta and lambda for Hansen's skewed t; or
        skew and shape for Johnson's SU, which are SciPy's ``-a`` and ``b``.
    exog, variance_exog : array_like, shape (T,) or (T, k)
        The regressors x and w. Row t enters at date t, so lag them yourself.
    in_mean : {"sd", "variance", "log"}, optional
        g(h) is sqrt(h), h or ln h.
    truncation : int
        How many lags FIGARCH weighs.
    missing : {"raise", "skip"}
        With "skip", a date whose return or regressor is NaN is passed over. The variance neither
        decays nor grows across it, so the estimates are those of the other dates alone.
    fixed : dict, optional
        Parameters to hold, by name. With all of them the model is only evaluated.
    target_variance : bool
        Set omega so that the unconditional variance is that of the least-squares residuals.
    stationary : bool
        Keep the persistence at or below one.
    init : {"auto", "mean_square", "backcast", "sample"} or float
        The variance before the sample: ``mean(e**2)``, arch's weighted mean of the first 75, or
        a number. "auto" is the mean square, unless later jumps make that far too large for the
        first dates; then it is the backcast. With "sample", the first ``max(p, o, q)`` residuals
        only start the recursion.
    start : dict, optional
        A warm start, such as an earlier fit's `params`.
    search : {"auto", "full", "single"}
        Look for higher maxima as far as the first one leaves doubt; in every way; or not at all.
    max_iter : int
        The most Newton steps from any one start.

    Returns
    -------
    Fit

    Warns
    -----
    ConvergenceWarning
        If the estimate is not a proper maximum, with the reason.

    Notes
    -----
    "arch" has no beta, nor has "declining", where :math:`\alpha_i = \theta (p + 1 - i)`. "igarch"
    has a persistence of one, and "ewma" is
    :math:`h_t = (1 - \lambda) e_{t-1}^2 + \lambda h_{t-1}`. With one lag of each kind, the rest are

    .. math::

        \text{egarch:} && \ln h_t &= \omega + \alpha (|z_{t-1}| - \sqrt{2 / \pi})
        + \gamma z_{t-1} + \beta \ln h_{t-1}, \\
        \text{aparch:} && h_t^{\delta / 2} &= \omega + \alpha (|e_{t-1}| - \gamma e_{t-1})^\delta
        + \beta h_{t-1}^{\delta / 2}, \\
        \text{figarch:} && h_t &= \frac{\omega}{1 - \beta}
        + \left(1 - \frac{(1 - \phi L) (1 - L)^d}{1 - \beta L}\right) e_t^2, \\
        \text{component:} && h_t &= q_t + \alpha (e_{t-1}^2 - q_{t-1})
        + \beta (h_{t-1} - q_{t-1}), \\
        && q_t &= \omega + \rho q_{t-1} + \phi (e_{t-1}^2 - h_{t-1}).

    "tarch" is "aparch" with :math:`\delta = 1`.

    References
    ----------
    Bollerslev, T. (1986). Generalized autoregressive conditional heteroskedasticity. *Journal of
    Econometrics* 31, 307-327.

    Nelson, D. B. (1991). Conditional heteroskedasticity in asset returns: a new approach.
    *Econometrica* 59, 347-370.

    Ding, Z., Granger, C. W. J. and Engle, R. F. (1993). A long memory property of stock market
    returns and a new model. *Journal of Empirical Finance* 1, 83-106.

    Baillie, R. T., Bollerslev, T. and Mikkelsen, H. O. (1996). Fractionally integrated generalized
    autoregressive conditional heteroskedasticity. *Journal of Econometrics* 74, 3-30.

    Engle, R. F. and Lee, G. G. J. (1999). A long-run and short-run component model of stock return
    volatility. In *Cointegration, Causality, and Forecasting*. Oxford University Press.

    Examples
    --------
    >>> from fxfast import garch
    >>> y = garch.simulate(20_000, 0.05, 0.1, 0.85, rng=0).returns[:, 0]
    >>> fit = garch.fit(y)
    >>> round(fit.params["alpha[1]"], 1), round(fit.persistence, 2), fit.converged
    (0.1, 0.95, True)
    """
    values, labels = checked_returns(y, missing)
    _mistakes.expect_returns("y", values, labels, any_series=bool(ar or ma))
    options = {
        "p": p, "o": o, "q": q, "vol": vol, "mean": mean, "ar": ar, "ma": ma, "dist": dist,
        "exog": exog, "variance_exog": variance_exog, "in_mean": in_mean,
        "truncation": truncation, "missing": missing, "fixed": fixed,
        "target_variance": target_variance, "stationary": stationary, "init": init,
        "start": start, "search": search, "max_iter": max_iter,
    }  # fmt: skip
    result = fit_quietly("y", values, labels, checked_job(len(values), labels, options))
    if not result.converged:
        warn(f"not converged: {result.message}", ConvergenceWarning)
    return result


def checked_returns(y: ArrayLike, missing: object) -> tuple[Array, Labels]:
    """Check the argument `y`, which may hold NaN only if that is to be skipped."""
    if isinstance(missing, str) and missing == "skip":
        return _checks.series("y", y, (1,), allow="nan")
    return _checks.series("y", y, (1,))


def prepare(rows: int, labels: Labels, /, **spec: Unpack[Options]) -> Job:
    """Check the options of `fit` that another call passes on."""
    defaults = fit.__kwdefaults__ or {}
    for name in spec:
        if name not in defaults:
            raise TypeError(f"{name!r} is not an option of a GARCH fit: {', '.join(defaults)}")
    return checked_job(rows, labels, {**defaults, **spec})


def fit_quietly(name: str, y: Array, labels: Labels, job: Job) -> Fit:
    """Fit the checked argument `name`, and leave any warning to the caller."""
    values, rules = y.copy(), rules_of(job.spec)
    if job.spec.skips:
        _gaps.blank_unusable(values, job.exog, job.variance_exog)
    seen, work = job.observed(values)
    job.require_rows(name, len(seen), rules)
    (row, flags), paths = job.blank_outputs(rules), np.empty((2, len(seen) - job.spec.ar))
    job.workspace(rules, len(seen)).fit_one(
        seen, work.exog, work.variance_exog, job.start, row, flags, paths
    )
    marks = flags.tolist()
    if marks[0] >= FIRST_FAILURE:
        raise ValueError(f"{name} cannot be fitted: {REASONS[marks[0]]}")
    return fit_from(job, rules, values, labels, row, marks, paths)
