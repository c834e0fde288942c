"""A user's own state-space model, an ARIMA whose order is chosen, and a factor's loadings."""

from scipy.signal import lfilter

from calibration import Cell, Data, covers
from fxfast import garch, kalman

LENGTHS, PHI = (250, 1000), 0.5


def _autoregression(phi: float, variance: float) -> kalman.StateSpace:
    return kalman.StateSpace(
        design=1.0, obs_cov=0.0, transition=phi, state_cov=variance, initial="stationary"
    )


def _series(data: Data):
    return lfilter([1], [1, -PHI], data.draw(extra=1))


def _next_is_covered(fit, y) -> float:
    lower, upper = fit.forecast(1).interval(0.9)
    return covers((lower.item(), upper.item()), y[-1])


def _own_model(data: Data):
    y, bounds = _series(data), {"phi": (-0.99, 0.99), "variance": (0, None)}
    fit = kalman.fit(_autoregression, y[:-1], {"phi": 0.3, "variance": 1.0}, bounds=bounds)
    return covers(fit.conf_int(0.9)["phi"], PHI), _next_is_covered(fit, y)


def _chosen(data: Data):
    y = _series(data)
    return _next_is_covered(kalman.select_order(y[:-1]).fit, y)


def _loading(data: Data):
    """The last series has no part in the factor."""
    Y = data.draw()[:, None] * [1, 1, 1, 0] + data.rng.standard_normal((data.nobs, 4))
    return garch.factor_arch(Y, vol="garch").pvalues()["lambda[3]"] <= 0.05


CELLS = [
    Cell(
        "kalman.fit",
        {"interval covers phi": 0.9, "forecast interval covers": 0.9},
        _own_model,
        LENGTHS,
        40,
        also=tuple(f"kalman.{name}.forecast" for name in ("Fit", "Filtered", "Stream", "Update")),
    ),
    Cell(
        "kalman.select_order",
        {"forecast interval covers": 0.9},
        _chosen,
        (250, 500),
        20,
        also=("kalman.ModelFit.forecast",),
    ),
    Cell("garch.factor_arch", {"rejects a loading of zero": 0.05}, _loading, (250, 500), 20),
]
