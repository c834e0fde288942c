"""``fxfast report``."""

import shlex
from pathlib import Path

from fxfast import report
from fxfast._core import _files
from fxfast.cli import _input, _terminal
from fxfast.cli._flags import _shared
from fxfast.cli._job import Job


def run(job: Job) -> None:
    """Write the page, and print each section's finding as it comes."""
    args, frame = job.args, None
    folder = Path(args.out).expanduser()
    _files.check_target(folder / "report.html", inputs=job.sources)
    if args.file is None:
        job.refuse((*_shared.SELECTION, *_shared.READING), "without FILE")
    else:
        frame = _input.selected(job)
        frame.attrs.update(assumed=[*job.assumed], skipped=[*job.skipped])
        frame.attrs.update(flags=_data_flags(job), chosen=bool(args.columns))
        if args.file != "-":
            frame.attrs["path"] = job.sources[0]
        data = _input.prepared(job, frame, args.kind)
        if data.kinds:  # otherwise the report says what is wrong with each column
            _input.describe(job, data, data.values.dropna(how="all").index)
    findings: list[str] = []
    page = report.write(
        folder,
        data=frame,
        returns=_input.as_returns(args.kind),
        rng=args.seed,
        workers=args.workers,
        echo=findings.append if args.json else _terminal.say,
    )
    job.result = {"page": page, "findings": [text.strip() for text in findings]}
    job.show(f"Wrote {_terminal.printable(str(page))}")


def _data_flags(job: Job) -> list[str]:
    """Return the flags that chose the file's rows and read it, for the page's commands."""
    given = job.given("first", "last", "every", "invert", *_shared.READING)
    if given.get("series_column") == [""]:
        given["series_column"] = []
    return [word for item in given.items() for word in shlex.split(job.wording.option(*item))]
