"""Maximum likelihood for switching regressions and vector autoregressions."""

from collections.abc import Collection, Mapping, Sequence
from concurrent.futures import Executor

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _runner
from fxfast._core._labels import Array
from fxfast.regime import _given, _search, _student
from fxfast.regime._data import read_sample
from fxfast.regime._pooled import design_for
from fxfast.regime._results import Fit
from fxfast.regime._starts import starting_values


def fit(
    y: ArrayLike,
    k: int = 2,
    *,
    exog: ArrayLike | None = None,
    ar: int = 0,
    constant: bool = True,
    switching: Collection[str] | None = None,
    transition_exog: ArrayLike | None = None,
    dist: str = "normal",
    fixed: Mapping[str, float] | None = None,
    variance_floor: float = 1e-6,
    start: Mapping[str, float] | Sequence[Mapping[str, float]] | None = None,
    starts: int | None = None,
    rng: _runner.Seed = 0,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> Fit:
    r"""Fit a Markov-switching regression or vector autoregression from many starts.

    With :math:`s_t` the hidden regime,

    .. math::

        y_t = c_{s_t} + B_{s_t} x_t + \sum_{i=1}^p A_{i,s_t} y_{t-i} + e_t,
        \qquad \operatorname{Var} e_t = S_{s_t}

    The chain starts from its stationary distribution, and the first `ar` rows serve as lags only.

    Parameters
    ----------
    y : array_like, shape (T,) or (T, d)
        NaN marks a missing value. A row contributes the density of the values it has, or nothing
        if one of its lags is missing. The chain moves on either way.
    k : int
        Number of regimes. One gives least squares, for comparison.
    exog : array_like, shape (T,) or (T, n), optional
        Regressors, without a constant. They may be NaN in rows where `y` is wholly missing.
    ar : int
        Number of lags of `y`.
    constant : bool
        Whether to include ``c``.
    switching : collection of {"mean", "exog", "ar", "variance", "nu"}, optional
        The parts that differ between regimes; "mean" is ``c``. By default all but "nu" do.
    transition_exog : array_like, shape (T,) or (T, n), optional
        Without a constant. The log odds of each move into row t, against staying, are then linear
        in row t of this. Lag it yourself if it is not known a period ahead.
    dist : {"normal", "t"}
        The errors' distribution. Student's t has ``nu`` degrees of freedom, from 2.05 to 500, and
        S is still its covariance.
    fixed : dict, optional
        Parameters to hold, by their names in `params`; any ``p[i->j]`` may be among them, but no
        covariance of a vector. If they tell the regimes apart, the regimes keep those numbers.
    variance_floor : float
        The least variance that a regime may have, as a share of the residual variance without
        switching. An optimum that reaches it has collapsed, and is set aside.
    start : dict, or sequence of dict, optional
        Starts of your own, such as an earlier fit's `params`. They come first, and need not name
        every parameter. With ``starts=1`` they are the only ones.
    starts : int, optional
        The number of starts. One comes from the data, and the others are random. By default there
        are 20, and more until the best maximum has been found again: up to 640, or for a large
        model 80.
    rng : int, numpy.random.Generator or None
    workers : int
        Threads; -1 for all cores.
    executor : concurrent.futures.Executor, optional
    progress : callable, optional
        Called with ``(done, total)`` starts.

    Returns
    -------
    Fit
        The highest optimum that is not degenerate. Regimes are in increasing order of variance
        (for a vector, of its determinant) if that switches, and otherwise of the first
        coefficient that does.

    Warns
    -----
    ConvergenceWarning
        If every optimum found is degenerate, or the best start stopped short.
    InferenceWarning
        If too few starts reached the best of several maxima, so that a higher one may exist.

    References
    ----------
    Hamilton, J. D. (1990). Analysis of time series subject to changes in regime. *Journal of
    Econometrics* 45, 39-70.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import regime
    >>> y = np.random.default_rng(0).standard_normal(600) * np.repeat([1.0, 3.0, 1.0], 200)
    >>> fit = regime.fit(y)
    >>> np.sqrt(fit.variance).round()
    array([1., 3.])
    >>> fit.most_likely_path()[[100, 300, 500]]
    array([0, 1, 0])
    """
    k = _checks.integer("k", k, minimum=1)
    ar = _checks.integer("ar", ar, minimum=0)
    constant = _checks.flag("constant", constant)
    student = _checks.choice("dist", dist, _student.DISTRIBUTIONS) == "t"
    floor = _search.checked_floor(variance_floor)
    if k == 1 and transition_exog is not None:
        raise ValueError("transition_exog must be left out when k = 1, since nothing switches")
    sample, table = read_sample(y, exog, transition_exog, ar)
    design = design_for(sample, table, k, constant, switching, floor, student)
    problem, names = design.problem(sample), design.names(sample)
    if fixed is not None:
        design = design._replace(fixed=_given.restrictions(design, problem, names, fixed))
        problem = design.problem(sample)
    own = []
    if start is not None:
        default = starting_values(problem, np.full((1, k, k + 4), 0.5))[0]
        own = _given.user_starts(design, problem, names, start, default)

    def draw(draws: Array) -> Array:
        points = starting_values(problem, draws)
        return design.restricted(np.vstack([own, points]) if own else points)

    found = _search.search(
        *(design, problem, names, draw, starts, rng),
        fewest=len(own),
        workers=workers,
        executor=executor,
        progress=progress,
    )
    return Fit(**found, nobs=problem.rows_seen, _sample=sample)
