"""Markov-switching GARCH."""

from concurrent.futures import Executor
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _mistakes, _runner
from fxfast._core._labels import Array
from fxfast._core._results import record
from fxfast._estimate._ends import Optimum
from fxfast._estimate._estimates import Estimate
from fxfast.regime import _search, _student
from fxfast.regime._garch_model import Design, Problem, starting_values
from fxfast.regime._garch_tracking import GarchTracker

_USUAL_STARTS = 8


@record
class GarchFit(_search.Searched, GarchTracker, Estimate):
    """What `garch` returns: an estimate, with its regimes, variances, forecasts and risk measures.

    `params` has ``mu``; ``omega[j]``, ``alpha[j]`` and ``beta[j]`` for each regime j; ``p[i->j]``;
    and for t errors ``nu``.

    Attributes
    ----------
    optima : tuple of Optimum
        The distinct regular optima, best first. The first is this fit.
    set_aside : tuple of Optimum
        The degenerate ones. If there are no others, the first of these is this fit.
    """

    optima: tuple[Optimum, ...]
    set_aside: tuple[Optimum, ...]

    def _public_names(self) -> list[str]:
        return [*super()._public_names(), "persistence", "durations"]

    @property
    def persistence(self) -> Array:
        """Each regime's ``alpha + beta``, shape (k,)."""
        return np.asarray(self._design.weights(self._problem, self._x)[1:].sum(axis=0))

    def _title(self) -> str:
        errors = "t" if self._problem.student else "normal"
        return f"Markov-switching GARCH(1,1), {_search.regimes(self._problem.k)}, {errors} errors"


def garch(
    y: ArrayLike,
    k: int = 2,
    *,
    mean: str = "constant",
    dist: str = "normal",
    stationary: bool = True,
    variance_floor: float = 1e-8,
    starts: int | None = None,
    rng: _runner.Seed = 0,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
) -> GarchFit:
    r"""Fit Haas, Mittnik and Paolella's Markov-switching GARCH.

    .. math::

        y_t = \mu + e_t, \qquad e_t = \sqrt{h_{s_t,t}}\, z_t, \qquad
        h_{j,t} = \omega_j + \alpha_j e_{t-1}^2 + \beta_j h_{j,t-1}

    Every regime's variance runs on all dates, and the hidden regime :math:`s_t` chooses among
    them. So the likelihood is exact. The chain starts from its stationary distribution, and
    :math:`h_{j,1} = (\omega_j + \alpha_j v) / (1 - \beta_j)`, where v is the sample variance, or
    with a zero mean the mean square.

    Parameters
    ----------
    y : array_like, shape (T,)
        Returns, oldest first, in any units.
    k : int
        Number of regimes.
    mean : {"constant", "zero"}
        Whether there is a mu. It is common to the regimes.
    dist : {"normal", "t"}
        The distribution of z. Student's t has one ``nu`` for all regimes, from 2.05 to 500.
    stationary : bool
        Keep each regime's ``alpha + beta`` at or below one. Without this a passing regime may be
        explosive, though the process as a whole need not be.
    variance_floor : float
        The least variance, as a share of v. An optimum that reaches it is set aside.
    starts : int, optional
        As in `fit`, but the default begins with 8.
    rng, workers, executor, progress
        As in `fit`.

    Returns
    -------
    GarchFit
        The highest optimum that is not degenerate. Regimes are in increasing order of
        :math:`h_{j,1}`, which is about their average variance over the sample.

    Warns
    -----
    ConvergenceWarning, InferenceWarning
        As in `fit`.

    References
    ----------
    Haas, M., Mittnik, S. and Paolella, M. S. (2004). A new approach to Markov-switching GARCH
    models. *Journal of Financial Econometrics* 2, 493-530.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import garch, regime
    >>> y = garch.simulate(1_000, 0.3, 0.1, 0.6, rng=0).returns[:, 0]
    >>> fit = regime.garch(y * np.tile(np.repeat([1.0, 4.0], 100), 5), mean="zero")
    >>> fit.most_likely_path()[[50, 150]]
    array([0, 1])
    >>> bool(fit.risk(0.01).expected_shortfall > fit.risk(0.01).value_at_risk > 0)
    True
    """
    values, labels = _checks.series("y", y, (1,))
    k = _checks.integer("k", k, minimum=1)
    constant = _checks.choice("mean", mean, ("constant", "zero")) == "constant"
    student = _checks.choice("dist", dist, _student.DISTRIBUTIONS) == "t"
    options = constant, student, _checks.flag("stationary", stationary)
    problem = Problem(k, *options, _search.checked_floor(variance_floor), values, np.empty(0))
    _checks.require_rows("y", len(values), 2 * problem.size + 1)
    _checks.require_moving("y", values, labels)
    _mistakes.expect_returns("y", values, labels)
    centre = float(values.mean()) if constant else 0.0
    largest = float(np.abs(values - centre).max())
    design = Design(centre, largest * float(np.mean(((values - centre) / largest) ** 2)) ** 0.5)
    problem = problem._replace(y=design.standardised(values, k), first_average=np.ones(k))
    found = _search.search(
        *(design, problem, design.names(problem), partial(starting_values, problem), starts, rng),
        usual=_USUAL_STARTS,
        workers=workers,
        executor=executor,
        progress=progress,
    )
    return GarchFit(**found, nobs=len(values), _labels=labels)
