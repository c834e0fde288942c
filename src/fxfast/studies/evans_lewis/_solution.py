"""The exchange rate under rational expectations, when its fundamentals switch."""

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks
from fxfast._core._labels import Array, Labelled
from fxfast._core._results import ReadOnlyResult, record
from fxfast._core._transition import read_transition


@record
class Solution(ReadOnlyResult):
    """The rate in each regime, ``S[t] = constant + loading @ W[t]``.

    Attributes
    ----------
    constant : ndarray, shape (k,)
    loading : ndarray, shape (k, m)
    """

    constant: Array
    loading: Array

    def rates(self, state: ArrayLike) -> Labelled:
        """Return the k rates at a state of shape (m,), or along a path of shape (T, m).

        The differences between them are the jumps that a switch would cause.
        """
        values, labels = _checks.series("state", state, (1, 2))
        if values.shape[-1] != self.loading.shape[1]:
            raise ValueError(
                f"state must have {self.loading.shape[1]} variables; got shape {values.shape}"
            )
        rates = self.constant + values @ self.loading.T
        return rates if values.ndim == 1 else labels.by_time(rates)


def solve(
    phi: float,
    transition: ArrayLike,
    drift: ArrayLike,
    *,
    companion: ArrayLike | None = None,
    selection: ArrayLike | None = None,
) -> Solution:
    r"""Solve ``S[t] = phi * transition @ E S[t + 1] + selection @ W[t]``: equations (2) and (A5).

    S holds the rate in each of k regimes. The m variables W follow
    ``W[t] = drift + companion @ W[t - 1] + shock``. By default there is one random walk for each
    regime, which gives equation (5).

    .. math::

        S_t = \phi \, \Lambda \, E_t S_{t+1} + H W_t

    Parameters
    ----------
    phi : float
        The discount factor, at least 0 and below 1.
    transition : array_like, shape (k, k)
        ``transition[i, j]`` is the probability that regime j follows regime i. Its order of
        regimes is that of the result; the paper puts regime 1 first.
    drift : array_like, shape (m,) or (k, m)
        With k rows, row j applies when the date's regime is j, as in equation (A6).
    companion : array_like, shape (m, m), optional
        The identity by default.
    selection : array_like, shape (k, m), optional
        By default, regime j's fundamental is variable j.

    Returns
    -------
    Solution

    References
    ----------
    Evans, M. D. D. and Lewis, K. K. (1995). Do long-term swings in the dollar affect estimates of
    the risk premia? *Review of Financial Studies* 8.

    Examples
    --------
    >>> from fxfast.studies import evans_lewis
    >>> solution = evans_lewis.solve(0.9, [[0.95, 0.05], [0.2, 0.8]], [0.3, -0.5])
    >>> solution.loading.round(2)
    array([[8.62, 1.38],
           [5.54, 4.46]])
    """
    phi = _checks.real("phi", phi)
    if not 0 <= phi < 1:
        raise ValueError(f"phi must be at least 0 and less than 1; got {phi}")
    chain = read_transition(transition)
    k = len(chain)
    drifts = _checks.array("drift", drift, (1, 2))
    m = drifts.shape[-1]
    if drifts.ndim == 2:
        drifts = _checks.shaped("drift", drifts, (k, m), "regimes by variables")
    _checks.fits_in_memory(f"{k} regimes and {m} variables", 3, k * m, k * m)
    if selection is None and m < k:
        raise ValueError(
            f"selection must be given, since drift has fewer variables than {k} regimes"
        )
    pick = np.eye(k, m) if selection is None else selection
    pick = _checks.shaped("selection", pick, (k, m), "regimes by variables")
    motion = np.eye(m) if companion is None else companion
    motion = _checks.shaped("companion", motion, (m, m), "variables by variables")
    radius = np.abs(np.linalg.eigvals(motion)).max()
    if phi * radius >= 1:
        raise ValueError(
            f"companion must have no root as large as 1 / phi, or the present value diverges; "
            f"got one of size {radius:.6g}"
        )

    discount = phi * chain
    system = np.eye(k * m) - np.kron(discount, motion.T)
    loading = np.asarray(np.linalg.solve(system, pick.ravel()), float).reshape(k, m)
    constant = np.linalg.solve(np.eye(k) - discount, discount @ (loading * drifts).sum(axis=1))
    return Solution(constant, loading)
