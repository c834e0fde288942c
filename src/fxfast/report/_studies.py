"""The five studies, as sections of the report or as pages of their own."""

from collections.abc import Sequence

from fxfast._analysis import _papers
from fxfast._analysis._papers._comparison import RULE
from fxfast._analysis._papers._findings import Findings, Options
from fxfast._analysis._run import Run
from fxfast.report import _page
from fxfast.report._section import Section

# In order of publication
NAMES = {
    "Frankel (1982)": "frankel",
    "Canova (1989)": "canova",
    "Diebold and Nerlove (1989)": "diebold-nerlove",
    "Bekaert (1994)": "bekaert",
    "Evans and Lewis (1995)": "evans-lewis",
}


def section(name: str, rng: int, workers: int) -> Section:
    """Run a study on its packaged data, less its slowest parts."""
    result, study = Section("", ""), _papers.study(name)
    _fill(result, study.analyse(result.run(rng, workers), study.packaged(), Options(brief=True)))
    result.notes.append(
        f"The command fxfast study {name} gives this in full, or on your own files."
    )
    return result


def page(found: Findings, run: Run, sources: Sequence[str], cautions: Sequence[str]) -> str:
    """Return one study as a web page."""
    result = Section("", "", assumed=run.assumed, skipped=run.skipped)
    _fill(result, found)
    result.notes += (f"Caution: {caution}." for caution in cautions)
    whole = _page.Page(
        found.title.partition(":")[0], [f"{x}." for x in sources], run.rng, run.workers
    )
    whole.add(found.title, result)
    return whole.render()


def _fill(result: Section, found: Findings) -> None:
    result.title, result.method, result.finding = found.title, found.method, found.finding
    shown = {found.tables[key].title for key in found.main}
    for table in (*(x.table() for x in found.comparisons.values()), *found.tables.values()):
        result.tables[table.title] = table.to_frame()
    result.folded.update(set(result.tables) - shown)
    if found.comparisons:
        result.method += f" {RULE}"
    for caption, draw in found.figures.items():
        with result.attempt(f'the figure "{caption}"'):
            draw(ax=result.axes(caption))
