"""The distance at seasonal frequencies between data and a model's simulations."""

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks
from fxfast._core._labels import Array
from fxfast._core._results import Result, record
from fxfast._estimate._bands import Bands, frequencies, smooth
from fxfast.spectral import _periodogram, _transform


@record
class BandDistance(Result):
    """The gaps between two periodograms at the M ordinates in the seasonal bands.

    Attributes
    ----------
    value : float
        The mean square of `resid`. It is near 1 when the model is right.
    frequency, resid : ndarray, shape (M,)
        Each ordinate, and its standardised gap. A least-squares optimiser takes the gaps.
    data, model : ndarray, shape (M,)
        The data's periodogram there, and the mean of the simulations'.
    """

    value: float
    frequency: Array
    resid: Array
    data: Array
    model: Array


def band_distance(
    x: ArrayLike,
    simulated: ArrayLike,
    period: float,
    *,
    width: int = 5,
    spectrum: ArrayLike | None = None,
) -> BandDistance:
    r"""Compute Canova's (1989) criterion for estimation by simulation.

    With I the periodogram of `x` and J the mean periodogram of n simulations, it is the mean over
    the ordinates in the seasonal bands of

    .. math:: \frac{(I - J)^2}{(1 + 1 / n) S^2}

    The ordinate at pi has twice the variance, so its term is halved.

    Parameters
    ----------
    x : array_like, shape (T,)
        The data.
    simulated : array_like, shape (T,) or (T, n)
        Independent simulations of the model, one a column.
    period, width
        As in `band_test`. An ordinate in two bands counts once.
    spectrum : array_like, shape (T // 2 + 1,), optional
        S on the scale of `periodogram`. By default it is ``smoothed_spectrum(x).power``, which
        rises with I and so favours models with too little power. To remove that bias, minimise
        again with S held at the first fit's spectrum.

    Returns
    -------
    BandDistance

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import spectral
    >>> noise = np.random.default_rng(0).standard_normal((520, 21))
    >>> x, model = noise[:, 0], noise[:, 1:]
    >>> [round(spectral.band_distance(x, scale * model, 52).value) for scale in (1, 2)]
    [1, 20]
    """
    values, labels = _checks.series("x", x, (1,))
    nobs = len(values)
    paths, path_labels = _transform.read(simulated, 4, "simulated")
    if len(paths) != nobs:
        raise ValueError(f"simulated must have the {nobs} rows of x; got shape {paths.shape}")
    ordinates = Bands.checked(period, width, nobs, nobs).ordinates()
    data = _periodogram.powers(values, labels, nobs)[0]
    simulations = _periodogram.powers(paths, path_labels, nobs, "simulated")
    if spectrum is None:
        name, scale = "the spectrum of x", smooth(data, nobs, np.ones(9))[0]
    else:
        name = "spectrum"
        scale = _checks.shaped(name, spectrum, data.shape, "one for each ordinate")
    unused = np.ones(len(scale), bool)
    unused[ordinates] = False
    _checks.require(name, unused | (scale > 0), "be positive in the seasonal bands", scale)
    model = simulations[:, ordinates].mean(axis=0)
    variance = (1 + 1 / len(simulations)) * (1 + (2 * ordinates == nobs))
    with np.errstate(over="ignore"):
        resid = (data[ordinates] - model) / (scale[ordinates] * np.sqrt(variance))
    if not np.abs(resid).max() <= _checks.LARGEST:
        raise ValueError(f"{name} is too small beside the powers of x and simulated; check units")
    frequency = frequencies(nobs)[ordinates]
    return BandDistance(float(np.mean(resid**2)), frequency, resid, data[ordinates], model)
