"""What a user's forward rates allow: Fama's regression, Bekaert's Table 1 and Evans-Lewis."""

import pandas as pd

from fxfast._analysis import _contracts, _fama, _peso, _premium_moments
from fxfast._analysis._pairs import Pair
from fxfast._analysis._run import UnsuitableError
from fxfast.report._sample import Sample
from fxfast.report._section import Section

_MOST_PAIRS, _MOST_SWITCHING, _FEWEST = 12, 4, 30


def fama(sample: Sample) -> Section:
    result = Section(
        "Do forward rates predict spot rates? (Fama, 1984)",
        "The change in the log spot rate until delivery is regressed on the forward premium. An "
        "unbiased forward rate has a slope of one. Standard errors are White's or, where "
        "contracts overlap, Newey and West's with twice as many lags as the overlap.",
    )
    run, found = sample.run(result), []
    for pair in _pairs(result, sample, _MOST_PAIRS):
        with result.attempt(pair.forward):
            contracts = _contracts.match(run, sample.data, pair)
            if len(contracts.logs.dropna()) < _FEWEST:
                raise UnsuitableError(f"fewer than {_FEWEST} contracts reach delivery")
            found.append(_fama.analyse(run, contracts))
            result.assumed.append(f"{pair.forward} is the forward rate of {pair.spot}")
    if not found:
        return result
    rows = {
        one.name: {
            "slope": one.fit.slope,
            "s.e.": one.fit.stderr()["slope"],
            "p, slope is 1": one.fit.unit_slope.pvalue,
            "constant": one.fit.params["const"],
            "R²": one.fit.rsquared,
            "contracts": len(one.change),
        }
        for one in found
    }
    result.tables["The regressions"] = pd.DataFrame.from_dict(rows, "index")
    caption = f"{found[0].name}: the premium and the change that followed, per cent"
    found[0].fit.plot(ax=result.axes(caption))
    result.finding = _fama.finding(found)
    columns = dict.fromkeys(name for one in found for name in one.contracts.pair.names)
    result.commands.append(sample.command("fama", columns))
    return result


def moments(sample: Sample) -> Section:
    result = Section(
        "How large must the risk premium be? (Bekaert, 1994)",
        "The paper's Table 1, with GMM standard errors. ds is the change in the log spot rate, fp "
        "the log forward premium and dfp its change, all times 1,200; ac is an autocorrelation and "
        "v a variance ratio. The bound is the least that the risk premium's standard deviation can "
        "be if expectations are rational. Daily data are sampled on Fridays.",
    )
    run, found = sample.run(result), {}
    every = "friday" if sample.data.frequency.name == "daily" else None
    for pair in _pairs(result, sample, _MOST_PAIRS):
        with result.attempt(pair.forward):
            contracts = _contracts.match(run, sample.data, pair, every=every)
            found[pair.forward] = _premium_moments.analyse(run, contracts)
    if not found:
        return result
    keys = ["sd(ds)", "sd(fp)", "ac1(ds)", "ac1(fp)", "kurtosis(ds)", "slope", "bound"]
    main = pd.DataFrame({name: x.moments.estimates for name, x in found.items()}).loc[keys].T
    result.tables["The main moments"] = main
    for name, each in found.items():
        result.tables[f"Table 1 in full: {name}"] = each.moments.table().to_frame()
        result.folded.add(f"Table 1 in full: {name}")
    name = next(iter(found))
    found[name].moments.plot(
        ax=result.axes(f"{name}: variance ratios; one means no autocorrelation")
    )
    result.finding = _premium_moments.finding(found)
    return result


def switching(sample: Sample) -> Section:
    result = Section(
        "Could a peso problem explain the bias? (Evans and Lewis, 1995)",
        "The rate switches between two random walks, and jumps as it does. Each fit is the best of "
        "2,000 starts on contracts that do not overlap; the likelihood has many maxima, so the "
        "regimes are weakly identified. Each experiment has 1,000 replications. theta is the Fama "
        "slope less one, and Table 4's bias is what switches add when the data's risk premium is "
        "planted. The first table has no risk premium.",
    )
    run, found = sample.run(result), []
    for pair in _pairs(result, sample, _MOST_SWITCHING):
        with result.attempt(pair.forward):
            every = _thinning(sample, pair)
            contracts = _contracts.match(run, sample.data, pair, every=every)
            one = _peso.analyse(run, contracts, {}, fewest=50)
            if not one.study.fits[pair.forward].converged:
                raise UnsuitableError("the fit did not converge")
            found.append(one)
            flags = ["--peso", "--every", every] if every else ["--peso"]
            result.commands.append(sample.command("fama", pair.names, *flags))
    if not found:
        return result
    for key in ("switches_alone", "table4", "table1", "table2", "table3", "models"):
        tables = [getattr(one.study, key) for one in found]
        result.tables[tables[0].title] = pd.concat(table.to_frame() for table in tables)
    result.folded.update(list(result.tables)[2:])
    ax = found[0].study.plot(ax=result.axes(f"{found[0].name}: the spot rate, and its regimes"))
    ax.set_ylabel("100 x log rate, from its start")
    result.finding = found[0].finding
    return result


def _pairs(result: Section, sample: Sample, most: int) -> list[Pair]:
    for pair in sample.pairs[most:]:
        result.left_out[pair.forward] = f"this section takes the first {most} forward rates"
    return sample.pairs[:most]


def _thinning(sample: Sample, pair: Pair) -> str | None:
    """Return how to sample the rows, so that few contracts overlap."""
    frequency = sample.data.frequency.name
    if pair.days >= 28 and frequency in ("daily", "weekly"):
        return "month"
    return "friday" if frequency == "daily" else None
