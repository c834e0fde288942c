"""Structural time-series models: a level, with a slope, seasons, a cycle and regressors."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _plotting
from fxfast._core._labels import Array, Labelled
from fxfast._core._results import record
from fxfast.kalman import _ready, _variances

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@record
class StructuralFit(_variances.VarianceFit):
    """The output of `structural`.

    Its `params` are ``b[name]`` for each regressor; ``sigma2[irregular]`` and ``sigma2[level]``;
    and, as the model has them, ``sigma2[slope]``, ``sigma2[seasonal]``, ``sigma2[cycle]``,
    ``frequency`` and ``damping``. `nobs` counts the observed values.
    """

    @property
    def components(self) -> dict[str, Labelled]:
        """The smoothed components by name, each of shape (T,).

        They are "level", "slope", "seasonal", "cycle", "regression" and "irregular", as the model
        has them. All but the slope sum to the data.
        """
        return {name: self._labels.by_time(mean) for name, (mean, _) in self._moments().items()}

    @property
    def component_variances(self) -> dict[str, Labelled]:
        """The variances of the `components`, given the data and the parameters."""
        return {name: self._labels.by_time(var) for name, (_, var) in self._moments().items()}

    @property
    def period(self) -> float | None:
        """The cycle's length in rows, ``2 pi / frequency``; None if the model has no cycle."""
        if not self._form[2]:
            return None
        frequency = self.params["frequency"]
        return 2 * math.pi / frequency if frequency else math.inf

    def plot(self, *, component: str | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw smoothed components inside their 95% bands, with the data behind the level.

        Parameters
        ----------
        component : str, optional
            One of the `components`. By default each gets a panel of a new figure, or the level
            alone is drawn on `ax`.
        ax : matplotlib.axes.Axes, optional

        Returns
        -------
        matplotlib.axes.Axes
            The first panel. Its ``figure`` has them all.
        """
        moments = self._moments()
        shown = ["level" if component is None else _checks.choice("component", component, moments)]
        panels = [_plotting.axes(ax)]
        if ax is None and component is None:
            figure, shown = panels.pop().figure, list(moments)
            figure.clear()
            figure.set_size_inches(6.4, 1.2 + 1.3 * len(shown))  # type: ignore[union-attr]
            panels = list(figure.subplots(len(shown), sharex=True))
        for name, panel in zip(shown, panels, strict=True):
            if name == "level":
                data = self._y - moments.get("regression", (0, 0))[0]
                panel.plot(_plotting.time_axis(self._labels, len(data)), data, c="0.7", lw=0.7)
            self._draw(panel, *moments[name], name)
        return panels[0]

    def _states(self) -> dict[str, int]:
        """Locate each component's first state."""
        slope, period, cycle, _ = self._form
        first = {"level": 0, "slope": 1, "seasonal": 1 + slope, "cycle": slope + max(period, 1)}
        present = {"level": True, "slope": slope, "seasonal": period, "cycle": cycle}
        return {name: state for name, state in first.items() if present[name]}

    def _moments(self) -> dict[str, tuple[Array, Array]]:
        state, cov = self._smoothed.smoothed_state, self._smoothed.smoothed_cov
        found = {n: (state[:, i].copy(), cov[:, i, i].copy()) for n, i in self._states().items()}
        effect, design = self._x @ self._values[: len(self._regressors)], self.model.design[0]
        if self._regressors:
            found["regression"] = effect, np.zeros(len(effect))
        missing, noise = np.isnan(self._y), self.params["sigma2[irregular]"]
        found["irregular"] = (
            np.where(missing, 0.0, self._y - effect - state @ design),
            np.where(missing, noise, (cov @ design @ design).clip(0, noise)),
        )
        return found

    def _title(self) -> str:
        return f"Structural model: {', '.join(self._states())}"

    def _notes(self) -> list[str]:
        own = [] if self.period is None else [f"The cycle's period is {self.period:.4g} rows."]
        return own + super()._notes()

    def _constant(self) -> dict[str, Any]:
        params, states = self.params, self._states()
        diffuse = _variances.diffuse_states(self._form)
        m = diffuse + 2 * self._form[2]
        design, transition, shocks = np.zeros(m), np.zeros((m, m)), np.zeros(m)
        for name, i in states.items():
            design[i], shocks[i] = name != "slope", params[f"sigma2[{name}]"]
        transition[0, 0] = 1
        if "slope" in states:
            transition[:2, 1] = 1
        if "seasonal" in states:
            own = slice(states["seasonal"], diffuse)
            transition[own, own] = np.eye(self._form[1] - 1, k=-1)
            transition[own.start, own] = -1
        if "cycle" in states:
            cos, sin = math.cos(params["frequency"]), math.sin(params["frequency"])
            transition[-2:, -2:] = params["damping"] * np.array([[cos, sin], [-sin, cos]])
            shocks[-1] = shocks[-2]
        return {
            "design": design,
            "obs_cov": params["sigma2[irregular]"],
            "transition": transition,
            "state_cov": np.diag(shocks),
            "initial": ["diffuse"] * diffuse + ["stationary"] * (m - diffuse),
        }

    def _dated(self, x: Array, first: int) -> dict[str, Array]:
        return {"obs_intercept": x @ self._values[: x.shape[1], None]} if x.shape[1] else {}


def structural(
    y: ArrayLike,
    *,
    slope: bool = False,
    seasonal: int | None = None,
    cycle: bool = False,
    exog: ArrayLike | None = None,
    max_iter: int = 200,
) -> StructuralFit:
    r"""Fit a local level, with whichever other components are asked for, by maximum likelihood.

    .. math::

        y_t &= \mu_t + \gamma_t + c_t + x_t'b + \varepsilon_t \\
        \mu_{t+1} &= \mu_t + \nu_t + \xi_t, \qquad \nu_{t+1} = \nu_t + \zeta_t \\
        \gamma_{t+1} &= -\gamma_t - \dots - \gamma_{t-s+2} + \omega_t \\
        c_{t+1} + i c^*_{t+1} &= \rho e^{-i\lambda} (c_t + i c^*_t) + \kappa_t + i \kappa^*_t

    Each shock has its own variance, which may be zero; the cycle's two share one. The level, slope
    and seasons start diffuse, and the cycle stationary. The likelihood is the diffuse one of
    `StateSpace.loglik`, so compare it only between models with the same `slope` and `seasonal`.

    Parameters
    ----------
    y : array_like, shape (T,)
        NaN marks a missing value.
    slope : bool
        Whether the level has a drifting slope :math:`\nu`.
    seasonal : int, optional
        The number of seasons, s.
    cycle : bool
        Whether there is a cycle, of frequency :math:`\lambda` and damping :math:`\rho`.
    exog : array_like, shape (T, k) or (T,), optional
        Regressors with fixed coefficients. Leave out a constant, which the level is.
    max_iter : int
        The most Newton steps from each start.

    Returns
    -------
    StructuralFit

    Warns
    -----
    ConvergenceWarning
        If the highest point found is not a maximum.

    References
    ----------
    Harvey, A. C. (1989). *Forecasting, Structural Time Series Models and the Kalman Filter*.
    Cambridge University Press.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import kalman
    >>> shocks, noise = np.random.default_rng(0).standard_normal((2, 2000))
    >>> fit = kalman.structural(np.cumsum(shocks) + 2 * noise)
    >>> {name: round(value) for name, value in fit.params.items()}
    {'sigma2[irregular]': 4, 'sigma2[level]': 1}
    """
    values, labels = _checks.series("y", y, (1,), allow="nan")
    slope, cycle, period = _checks.flag("slope", slope), _checks.flag("cycle", cycle), 0
    if seasonal is not None:
        period = _checks.integer("seasonal", seasonal, minimum=2, maximum=max(len(values), 2))
    x, regressors = _ready.regressors("exog", exog, values, labels)
    present = {"irregular": True, "level": True, "slope": slope, "seasonal": period, "cycle": cycle}
    names = [f"b[{name}]" for name in regressors]
    names += [f"sigma2[{name}]" for name, there in present.items() if there]
    if cycle:
        names += ["frequency", "damping"]
    form, data = (int(slope), period, int(cycle), None), (values, x, labels, regressors)
    return StructuralFit(**_variances.fields("structural", form, tuple(names), data, max_iter))
