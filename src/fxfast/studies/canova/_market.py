"""Spot, forward and interest data, and the profits from speculating forward."""

import math
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fxfast import var
from fxfast._core import _checks, _plotting, _runner
from fxfast._core._labels import Array, Labelled, Labels, labels_of
from fxfast._core._results import ReadOnlyResult, record
from fxfast._core._warnings import InferenceWarning, warn
from fxfast._core._wording import argument, option
from fxfast.studies.canova import _inputs

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PAPER_START = 62
_MOST_EXPLOSIVE = 0.1  # of the refits, without a warning


@record
class ExAnte(ReadOnlyResult):
    """Expected profits at each of D origins, the last D rows of a market with N currencies.

    Attributes
    ----------
    profit, stderr : ndarray or DataFrame, shape (D, N)
        In per cent a year, with the standard deviation over replications.
    expected_spot : ndarray or DataFrame, shape (D, N)
        The forecast of the spot rate at delivery, from data up to the origin.
    draws : ndarray, shape (reps, D, N)
        Each replication's forecast.
    names : tuple of str
        The currencies.
    refits, explosive : int
        Resampled fits, and how many of them have a root on or outside the unit circle.
    """

    profit: Labelled
    stderr: Labelled
    expected_spot: Labelled
    draws: Array
    names: tuple[str, ...]
    refits: int
    explosive: int

    def plot(
        self,
        *,
        currency: str | None = None,
        origins: Sequence[int] | None = None,
        width: int = 11,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw densities of the forecasts, as in the paper's Figure 1, and return the axes.

        Parameters
        ----------
        currency : str, optional
            By default the first.
        origins : sequence of int, optional
            Rows of `profit`; by default four, evenly spaced from the first to the last.
        width : int
            As in `fxfast.var.forecast_density`.
        ax : matplotlib axes, optional
        """
        column = _inputs.chosen_currency(currency, self.names)
        last, dates = len(self.profit) - 1, labels_of(self.profit).rows
        if origins is not None and not isinstance(origins, Iterable):
            raise TypeError(f"origins must be a sequence of rows; got {origins!r}")
        for origin in sorted({last * i // 3 for i in range(4)}) if origins is None else origins:
            row = _checks.integer("origins", origin, minimum=-last - 1, maximum=last)
            label = f"origin {row}" if dates is None else str(dates[row]).removesuffix(" 00:00:00")
            density = var.forecast_density(self.draws[:, row, column], width=width)
            ax = density.plot(label=label, ax=ax)
        ax = _plotting.axes(ax)
        ax.set_xlabel(f"forecast price of {_plotting.literal(self.names[column])}")
        return ax


@record
class Market(ReadOnlyResult):
    """The prices of N currencies in one unit of account, at T evenly spaced dates.

    Parameters
    ----------
    spot, forward : array_like, shape (T, N) or (T,)
        The price of each currency, such as dollars per mark. Invert rates that are per dollar.
        Where no forward rates are known, give `spot` twice: the VARs then hold spot rates alone.
    horizon : float
        Rows until a forward contract settles. It must be whole unless `delivery` is given.
    delivery : array_like, shaped like `spot`, optional
        The spot rate at which each row's contract settles. By default ``spot[t + horizon]``.
    interest : array_like, shape (T, N + 1), optional
        Each currency's interest rate and then the unit's, in any one convention. A DataFrame is
        matched by name. Without it, forward premia stand for interest differentials.
    names : sequence of str, optional
        The currencies, if `spot` does not name them.
    unit : str
        The name of the unit of account.
    periods_per_year : float, optional
        By default 52, 12 or 4 for weekly, monthly or quarterly dates, and 52 without dates.

    Attributes
    ----------
    spot, forward, delivery, interest : ndarray or None
    horizon, names, unit, periods_per_year
    """

    spot: Array
    forward: Array
    delivery: Array | None
    interest: Array | None
    horizon: float
    names: tuple[str, ...]
    unit: str
    periods_per_year: float
    _rows: Any

    def __init__(
        self,
        spot: ArrayLike,
        forward: ArrayLike,
        horizon: float,
        *,
        delivery: ArrayLike | None = None,
        interest: ArrayLike | None = None,
        names: Sequence[str] | None = None,
        unit: str = "USD",
        periods_per_year: float | None = None,
    ) -> None:
        labels = labels_of(spot)
        spots = _inputs.prices("spot", spot, labels, None)
        currencies = _inputs.currency_names(names, labels, spots.shape[1])
        if not isinstance(unit, str) or unit in currencies:
            raise ValueError(f"unit must name a currency that is not in spot; got {unit!r}")
        steps = _checks.real("horizon", horizon, above=0)
        if not 1 <= steps < len(spots):
            raise ValueError(f"horizon must be from 1 to {len(spots) - 1} rows; got {steps:g}")
        if delivery is None and steps % 1:
            raise ValueError(f"horizon must be whole unless delivery is given; got {steps:g}")
        state = {
            "spot": spots,
            "forward": _inputs.prices("forward", forward, labels, spots.shape),
            "delivery": None,
            "interest": None,
            "horizon": steps,
            "names": currencies,
            "unit": unit,
            "periods_per_year": _inputs.rows_a_year("periods_per_year", periods_per_year, labels),
            "_rows": labels.rows,
        }
        if delivery is not None:
            state["delivery"] = _inputs.prices("delivery", delivery, labels, spots.shape)
        if interest is not None:
            state["interest"] = _inputs.interest(interest, labels, len(spots), (*currencies, unit))
        self._restore(state)

    def in_units_of(self, currency: str) -> "Market":
        """Return the market's cross rates in `currency`, whose column the old unit takes."""
        if _checks.choice("currency", currency, (*self.names, self.unit)) == self.unit:
            return self
        j, state = self.names.index(currency), self.__dict__.copy()
        for name in ("spot", "forward", "delivery"):
            if (rates := state[name]) is not None:
                state[name] = np.where(np.arange(len(self.names)) == j, 1, rates) / rates[:, [j]]
        if self.interest is not None:
            state["interest"] = self.interest.copy()
            state["interest"][:, [j, -1]] = self.interest[:, [-1, j]]
        state.update(names=(*self.names[:j], self.unit, *self.names[j + 1 :]), unit=currency)
        crossed = object.__new__(Market)
        crossed._restore(state)
        return crossed

    def ex_post(self) -> Labelled:
        """Return the realised profit from buying each currency forward, in per cent a year.

        It is ``100 (periods_per_year / horizon) (S[t + horizon] - F[t]) / S[t]``.

        Returns
        -------
        ndarray or DataFrame, shape (T - horizon, N), or (T, N) with `delivery`
            Row t belongs to the contract made at t.
        """
        outcome = self.spot[int(self.horizon) :] if self.delivery is None else self.delivery
        rows = slice(len(outcome))
        return self._label(self._annual(outcome - self.forward[rows], rows), rows)

    def ex_ante(
        self,
        *,
        multi_market: bool = False,
        drop: Sequence[str] = (),
        lags: int = 8,
        start: int | None = None,
        trend: str = "ct",
        logs: bool = False,
        location: str = "mean",
        reps: int = 100,
        scheme: str = "initial",
        resampling: str = "iid",
        block: int | None = None,
        rng: _runner.Seed = None,
        workers: int = 1,
        executor: Executor | None = None,
        progress: _runner.Progress = None,
    ) -> ExAnte:
        """Return the profit expected at each date, with a bootstrap VAR's forecast as the outcome.

        A horizon that is not whole interpolates each replication between the two nearest.

        Parameters
        ----------
        multi_market : bool
            Use one VAR in all the spot and interest rates. Otherwise each currency has its own,
            in its spot rate, its interest rate and the unit's.
        drop : sequence of str
            Currencies whose interest rate or premium the multi-market VAR leaves out.
        start : int, optional
            Rows in the first window. By default the paper's 62, or more if that would leave
            fewer than two rows for each regressor.
        logs : bool
            Put log spot rates in the VAR, and exponentiate each replication's forecast.
        location : {"mean", "median"}
            The summary of the replications. The median resists explosive ones.
        lags, trend, reps, scheme, resampling, block, rng, workers, executor, progress
            As in `fxfast.var.bootstrap_forecast`.

        Returns
        -------
        ExAnte

        Warns
        -----
        InferenceWarning
            If the forecast is a mean, and over a tenth of the refits are explosive.
        """
        _checks.choice("location", location, ("mean", "median"))
        lags = _checks.integer("lags", lags, minimum=1)
        reps = _checks.integer("reps", reps, minimum=1)
        systems = self._systems(_checks.flag("multi_market", multi_market), drop, logs)
        if start is None:
            start = max(_PAPER_START, lags + 2 * (lags * len(systems[0]) + 3))
        steps = sorted({math.floor(self.horizon), math.ceil(self.horizon)})
        shares = [1 - self.horizon % 1, self.horizon % 1]
        seeds = _runner.generator(rng).integers(2**63, size=len(systems))
        options: dict[str, Any] = {"trend": trend, "reps": reps, "scheme": scheme}
        options.update(resampling=resampling, block=block, workers=workers, executor=executor)
        parts, refits, explosive, total = [], 0, 0, len(systems) * len(steps) * reps
        for i, (system, seed) in enumerate(zip(systems, seeds.tolist(), strict=True)):
            Y = Labels(self._rows, list(system)).like_input(np.column_stack([*system.values()]))
            mixed: Any = 0
            for j, (step, share) in enumerate(zip(steps, shares, strict=False)):
                stage = _runner.stage(progress, (i * len(steps) + j) * reps, reps, total)
                try:
                    boot = var.bootstrap_forecast(
                        Y, lags, step, start, rng=seed, progress=stage, **options
                    )
                except ValueError as error:
                    error.add_note(f"This VAR's series, Y, are {', '.join(system)}.")
                    raise
                draws = np.asarray(boot.draws)
                mixed += share * draws[:, :, : len(self.names) // len(systems)]
            parts.append(mixed)
            refits, explosive = refits + boot.refits, explosive + boot.explosive
        draws = np.concatenate(parts, axis=2)
        if explosive > _MOST_EXPLOSIVE * refits and location == "mean":
            warn(
                f"{explosive} of the {refits} refits of the "
                f"{'multi-market VAR' if multi_market else 'VARs'} in {self.unit} are explosive, "
                f"so the mean of the early forecasts is unreliable; raise {argument('start')}, "
                f"lower {argument('lags')} or use {option('location', 'median')}",
                InferenceWarning,
            )
        if logs:
            if draws.max() > 300:
                raise ValueError("the forecasts overflow: a VAR is explosive; raise start")
            draws = np.exp(draws)
        expected = draws.mean(axis=0) if location == "mean" else np.median(draws, axis=0)
        rows = slice(start - 1, None)
        return ExAnte(
            profit=self._label(self._annual(expected - self.forward[rows], rows), rows),
            stderr=self._label(self._annual(draws.std(axis=0), rows), rows),
            expected_spot=self._label(expected, rows),
            draws=draws,
            names=self.names,
            refits=refits,
            explosive=explosive,
        )

    def _systems(self, multi_market: bool, drop: Any, logs: Any) -> list[dict[str, Array]]:
        """Return each VAR's series by name, spot rates first."""
        levels = np.log(self.spot) if _checks.flag("logs", logs) else self.spot
        spots = [(f"{name} spot", rates) for name, rates in zip(self.names, levels.T, strict=True)]
        if self.interest is None:
            kind, owners, columns = "premium", self.names, np.log(self.forward / self.spot)
        else:
            kind, owners, columns = "interest", (*self.names, self.unit), self.interest
        dropped = _inputs.name_list("drop", drop)
        for name in dropped:
            _checks.choice("drop", name, owners)
        if dropped and not multi_market:
            raise ValueError(f"drop must be empty unless multi_market is True; got {drop!r}")
        pairs = zip(owners, columns.T, strict=True)
        others = [(f"{name} {kind}", rates) for name, rates in pairs if name not in dropped]
        if self.interest is None and not columns.any():  # the spot rates stand for the forwards
            return [dict(spots)] if multi_market else [dict([spot]) for spot in spots]
        if multi_market:
            return [dict(spots + others)]
        return [dict([spot, others[j], *others[len(spots) :]]) for j, spot in enumerate(spots)]

    def _annual(self, gain: Array, rows: slice) -> Array:
        return 100 * self.periods_per_year / self.horizon * gain / self.spot[rows]

    def _label(self, values: Array, rows: slice) -> Labelled:
        return Labels(self._rows, list(self.names)).like_input(values, rows)
