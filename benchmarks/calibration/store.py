"""Find each family's cells, and keep its measured rows."""

import csv
import importlib
from pathlib import Path

from calibration.cell import Cell, Row

_HERE = Path(__file__).parent
FAMILIES = sorted(path.stem for path in _HERE.glob("cells/[!_]*.py"))


def cells(family: str) -> list[Cell]:
    return importlib.import_module(f"calibration.cells.{family}").CELLS


def load(family: str) -> list[Row]:
    """Return the stored rows of a family's present cells, in their order."""
    path = _HERE / "results" / f"{family}.csv"
    if not path.exists():
        return []
    with path.open(newline="", encoding="utf-8") as file:
        types = Row.__annotations__
        rows = [Row(**{k: types[k](v) for k, v in line.items()}) for line in csv.DictReader(file)]
    return _in_order(family, rows)


def save(family: str, rows: list[Row]) -> None:
    """Store rows, and keep those of the family's cells that were not run."""
    kept = _in_order(family, load(family) + rows)
    with (_HERE / "results" / f"{family}.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(Row._fields)
        writer.writerows([f"{x:.4g}" if isinstance(x, float) else x for x in row] for row in kept)


def _in_order(family: str, rows: list[Row]) -> list[Row]:
    latest = {(row.call, row.event, row.nobs, row.kind): row for row in rows}
    wanted = (
        (cell.call, event, nobs, kind)
        for cell in cells(family)
        for event in cell.stated
        for nobs in cell.lengths
        for kind in cell.kinds
    )
    return [latest[key] for key in wanted if key in latest]
