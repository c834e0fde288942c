"""Johansen's tests of the number of cointegrating relations."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _mistakes, _runner
from fxfast._core._labels import Array, Labelled, Labels
from fxfast._core._results import ReadOnlyResult, record
from fxfast._core._table import Table
from fxfast._estimate import _reduced_rank
from fxfast._estimate._reduced_rank import TRENDS, System
from fxfast._estimate._regressors import Regressors, centred_and_scaled
from fxfast._estimate._wild import Bootstrap
from fxfast.stats import _rank_tails
from fxfast.stats._unit_root import LEVELS

_TESTS = ("trace", "max_eigenvalue")


@record
class Johansen(ReadOnlyResult):
    """Tests of the cointegrating rank. Entry r of each array tests that it is at most r.

    P-values and critical values are worked out when first asked for, since they may need a
    bootstrap.

    Attributes
    ----------
    eigenvalues : ndarray, shape (N,)
        Squared canonical correlations of changes with lagged levels, largest first.
    trace : ndarray, shape (N,)
        The statistics against rank N.
    max_eigenvalue : ndarray, shape (N,)
        The statistics against rank r + 1.
    vectors : array, shape (N, N), or (N + 1, N) with a restricted constant or trend last
        Column j is the relation with eigenvalue j. Each is scaled so that, net of the short-run
        terms, it has variance one, and signed so that its first entry is not negative.
    adjustment : array, shape (N, N)
        Column j is each series' response to relation j.
    nobs : int
        Rows in the regression.
    """

    eigenvalues: Array
    trace: Array
    max_eigenvalue: Array
    vectors: Labelled
    adjustment: Labelled
    nobs: int
    # The system, its factor and the bootstrap; or the finished tails, as format 1 held them.
    _source: tuple[System, Array, Bootstrap] | Array

    @staticmethod
    def _upgrade(members: dict[str, Any], version: int) -> dict[str, Any]:
        rows = [
            [members.pop(f"{test}_pvalue"), *members.pop(f"{test}_critical").values()]
            for test in _TESTS
        ]
        return members | {"_source": np.moveaxis(np.array(rows), 2, 0)}

    @cached_property
    def _found(self) -> dict[int, Array]:
        return {}

    def _tails(self, rank: int) -> Array:
        if isinstance(self._source, np.ndarray):
            return np.asarray(self._source[rank])
        if rank not in self._found:
            system, factor, wild = self._source
            self._found[rank] = _rank_tails.tails(system, factor, rank, wild)
        return self._found[rank]

    def _by_rank(self, test: int) -> Array:
        return np.column_stack([self._tails(rank)[test] for rank in range(len(self.trace))])

    @property
    def trace_pvalue(self) -> Array:
        """The p-values of `trace`, shape (N,)."""
        return np.asarray(self._by_rank(0)[0])

    @property
    def trace_critical(self) -> dict[str, Array]:
        """The critical values of `trace` at ``"1%"``, ``"5%"`` and ``"10%"``."""
        return dict(zip(LEVELS, self._by_rank(0)[1:], strict=True))

    @property
    def max_eigenvalue_pvalue(self) -> Array:
        """The p-values of `max_eigenvalue`, shape (N,)."""
        return np.asarray(self._by_rank(1)[0])

    @property
    def max_eigenvalue_critical(self) -> dict[str, Array]:
        """The critical values of `max_eigenvalue` at ``"1%"``, ``"5%"`` and ``"10%"``."""
        return dict(zip(LEVELS, self._by_rank(1)[1:], strict=True))

    def _public_names(self) -> list[str]:
        tests = [test + part for test in _TESTS for part in ("", "_pvalue", "_critical")]
        return ["eigenvalues", *tests, "vectors", "adjustment", "nobs"]

    def rank(self, level: float = 0.05) -> int:
        """Return the first rank that the trace test does not reject at `level`."""
        level, count = _checks.probability("level", level), len(self.trace)
        return next((r for r in range(count) if self._tails(r)[0, 0] > level), count)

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


def johansen(
    Y: ArrayLike,
    lags: int = 1,
    *,
    trend: str = "c",
    exog: ArrayLike | None = None,
    seasons: int | None = None,
    bootstrap: bool | None = None,
    reps: int = 999,
    rng: _runner.Seed = 0,
) -> Johansen:
    r"""Test the rank of :math:`\Pi`, which is the number of cointegrating relations.

    .. math:: \Delta y_t = \Pi y_{t-1} + \sum_{j=1}^p \Gamma_j \Delta y_{t-j} + d_t + e_t

    Parameters
    ----------
    Y : array_like, shape (T, N)
        Levels, such as log exchange rates.
    lags : int
        Lagged differences p, so 0 for a VAR(1) in levels.
    trend : {"c", "rc", "rt", "ct", "n"}
        A free constant, for series that may drift; a constant restricted to the relations, for
        series that do not; a free constant and a restricted trend; both free; or neither.
    exog, seasons
        Further free regressors, as in `fxfast.var.fit`.
    bootstrap : bool, optional
        Whether p-values and critical values come from the wild bootstrap of the model fitted at
        each rank, or from Doornik's (1998) approximation to their limit. By default the limit is
        used only in a long sample of even variance with no `exog`, whose trend is restricted or
        beyond doubt.
    reps, rng
        The bootstrap's replications and seed. Its p-value is never below ``1 / (reps + 1)``.

    Returns
    -------
    Johansen

    References
    ----------
    Johansen, S. (1995). *Likelihood-Based Inference in Cointegrated Vector Autoregressive
    Models*. Oxford University Press.

    Cavaliere, G., Rahbek, A. and Taylor, A. M. R. (2014). Bootstrap determination of the
    co-integration rank in heteroskedastic VAR models. *Econometric Reviews* 33, 606-650.

    Examples
    --------
    >>> import numpy as np
    >>> from fxfast import stats
    >>> steps, gap = np.random.default_rng(0).standard_normal((2, 300))
    >>> stats.johansen(np.c_[steps.cumsum(), steps.cumsum() + gap]).rank()
    1
    """
    levels, labels = _checks.series("Y", Y, (2,), contiguous=False)
    _mistakes.expect_levels("Y", levels, labels, together=True)
    lags = _checks.integer("lags", lags, minimum=0)
    terms, restricted = TRENDS[_checks.choice("trend", trend, TRENDS)]
    wild = Bootstrap.checked(bootstrap, reps, rng)
    extra = Regressors.checked(exog, seasons, levels, labels, len(levels), terms - restricted)
    if exog is not None and bootstrap is None:
        wild = wild._replace(wanted=True)  # a step or a trend among them changes the limit
    system = System(levels, lags, terms, restricted, 1 / len(levels), extra and extra.values)
    nobs, count = system.nobs, levels.shape[1]
    _checks.require_rows("Y", len(levels), lags + 2 + system.long + count)
    _checks.fits_in_memory(f"lags={lags}", 3, nobs, system.long + count)
    data, centre, scale = centred_and_scaled("Y", levels, labels, len(levels), terms)
    system = system._replace(data=data)
    factor = system.factor(system.table(), labels)

    gains, vectors, responses = _reduced_rank.relations(factor, system.short, system.long)
    vectors = _reduced_rank.in_units(vectors, system, centre, scale)
    sizes = np.copysign(nobs**0.5, vectors[0])
    names = labels.columns
    if names is not None and restricted:
        names = [*names, "const" if terms == 1 else "trend"]
    largest = nobs * gains
    return Johansen(
        eigenvalues=-np.expm1(-gains),
        trace=largest[::-1].cumsum()[::-1].copy(),
        max_eigenvalue=largest,
        vectors=Labels(names).like_input(vectors * sizes),
        adjustment=labels.by_series((responses * scale).T / sizes),
        nobs=nobs,
        _source=(system, factor, wild),
    )
