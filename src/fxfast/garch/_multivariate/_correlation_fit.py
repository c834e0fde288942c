"""Constant and dynamic conditional correlation, estimated in two steps."""

import math
from concurrent.futures import Executor
from typing import Any, NamedTuple, Self, cast

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _mistakes, _runner, _wording
from fxfast._core._labels import Array, Labels
from fxfast._core._warnings import ConvergenceWarning, InferenceWarning, warn
from fxfast.garch._multivariate._correlation_results import CorrelationFit
from fxfast.garch._multivariate._dcc_model import NAMES, Model
from fxfast.garch._multivariate._margins import fit_margins
from fxfast.garch._multivariate._panel import unit_diagonal
from fxfast.garch._multivariate._shocks import Shocks
from fxfast.garch._univariate._results import Fit

# The full likelihood's bias in a is about one standard error where N**2 / sqrt(T) is this.
_BIASED = 10.0
_FEWEST_SHARED_DATES = 20


class Options(NamedTuple):
    """A checked choice of correlation model, and of its margins' `spec`."""

    dynamic: bool
    composite: bool
    asymmetric: bool
    student: bool
    cap_jumps: bool
    spec: dict[str, Any]

    @classmethod
    def checked(
        cls,
        dynamic: bool,
        /,
        *,
        method: str = "full",
        asymmetric: bool = False,
        joint: str = "normal",
        jumps: str = "cap",
        **spec: Any,
    ) -> Self:
        options = cls(
            dynamic,
            _checks.choice("method", method, ("full", "composite")) == "composite",
            _checks.flag("asymmetric", asymmetric),
            _checks.choice("joint", joint, ("normal", "t")) == "t",
            _checks.choice("jumps", jumps, ("cap", "keep")) == "cap",
            spec,
        )
        if not dynamic and (options.composite or options.asymmetric or options.student):
            raise ValueError("method, asymmetric and joint apply only to dynamic correlation")
        return options

    def warn_of_bias(self, nobs: int, size: int) -> None:
        if self.dynamic and not self.composite and size**2 > _BIASED * math.sqrt(nobs):
            warn(
                f"with {size} series and {nobs} dates the full likelihood underestimates a, by "
                f"more than its standard error; use {_wording.option('method', 'composite')}",
                InferenceWarning,
            )


def ccc(
    Y: ArrayLike,
    *,
    jumps: str = "cap",
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
    **spec: Any,
) -> CorrelationFit:
    r"""Estimate Bollerslev's model of constant conditional correlation.

    Each series gets its own `fit`, with variances h. The covariance of series i and j is

    .. math:: \rho_{ij} \sqrt{h_{it} h_{jt}},

    where :math:`\rho` is the correlation, about zero, of the standardised residuals.

    Parameters
    ----------
    Y : array_like, shape (T, N)
    jumps, workers, executor, progress, **spec
        As in `dcc`.

    Returns
    -------
    CorrelationFit

    References
    ----------
    Bollerslev, T. (1990). Modelling the coherence in short-run nominal exchange rates. *Review of
    Economics and Statistics* 72, 498-505.

    Examples
    --------
    >>> from fxfast import garch
    >>> Y = garch.simulate_ccc(5000, 0.1, 0.1, 0.8, [[1, 0.5], [0.5, 1]], rng=0).returns[:, 0]
    >>> round(garch.ccc(Y).params["rho[0,1]"], 1)
    0.5
    """
    return _fit(Y, Options.checked(False, jumps=jumps, **spec), workers, executor, progress)


def dcc(
    Y: ArrayLike,
    *,
    method: str = "full",
    asymmetric: bool = False,
    joint: str = "normal",
    jumps: str = "cap",
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
    **spec: Any,
) -> CorrelationFit:
    r"""Estimate Engle's model of dynamic conditional correlation.

    Each series gets its own `fit`, with standardised residuals z. Their correlation matrix at date
    t is :math:`Q_t` scaled to a unit diagonal. With :math:`n = \min(z, 0)`, and S and M the means
    of :math:`zz'` and :math:`nn'`,

    .. math::

        Q_{t+1} = S + a (z_t z_t' - S) + g (n_t n_t' - M) + b (Q_t - S), \qquad Q_0 = S.

    Parameters
    ----------
    Y : array_like, shape (T, N)
        Returns, oldest first, in any units. None may be an exact combination of others, as a
        cross rate is of its two legs. With ``missing="skip"``, NaN marks a gap.
    method : {"full", "composite"}
        Maximise the likelihood of all the series together, or its sum over neighbouring pairs of
        columns. The latter takes time linear in N, and stays unbiased when N is large.
    asymmetric : bool
        Estimate g, by which joint falls raise correlations more than joint rises. Otherwise g = 0.
    joint : {"normal", "t"}
        The distribution of z. The t has ``nu`` degrees of freedom, and lets series crash together.
    jumps : {"cap", "keep"}
        "cap" holds a series' residuals within four of their root mean squares in the correlation
        step, if one date would otherwise dominate S. `CorrelationFit.capped` names such series.
    workers, executor, progress
        For the univariate fits: threads (-1 for all cores) or a `concurrent.futures.Executor`,
        and a function called with ``(done, total)``.
    **spec
        The options of `fit`, for every series. The default is a Gaussian GARCH(1,1) with a
        constant mean.

    Returns
    -------
    CorrelationFit

    Warns
    -----
    ConvergenceWarning
        If either step's first-order conditions do not hold, naming the series at fault.
    InferenceWarning
        If there are so many series that the full likelihood is biased.

    References
    ----------
    Engle, R. (2002). Dynamic conditional correlation. *Journal of Business and Economic
    Statistics* 20, 339-350.

    Cappiello, L., Engle, R. and Sheppard, K. (2006). Asymmetric dynamics in the correlations of
    global equity and bond returns. *Journal of Financial Econometrics* 4, 537-572.

    Pakel, C., Shephard, N., Sheppard, K. and Engle, R. (2021). Fitting vast dimensional
    time-varying covariance models. *Journal of Business and Economic Statistics* 39, 652-668.

    Examples
    --------
    >>> from fxfast import garch
    >>> target = [[1, 0.5], [0.5, 1]]
    >>> Y = garch.simulate_dcc(5000, 0.1, 0.1, 0.8, target, 0.05, 0.9, rng=0).returns[:, 0]
    >>> fit = garch.dcc(Y)
    >>> round(fit.params["b"], 1), fit.correlation.shape
    (0.9, (5000, 2, 2))
    """
    options = Options.checked(
        True, method=method, asymmetric=asymmetric, joint=joint, jumps=jumps, **spec
    )
    return _fit(Y, options, workers, executor, progress)


def _fit(
    Y: ArrayLike,
    options: Options,
    workers: int,
    executor: Executor | None,
    progress: _runner.Progress,
) -> CorrelationFit:
    fit, failures = estimate(*read_panel(Y, options), options, workers, executor, progress)
    if failures:
        more = f" (and {len(failures) - 1} more)" if len(failures) > 1 else ""
        warn(f"not converged: {failures[0]}{more}", ConvergenceWarning)
    options.warn_of_bias(fit.nobs, len(fit.margins))
    return fit


def read_panel(Y: ArrayLike, options: Options) -> tuple[Array, Labels, tuple[str, ...]]:
    """Return the returns, their labels and the series' names."""
    skip = options.spec.get("missing") == "skip"
    values, labels = _checks.series("Y", Y, (2,), allow="nan" if skip else None, contiguous=False)
    size = values.shape[1]
    if not 2 <= size < len(values):
        raise ValueError(
            f"Y must have 2 or more series, and more rows than that; got {values.shape}"
        )
    _mistakes.expect_returns("Y", values, labels, any_series=bool(options.spec.get("ar")))
    _checks.fits_in_memory(f"{size} series", 20, size, size)
    return values, labels, _checks.distinct_names("Y", labels, size)


def estimate(
    values: Array,
    labels: Labels,
    series: tuple[str, ...],
    options: Options,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> tuple[CorrelationFit, list[str]]:
    """Return a fit, and why any part of it did not converge."""
    values = np.asfortranarray(values)
    _require_distinct_returns(values, labels, options.spec.get("missing") == "skip")
    margins = fit_margins("Y", values, labels, options.spec, workers, executor, progress)
    z = margins.standardised()
    shocks = Shocks.of(z, cap_jumps=options.cap_jumps, asymmetric=options.asymmetric)
    _require_independent("standardised residuals", shocks.target, labels)

    fits = dict(zip(series, cast(tuple[Fit, ...], margins.fits), strict=True))
    params = {f"{name}.{key}": x for name, f in fits.items() for key, x in f.params.items()}
    boundary = tuple(f"{name}: {rule}" for name, f in fits.items() for rule in f.boundary)
    failures = [f"series {name}: {f.message}" for name, f in fits.items() if not f.converged]
    point = np.zeros(4)
    if options.dynamic:
        model = Model(shocks, student=options.student, composite=options.composite)
        end = model.maximum()
        point = end.x
        named = zip(NAMES, model.parameters(point), model.estimated, strict=True)
        params |= {name: x for name, x, estimated in named if estimated}
        boundary += model.binding(point)
        if end.failure:
            failures.append(f"a and b: {end.failure}")
    else:
        rho, pairs = (
            unit_diagonal(shocks.target.copy()),
            np.transpose(np.triu_indices(len(fits), 1)),
        )
        params |= {f"rho[{series[i]},{series[j]}]": rho[i, j] for i, j in pairs}
    fit = CorrelationFit(
        _names=tuple(params),
        _values=np.array(list(params.values())),
        nobs=len(z),
        converged=not failures,
        boundary=boundary,
        _margins=margins,
        _shocks=shocks,
        _series=series,
        _labels=labels,
        _point=point,
        _dynamic=options.dynamic,
        _composite=options.composite,
    )
    return fit, failures


def _require_distinct_returns(values: Array, labels: Labels, gaps: bool) -> None:
    """Refuse series that are constant or tied, or that hardly share a date."""
    if gaps:
        seen = ~np.isnan(values)
        shared = seen.T @ seen.astype(float)
        i, j = divmod(int(shared.argmin()), len(shared))
        if shared[i, j] < min(_FEWEST_SHARED_DATES, len(values)):
            raise ValueError(
                f"Y must have {_FEWEST_SHARED_DATES} or more dates for each pair of series; "
                f"{labels.column(i)} and {labels.column(j)} share {shared[i, j]:.0f}"
            )
        values = values[seen.all(axis=1)]
        if len(values) <= 2 * len(shared) or not np.ptp(values, axis=0).all():
            return  # these dates say nothing; the residuals are checked later
    _checks.require_moving("Y", values, labels)
    centred = values - values.mean(axis=0)
    _require_independent("returns", centred.T @ centred, labels)


def _require_independent(what: str, products: Array, labels: Labels) -> None:
    """Given the series' cross products, raise if a combination is always zero, and name them."""
    scale = products.diagonal() ** -0.5
    eigenvalues, vectors = np.linalg.eigh(products * scale * scale[:, None])
    if eigenvalues[0] < 1e-12 * eigenvalues[-1]:
        involved = ", ".join(map(labels.column, np.flatnonzero(abs(vectors[:, 0]) > 1e-4).tolist()))
        raise ValueError(
            f"Y must have no series that is an exact combination of others (a cross rate or a "
            f"peg), since the covariance is then singular; the {what} of {involved} are tied. "
            "Drop one of them"
        )
