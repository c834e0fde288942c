"""What a user's forward rates allow: Fama's regression, Bekaert's Table 1 and Evans-Lewis."""

import numpy as np
import pandas as pd

from fxfast import quotes, stats
from fxfast._analysis._user_data import Frequency, Pair, spanned_rows, when, whole_rows
from fxfast.report._sample import WEEKLY, Sample
from fxfast.report._section import Section, UnsuitableError, of_all
from fxfast.studies import bekaert, evans_lewis

_MOST_PAIRS, _MOST_SWITCHING, _FEWEST = 12, 4, 30
_MONTH = 365.25 / 12
_MONTHLY = Frequency("monthly", "month", _MONTH, 12)


def fama(sample: Sample) -> Section:
    result = Section(
        "Do forward rates predict spot rates? (Fama, 1984)",
        "The change in the log spot rate until delivery is regressed on the forward premium. An "
        "unbiased forward rate has a slope of one. Standard errors are Newey and West's, with "
        "twice as many lags as contracts overlap.",
    )
    rows, fits = {}, {}
    for pair in _pairs(result, sample, _MOST_PAIRS):
        with result.attempt(pair.forward):
            spot, forward = (sample.data.values[name] for name in (pair.spot, pair.forward))
            later, lags, how = _at_delivery(sample, pair)
            both = pd.DataFrame({"change": later / spot, "premium": forward / spot}).dropna()
            if len(both) < _FEWEST:
                raise UnsuitableError(f"fewer than {_FEWEST} contracts reach delivery")
            both = 100 * both.apply(np.log)
            regress = result.timed("Fama regressions", stats.fama)
            fit = regress(both["change"], both["premium"], cov="newey-west", lags=lags)
            rows[pair.forward] = {
                "slope": fit.slope,
                "s.e.": fit.stderr()["slope"],
                "p, slope is 1": fit.unit_slope.pvalue,
                "constant": fit.params["const"],
                "R²": fit.rsquared,
                "contracts": len(both),
            }
            fits[pair.forward] = fit
            tenor = pair.tenor or "taken as 1M, since its name does not say"
            result.notes.append(
                f"{pair.forward} goes with {pair.spot}; its tenor is {tenor}. {how}"
            )
    if not rows:
        return result
    table = result.tables["The regressions"] = pd.DataFrame.from_dict(rows, "index")
    name, slopes = next(iter(fits)), table["slope"]
    fits[name].plot(ax=result.axes(f"{name}: the premium and the change that followed, per cent"))
    biased = int((table["p, slope is 1"] < 0.05).sum())
    if len(rows) == 1:
        result.finding = (
            f"{name} is {'' if biased else 'not clearly '}a biased forecast of the spot rate: its "
            f"slope is {slopes[name]:.2f} (s.e. {rows[name]['s.e.']:.2f}), where parity wants one."
        )
    else:
        result.finding = (
            f"At the 5% level, {of_all(biased, len(rows), 'forward rates')} "
            f"{'is a biased forecast' if biased < 2 else 'are biased forecasts'} of the spot rate. "
            f"Slopes run from {slopes.min():.2f} to {slopes.max():.2f}, where parity wants one."
        )
    if slopes.min() < 0:
        result.finding += (
            " A negative slope means that the rate tended to move against the premium."
        )
    return result


def moments(sample: Sample) -> Section:
    result = Section(
        "How large must the risk premium be? (Bekaert, 1994)",
        "The paper's Table 1, with GMM standard errors. ds is the change in the log spot rate, fp "
        "the log forward premium and dfp its change, all times 1,200; ac is an autocorrelation and "
        "v a variance ratio. The bound is the least that the risk premium's standard deviation can "
        "be if expectations are rational. Daily data are sampled on Fridays.",
    )
    found = {}
    for pair in _pairs(result, sample, _MOST_PAIRS):
        with result.attempt(pair.forward):
            rates, horizon, frequency = _regular(result, sample, pair, monthly=False)
            year = round(frequency.per_year or 1)
            ratios = (4, 13, 26, 52) if year == 52 else (3, 6, 12) if year == 12 else (2, 4)
            if len(rates) < (fewest := max(3 * ratios[-1], 5 * horizon, _FEWEST)):
                raise UnsuitableError(f"fewer than {frequency.count(fewest)} without a gap")
            found[pair.forward] = result.timed("Table 1", bekaert.data_moments)(
                rates[pair.spot],
                rates[pair.forward],
                horizon=horizon,
                orders=(1, 2, 3, 5, 13) if year == 52 else (1, 2, 3),
                ratios=ratios,
                lags=max(ratios[1] if year == 52 else 4, horizon),
                ratio_lags=ratios[-1] - 1,
            )
    if not found:
        return result
    keys = ["sd(ds)", "sd(fp)", "ac1(ds)", "ac1(fp)", "kurtosis(ds)", "slope", "bound"]
    main = pd.DataFrame({name: table.estimates for name, table in found.items()}).loc[keys].T
    result.tables["The main moments"] = main
    for name, table in found.items():
        result.tables[f"Table 1 in full: {name}"] = table.table().to_frame()
        result.folded.add(f"Table 1 in full: {name}")
    name = next(iter(found))
    found[name].plot(ax=result.axes(f"{name}: variance ratios; one means no autocorrelation"))
    first = found[name].estimates
    result.finding = (
        f"To explain {name}, a risk premium would need a standard deviation of at least "
        f"{first['bound']:.3g} (s.e. {found[name].stderr['bound']:.2g}), which is "
        f"{first['bound'] / first['sd(fp)']:.1f} times the forward premium's own."
    )
    if len(found) > 1:
        larger = of_all(int((main["bound"] > main["sd(fp)"]).sum()), len(main), "forward rates")
        result.finding += f" It must vary more than the premium for {larger}."
    return result


def switching(sample: Sample) -> Section:
    result = Section(
        "Could a peso problem explain the bias? (Evans and Lewis, 1995)",
        "The rate switches between two random walks, and jumps as it does. Each fit is the best of "
        "400 starts on contracts that do not overlap; the likelihood has many maxima, so the "
        "regimes are weakly identified. Each experiment has 1,000 replications. theta is the Fama "
        "slope less one, and the bias is what expected switches alone would make it.",
    )
    studies = {}
    for pair in _pairs(result, sample, _MOST_SWITCHING):
        with result.attempt(pair.forward):
            rates, horizon, _ = _regular(result, sample, pair, monthly=pair.days >= 28)
            if len(rates) <= 50 * horizon:
                raise UnsuitableError("it needs over 50 contracts in a row that do not overlap")
            logs = 100 * rates.apply(np.log)
            study = result.timed("Tables 1 to 4", evans_lewis.replicate)(
                logs[pair.spot].rename(pair.forward),
                logs[pair.forward],
                horizon=horizon,
                rng=sample.rng,
                workers=sample.workers,
            )
            if not study.fits[pair.forward].converged:
                raise UnsuitableError("the fit did not converge")
            studies[pair.forward] = study
    if not studies:
        return result
    for key in ("table4", "table1", "table2", "table3", "models"):
        tables = [getattr(study, key) for study in studies.values()]
        result.tables[tables[0].title] = pd.concat(table.to_frame() for table in tables)
    result.folded.update(list(result.tables)[2:])
    name, study = next(iter(studies.items()))
    ax = study.plot(ax=result.axes(f"{name}: the spot rate, and its regimes"))
    ax.set_ylabel("100 x log rate, from its start")
    theta, bias = (study.table4[name, key] for key in ("theta", "bias"))
    share = bias / theta
    verdict = "none" if share <= 0 else "all" if share >= 1 else f"about {share:.0%}"
    result.finding = (
        f"Expected switches of regime can explain {verdict} of the bias in {name}. Its Fama slope "
        f"is {abs(theta):.2f} {'below' if theta < 0 else 'above'} one, and in simulations switches "
        f"alone {'lower' if bias < 0 else 'raise'} it by {abs(bias):.2f} on average."
    )
    return result


def _pairs(result: Section, sample: Sample, most: int) -> list[Pair]:
    for pair in sample.pairs[most:]:
        result.left_out[pair.forward] = f"this section takes the first {most} forward rates"
    return sample.pairs[:most]


def _horizon(pair: Pair, frequency: Frequency) -> int:
    """Return the rows until delivery."""
    if (length := pair.length(frequency)) is None:
        raise UnsuitableError(f"delivery cannot be found among {frequency.name} rows")
    if (rows := whole_rows(length)) is None:
        raise UnsuitableError(f"its tenor is not near a whole number of {frequency.unit}s")
    return rows


def _at_delivery(sample: Sample, pair: Pair) -> "tuple[pd.Series[float], int | None, str]":
    """Return each contract's spot rate at delivery, the lags to allow for, and how it was found."""
    values, frequency = sample.data.values, sample.data.frequency
    spot, length = values[pair.spot], pair.length(frequency)
    lags = None if length is None else 2 * (spanned_rows(length) - 1)
    if pair.delivery is not None:
        return values[pair.delivery], lags, f"{pair.delivery} is the outcome."
    if frequency.name == "daily":
        later = quotes.at_delivery(spot, pair.tenor or "1M")
        return later, lags, "The outcome is the spot rate that settles on the same day."
    horizon = _horizon(pair, frequency)
    step = pd.Timedelta(days=frequency.days or 1)
    later = spot.dropna().reindex(spot.index + horizon * step, method="nearest", tolerance=step / 2)
    how = f"The outcome is the spot rate {frequency.count(horizon)} later."
    return later.set_axis(spot.index), 2 * (horizon - 1), how


def _regular(
    result: Section, sample: Sample, pair: Pair, *, monthly: bool
) -> tuple[pd.DataFrame, int, Frequency]:
    """Return the longest unbroken run of both rates, weekly or coarser, with its horizon."""
    rates, frequency = sample.data.values[[pair.spot, pair.forward]].dropna(), sample.data.frequency
    if monthly and frequency.name in ("daily", "weekly"):
        rates, frequency = quotes.at_month_end(rates).dropna(), _MONTHLY
    elif frequency.name == "daily":
        rates, frequency = quotes.on_weekday(rates, "Friday", holiday="previous").dropna(), WEEKLY
    horizon = _horizon(pair, frequency)
    if isinstance(rates.index, pd.PeriodIndex):
        rates = rates.set_axis(rates.index.to_timestamp())
    breaks = rates.index.to_series().diff() > pd.Timedelta(days=1.6 * (frequency.days or 1))
    if breaks.any():
        runs = breaks.cumsum()
        rates = rates[runs == runs.mode().iloc[-1]]
        result.notes.append(
            f"{pair.forward} has gaps, so only its longest unbroken run is used, from "
            f"{when(rates.index[0])} to {when(rates.index[-1])}."
        )
    return rates, horizon, frequency
