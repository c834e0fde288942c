"""Measure how often tests reject a truth and intervals cover one, and write docs/calibration.md."""

import argparse
import time

import numpy as np
from calibration import page, store
from calibration.cell import Cell, Row, measure


def run(cell: Cell, scale: float) -> list[Row]:
    rows = []
    for nobs, reps in zip(cell.lengths, np.broadcast_to(cell.reps, len(cell.lengths)), strict=True):
        for kind in cell.kinds:
            rows += measure(cell, kind, nobs, max(round(scale * reps), 1))
    return sorted(rows, key=lambda row: list(cell.stated).index(row.event))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    about = "rerun these families, or none, and keep the rows of the others"
    parser.add_argument("--only", nargs="*", choices=store.FAMILIES, help=about)
    parser.add_argument("--calls", default="", help="only the calls whose name has this text")
    about = "multiply the replications by this; below 1, nothing is stored"
    parser.add_argument("--scale", type=float, default=1.0, help=about)
    parser.add_argument("--page", action="store_true", help="write the page from the stored rows")
    arguments = parser.parse_args()
    for family in store.FAMILIES if arguments.only is None else arguments.only:
        for cell in store.cells(family):
            if arguments.calls not in cell.call:
                continue
            start = time.process_time()
            rows = run(cell, arguments.scale)
            print(f"{page.table(rows)}\n{time.process_time() - start:.1f} s\n", flush=True)
            if arguments.scale >= 1:
                store.save(family, rows)
    if arguments.page:
        page.PAGE.write_text(page.text(), encoding="utf-8")


if __name__ == "__main__":
    main()
