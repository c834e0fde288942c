"""Johansen's tests of the number of cointegrating relations."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from fxfast._core import _checks, _mistakes
from fxfast._core._labels import Array, Labelled, Labels
from fxfast._core._rank import first_dependent, scaled_columns, triangle
from fxfast._core._results import ReadOnlyResult, record
from fxfast._core._table import Table
from fxfast.stats._unit_root import LEVELS

# Deterministic terms outside the relations, and whether the next one enters inside them.
_TRENDS = {"n": (0, False), "rc": (0, True), "c": (1, False), "rt": (1, True), "ct": (2, False)}

# Doornik (1998): the limiting mean and variance with n common trends, as coefficients of
# n**2, n, sqrt(n), 1, n == 1 and n == 2. A gamma distribution with these gives the tail.
_TRACE = {
    "n": ((2, -1.0, 0, 0.07, 0.07, 0), (3, -0.33, 0, -0.55, 0, 0)),
    "rc": ((2, 2.01, 0, 0, 0.06, 0.05), (3, 3.6, 0, 0.75, -0.4, -0.3)),
    "c": ((2, 1.05, 0, -1.55, -0.5, -0.23), (3, 1.8, 0, 0, -2.8, -1.1)),
    "rt": ((2, 4.05, 0, 0.5, -0.23, -0.07), (3, 5.7, 0, 3.2, -1.3, -0.5)),
    "ct": ((2, 2.85, 1.35, -5.1, -0.1, -0.06), (3, 4.0, 0, 0.8, -5.8, -2.66)),
}
_MAX_EIGENVALUE = {
    "n": (
        (0, 6.0019, -2.7764, -2.7558, 0.67185, 0.1149),
        (0, 1.8806, 14.714, -15.499, 1.1136, 0.070508),
    ),
    "rc": (
        (0, 5.9498, -2.3669, 0.43402, 0.04836, 0.018198),
        (0, 2.2231, 12.058, -7.9064, 0.58592, -0.034324),
    ),
    "c": (
        (0, 5.8271, -1.5666, -1.6487, -1.6118, -0.25949),
        (0, 2.0785, 13.074, -9.7846, -3.368, -0.24528),
    ),
    "rt": (
        (0, 5.8658, -1.7552, 2.5595, -0.34443, -0.077991),
        (0, 1.9955, 12.841, -5.5428, 1.2425, 0.41949),
    ),
    "ct": (
        (0, 5.6364, -0.21447, -0.90531, -3.5166, -0.47966),
        (0, 2.0899, 12.393, -5.3303, -7.1523, -0.2526),
    ),
}


@record
class Johansen(ReadOnlyResult):
    """Tests of the cointegrating rank. Entry r of each array tests that it is at most r.

    Attributes
    ----------
    eigenvalues : ndarray, shape (N,)
        Squared canonical correlations of changes with lagged levels, largest first.
    trace, trace_pvalue : ndarray, shape (N,)
        The tests against rank N.
    max_eigenvalue, max_eigenvalue_pvalue : ndarray, shape (N,)
        The tests against rank r + 1.
    trace_critical, max_eigenvalue_critical : dict of ndarray
        Critical values at ``"1%"``, ``"5%"`` and ``"10%"``.
    vectors : array, shape (N, N), or (N + 1, N) with a restricted constant or trend last
        Column j is the relation with eigenvalue j. Each is scaled so that, net of the short-run
        terms, it has variance one, and signed so that its first entry is not negative.
    adjustment : array, shape (N, N)
        Column j is each series' response to relation j.
    nobs : int
    """

    eigenvalues: Array
    trace: Array
    trace_pvalue: Array
    trace_critical: dict[str, Array]
    max_eigenvalue: Array
    max_eigenvalue_pvalue: Array
    max_eigenvalue_critical: dict[str, Array]
    vectors: Labelled
    adjustment: Labelled
    nobs: int

    def rank(self, level: float = 0.05) -> int:
        """Return the first rank that the trace test does not reject at `level`."""
        level = _checks.probability("level", level)
        return int(np.argmax(np.r_[self.trace_pvalue >= level, True]))

    def summary(self) -> str:
        """Return a table of the tests as text."""
        columns = {
            "eigenvalue": self.eigenvalues,
            "trace": self.trace,
            "p(trace)": self.trace_pvalue,
            "max": self.max_eigenvalue,
            "p(max)": self.max_eigenvalue_pvalue,
        }
        rows = {f"rank <= {r}": row for r, row in enumerate(np.transpose([*columns.values()]))}
        return repr(Table.from_rows(f"Johansen tests, {self.nobs} observations", rows, columns))


def johansen(Y: ArrayLike, lags: int = 1, *, trend: str = "c") -> Johansen:
    """Test the rank of P in ``diff(Y)[t] = P Y[t - 1] + sum(G[j] diff(Y)[t - j]) + trend + e[t]``.

    P-values and critical values are asymptotic, from Doornik's (1998) gamma approximation.

    Parameters
    ----------
    Y : array_like, shape (T, N)
        Levels, such as log exchange rates.
    lags : int
        Lagged differences, so 0 for a VAR(1) in levels.
    trend : {"c", "rc", "rt", "ct", "n"}
        A free constant, for series that drift; a constant restricted to the relations, for series
        that do not; a free constant and a restricted trend; both free; or neither.
    """
    levels, labels = _checks.series("Y", Y, (2,))
    _mistakes.expect_levels("Y", levels, labels, together=True)
    lags = _checks.integer("lags", lags, minimum=0)
    terms, restricted = _TRENDS[_checks.choice("trend", trend, _TRENDS)]
    count, nobs = levels.shape[1], len(levels) - lags - 1
    short = terms + lags * count
    long = short + count + restricted
    _checks.require_rows("Y", len(levels), lags + 2 + long + count)
    _checks.fits_in_memory(f"lags={lags}", 3, nobs, long + count)
    _checks.require_moving("Y", levels, labels)

    change = np.diff(levels, axis=0)
    powers = np.vander(np.arange(lags + 1.0, len(levels)), 2, increasing=True)
    _refuse_cross_rates(change[lags:], powers[:, :terms], labels)
    # Where a constant can absorb the first row, measuring from it keeps the digits.
    origin = levels[0] if trend != "n" else np.zeros(count)
    stacked, units = scaled_columns(
        np.hstack(
            [
                powers[:, :terms],
                *(change[lags - j : -j] for j in range(1, lags + 1)),
                levels[lags:-1] - origin,
                powers[:, terms : terms + restricted],
                change[lags:],
            ]
        )
    )
    r = np.asarray(np.linalg.qr(stacked, mode="r"))
    if first_dependent(r):
        raise ValueError(
            "Y must not hold a series that is an exact function of the others, their past and "
            "the trend"
        )
    # Net of the short-run terms, the levels span the first coordinates of this basis.
    basis = np.linalg.qr(r[short:, long:])[0]
    directions, correlations, _ = np.linalg.svd(basis[: long - short], full_matrices=False)
    sines = np.linalg.svd(basis[long - short :], compute_uv=False)[::-1]
    eigenvalues = correlations**2
    # 1 - eigenvalue loses its digits as that nears one, where the sine has them all.
    logs = np.where(eigenvalues < 0.5, np.log1p(-eigenvalues.clip(max=0.5)), 2 * np.log(sines))
    largest = -nobs * logs
    trace = np.cumsum(largest[::-1])[::-1].copy()

    vectors = np.linalg.solve(r[short:long, short:long], directions) * np.sqrt(nobs)
    vectors /= units[short:long, None]
    if trend == "rc":
        vectors[-1] -= origin @ vectors[:-1]
    adjustment = (r[short:long, long:] * units[long:]).T @ directions / np.sqrt(nobs)
    signs = np.where(vectors[0] < 0, -1.0, 1.0)
    names = labels.columns
    if names is not None and restricted:
        names = [*names, "trend" if terms else "const"]
    return Johansen(
        eigenvalues,
        trace,
        *_gamma_tail(trace, _TRACE[trend]),
        largest,
        *_gamma_tail(largest, _MAX_EIGENVALUE[trend]),
        Labels(names).like_input(vectors * signs),
        labels.by_series(adjustment * signs),
        nobs,
    )


def _refuse_cross_rates(change: Array, powers: Array, labels: Labels) -> None:
    terms = powers.shape[1]
    if dependence := first_dependent(triangle(np.hstack([powers, change]))):
        column, others = dependence
        parts = ", ".join(labels.column(j - terms) for j in others if j >= terms)
        fault = (
            f"an exact combination of {parts}, as an exact cross rate or a peg is; drop one of them"
            if parts
            else "an exact trend; drop it"
        )
        raise ValueError(
            f"Y must have linearly independent changes; {labels.column(column - terms)} is {fault}"
        )


def _gamma_tail(statistic: Array, moments: ArrayLike) -> tuple[Array, dict[str, Array]]:
    n = np.arange(len(statistic), 0.0, -1)
    mean, variance = np.asarray(moments) @ np.array([n**2, n, n**0.5, n**0, n == 1, n == 2])
    shape, scale = mean**2 / variance, variance / mean
    critical = {
        level: special.gammainccinv(shape, float(level[:-1]) / 100) * scale for level in LEVELS
    }
    return special.gammaincc(shape, statistic / scale), critical
