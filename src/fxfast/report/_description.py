"""What a user's table holds, and how it was read."""

import pandas as pd

from fxfast._analysis import _description
from fxfast._analysis._words import when
from fxfast.report._sample import MOST_SERIES, Sample
from fxfast.report._section import Section, label

_MOST_LINES = 6


def of(sample: Sample) -> Section:
    data = sample.data
    result = Section("The data", " ".join(data.taken_as()), notes=list(sample.notes))
    result.left_out = data.left_out | sample.unmodelled
    result.finding = _description.extent(data)
    if data.values.dropna(how="all").empty:
        return result
    repeats = {name for pair in sample.pairs for name in pair.names[1:]}
    if largest := _description.largest_move(data, [x for x in data.kinds if x not in repeats]):
        result.finding += f" {largest}"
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
    rows = {name: _description.moments(x) for name, x in sample.returns.items()}
    if not rows:
        return
    for name, x in sample.returns.items():
        with result.attempt(f"Tests of {name}"):
            rows[name] |= _description.tests(sample.run(result), x)
    table = result.tables["Returns"] = pd.DataFrame.from_dict(rows, "index")
    result.finding += f" {_description.finding(sample.returns, table)}"
    if "p, no ARCH" in table:
        result.method += f" {_description.METHOD}"
