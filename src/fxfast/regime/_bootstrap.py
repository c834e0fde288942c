"""The parametric-bootstrap test of the number of regimes."""

from concurrent.futures import Executor
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _plotting, _runner
from fxfast._core._labels import Array
from fxfast._core._results import ReadOnlyResult, record
from fxfast._core._warnings import InferenceWarning, warn
from fxfast.regime import _search
from fxfast.regime._autoregression import autoregression
from fxfast.regime._fit import fit
from fxfast.regime._garch import garch

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MODELS: dict[str, Any] = {"regression": fit, "autoregression": autoregression, "garch": garch}


@record
class BootstrapTest(ReadOnlyResult):
    """What `bootstrap_test` returns.

    Attributes
    ----------
    statistic : float
        Twice the gain in log likelihood from the further regime.
    pvalue : float
        ``(1 + draws at least as large) / (1 + reps)``.
    draws : ndarray, shape (reps,)
        The statistic in each sample from `null`.
    null, alternative : Fit, AutoregressionFit or GarchFit
        The fits with ``k - 1`` and k regimes.
    """

    statistic: float
    pvalue: float
    draws: Array
    null: Any
    alternative: Any

    def summary(self) -> str:
        """Return the outcome as text."""
        k = self.alternative.transition.shape[-1]
        return (
            f"{_search.regimes(k - 1)} against {k}: likelihood ratio {self.statistic:.4g}, p-value "
            f"{self.pvalue:.4g} from {len(self.draws)} simulated samples, whose 95% point is "
            f"{np.quantile(self.draws, 0.95):.4g}"
        )

    def plot(self, *, ax: "Axes | None" = None) -> "Axes":
        """Draw the simulated statistics and the data's; return the axes."""
        ax = _plotting.axes(ax)
        ax.hist(self.draws, bins=20, color="0.7", label="simulated under the null")
        ax.axvline(self.statistic, color="C3", label="data")
        ax.set(xlabel="likelihood ratio", ylabel="samples")
        ax.legend()
        return ax


def bootstrap_test(
    y: ArrayLike,
    k: int = 2,
    *,
    model: str = "regression",
    reps: int = 199,
    starts: int = 10,
    rng: _runner.Seed = 0,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
    **options: Any,
) -> BootstrapTest:
    r"""Test ``k - 1`` regimes against k, by a parametric bootstrap of the likelihood ratio.

    .. math:: LR = 2 \max(\ell_k - \ell_{k-1}, 0)

    The ratio is not chi-squared, since the further regime's parameters are not identified under
    the null. So samples are drawn from the fit with ``k - 1`` regimes, and each is searched just
    as the data were. A fit with only degenerate optima counts as no gain.

    The null is the whole smaller model. Fat tails or GARCH reject one normal regime, rightly, but
    are no proof of lasting regimes: allow for them with ``dist="t"`` or ``model="garch"``.

    Parameters
    ----------
    y : array_like, shape (T,) or (T, d)
        Simulated samples have its regressors, its first lags and its missing values.
    k : int
        The number of regimes under the alternative, at least 2.
    model : {"regression", "autoregression", "garch"}
        That of `fit`, `autoregression` or `garch`.
    reps : int
        Simulated samples.
    starts : int
        The starts of every search, in the data and in each sample.
    rng, workers, executor, progress
        As in `fit`; progress counts samples.
    **options
        The model's own, such as ``ar=1`` or ``dist="t"``; but not `start` or `fixed`.

    Returns
    -------
    BootstrapTest

    Warns
    -----
    InferenceWarning
        If either fit of the data is not a regular maximum.

    References
    ----------
    McLachlan, G. J. (1987). On bootstrapping the likelihood ratio test statistic for the number
    of components in a normal mixture. *Applied Statistics* 36, 318-324.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import regime
    >>> y = np.random.default_rng(0).standard_normal(120) * np.repeat([1.0, 4.0], 60)
    >>> regime.bootstrap_test(y, reps=19, starts=2).pvalue
    0.05
    """
    k = _checks.integer("k", k, minimum=2)
    _checks.choice("model", model, _MODELS)
    reps = _checks.integer("reps", reps, minimum=1, maximum=10**9)
    _checks.fits_in_memory(f"reps = {reps}", reps, 8)
    options["starts"] = _checks.integer("starts", starts, minimum=1)
    known = _MODELS[model].__kwdefaults__.keys() - {"start", "fixed"}
    for name in options.keys() - known:
        raise TypeError(f"{name!r} is not an option of the test with model={model!r}")
    generator = _runner.generator(rng)
    null, alternative, statistic = _ratio(model, y, k, options, generator)
    for name, found in [("null", null), ("alternative", alternative)]:
        if not found.converged:
            reason = (found.optima + found.set_aside)[0].degenerate or "its search stopped short"
            warn(f"the test is unreliable, since under the {name} {reason}", InferenceWarning)
    # Simulated samples have no labels, so nor may their regressors.
    for name in {"exog", "transition_exog"} & {key for key in options if options[key] is not None}:
        options[name] = _checks.series(name, options[name], (1, 2), allow="nan")[0]
    values, draws = _checks.series("y", y, (1, 2), allow="nan")[0], np.empty(reps)
    _runner.run(
        partial(_replicate, model, null, values, k, options),
        outputs=[draws],
        chunk=4,
        rng=generator,
        workers=workers,
        executor=executor,
        progress=progress,
    )
    pvalue = float(1 + np.count_nonzero(draws >= statistic)) / (1 + reps)
    return BootstrapTest(statistic, pvalue, draws, null, alternative)


def _for_null(options: dict[str, Any], k: int) -> dict[str, Any]:
    """Return the options for k regimes. One regime has no transitions to explain."""
    return {name: value for name, value in options.items() if k > 1 or name != "transition_exog"}


def _ratio(
    model: str, y: ArrayLike, k: int, options: dict[str, Any], rng: np.random.Generator
) -> tuple[Any, Any, float]:
    fewer = _for_null(options, k - 1)
    if k == 2 and model != "garch" and fewer.get("dist") != "t":
        fewer["starts"] = 1  # least squares has one maximum
    with _search.quietly():
        alternative = _MODELS[model](y, k, **options, rng=rng)
        null = _MODELS[model](y, k - 1, **fewer, rng=rng)
    gain = alternative.loglik - null.loglik if alternative.optima else 0.0
    return null, alternative, 2 * gain if gain > 1e-7 else 0.0


def _replicate(
    model: str,
    null: Any,
    y: Array,
    k: int,
    options: dict[str, Any],
    rng: np.random.Generator,
    draws: Array,
) -> None:
    lags = len(y) - len(null.filtered)
    given = _for_null(options, k - 1)
    regressors = {
        name: np.nan_to_num(given[name][lags:])
        for name in ("exog", "transition_exog")
        if given.get(name) is not None
    }
    for i in range(len(draws)):
        drawn = null.simulate(len(y) - lags, restart=True, rng=rng, **regressors).y[:, 0]
        sample = np.where(np.isnan(y), np.nan, np.concatenate([y[:lags], drawn]))
        draws[i] = _ratio(model, sample, k, options, rng)[2]
