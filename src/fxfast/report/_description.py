"""What a user's table holds, and how it was read."""

import numpy as np
import pandas as pd

from fxfast import stats
from fxfast._analysis._user_data import counted, listed, when
from fxfast.report._sample import MOST_SERIES, Sample
from fxfast.report._section import Section, label, of_all

_MOST_LINES, _FEWEST_TO_TEST = 6, 30


def of(sample: Sample) -> Section:
    data = sample.data
    result = Section("The data", " ".join(data.taken_as()), notes=list(sample.notes))
    result.left_out = data.left_out | sample.unmodelled
    rows = data.values.dropna(how="all").index
    if not len(rows):
        result.finding = "No column could be taken as a rate's levels or returns."
        return result
    dated = isinstance(rows, pd.DatetimeIndex)
    first, last = (sample.moment(row)[3:] for row in rows[[0, -1]])
    result.finding = (
        f"The data have {len(rows):,} {data.frequency.name} rows of {len(data.kinds):,} "
        f"series{f', from {first} to {last}' * dated}."
    )
    shown = list(sample.returns) or list(data.kinds)[:MOST_SERIES]
    with result.attempt("The figure"):
        _draw(result, sample, shown)
    with result.attempt("The returns' statistics"):
        _tabulate(result, sample)
    coverage = {}
    for name in list(data.kinds)[:MOST_SERIES]:
        if len(quoted := data.values[name].dropna()):
            ends = quoted.index[[0, -1]]
            missing = len(data.values[name].loc[ends[0] : ends[1]]) - len(quoted)
            coverage[name] = [len(quoted), missing, *map(when, ends), f"{quoted.iloc[-1]:g}"]
        if name in sample.returns:
            gaps = (note for note in data.returns([name])[1] if "long gap" in note)
            result.notes += [f"{name}: skipped {note}." for note in gaps]
    columns = ["values", "missing between", "first", "last", "last value"]
    result.tables["Coverage"] = pd.DataFrame.from_dict(coverage, "index", columns=columns)
    if len(coverage) > _MOST_LINES:
        result.folded.add("Coverage")
    if result.tables["Coverage"]["missing between"].any():
        result.notes.append("Nothing is filled in: a change in levels spans a missing quote.")
    return result


def _draw(result: Section, sample: Sample, names: list[str]) -> None:
    data = sample.data
    levels = [name for name in names if data.is_level(name)]
    drawn = levels[:_MOST_LINES] or names[:1]
    if len(drawn) == 1:
        ax = result.axes(f"{drawn[0]}: {'the level' if levels else 'the returns'}")
    else:
        which = f" of the first {len(drawn)} series" if len(levels) > len(drawn) else ""
        ax = result.axes(f"Levels{which}, each starting at 100")
    lines = []
    for name in drawn:
        quoted = data.values[name].dropna()
        scale = 100 / quoted.iloc[0] if len(drawn) > 1 else 1
        lines += ax.plot(quoted * scale, linewidth=0.9, marker="." if len(quoted) < 40 else "")
    if len(drawn) > 1:
        ax.legend(lines, map(label, drawn))
        if ax.dataLim.ymax > 20 * ax.dataLim.ymin:
            ax.set_yscale("log")


def _tabulate(result: Section, sample: Sample) -> None:
    rows = {}
    for name, x in sample.returns.items():
        row = rows[name] = {"mean": x.mean(), "s.d.": x.std(), "least": x.min(), "most": x.max()}
        if len(x) >= _FEWEST_TO_TEST:
            with result.attempt(f"Tests of {name}"), result.timing("Descriptive tests"):
                moments, lags = stats.describe(x), min(10, len(x) // 6)
                row |= {key: moments[key, name] for key in ("skewness", "excess kurtosis")}
                row["p, normal"] = stats.kiefer_salmon(x).pvalue
                row["p, no autocorrelation"] = stats.ljung_box(x, lags, robust=True).pvalue
                row["p, no ARCH"] = stats.arch_lm(x, lags).pvalue
    if not rows:
        return
    table = result.tables["Returns"] = pd.DataFrame.from_dict(rows, "index")
    # Returns in a user's own units cannot be compared with per cent.
    alike = [name for name in rows if sample.data.is_level(name)] or list(rows)
    name = max(alike, key=lambda name: sample.returns[name].abs().max())
    x = sample.returns[name]
    largest = int(np.abs(x.to_numpy()).argmax())
    result.finding += (
        f" The largest move was {x.iloc[largest]:+.3g}{sample.unit(name)}"
        f"{f', in {name},' * (len(rows) > 1)} {sample.moment(x.index[largest])}."
    )
    if "p, no ARCH" not in table:
        result.finding += f" With {counted(len(x), 'return')}, there is too little to test."
        return
    tested = table.dropna()
    fat = ((tested["p, normal"] < 0.05) & (tested["excess kurtosis"] > 0)).sum()
    clustered = (tested["p, no ARCH"] < 0.05).sum()
    if len(tested) == 1:
        result.finding += (
            f" The tails{f' of {listed(tested.index)}' * (len(rows) > 1)} are "
            f"{'' if fat else 'not clearly '}fatter than a normal distribution's, and large moves "
            f"{'come' if clustered else 'do not clearly come'} in clusters."
        )
    else:
        result.finding += (
            f" Tails are fatter than a normal distribution's in {of_all(fat, len(tested))}, and "
            f"large moves come in clusters in {of_all(clustered, len(tested))}."
        )
    result.method += (
        " The tests are Kiefer and Salmon's, a robust Ljung-Box and Engle's, with up to 10 lags. "
        "Findings use the 5% level."
    )
