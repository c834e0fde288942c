"""Bekaert's economies: solved once, on many seeds, or along a parameter. This needs no pandas."""

import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any

from fxfast._analysis._run import Run, UnsuitableError
from fxfast.studies import bekaert

CASES = bekaert.CASES
PARAMETERS = [field.name for field in dataclasses.fields(bekaert.Economy)]
published = bekaert.published


def presets(cases: Iterable[str], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Return the named economies, with `changes` to their parameters."""
    return {case: bekaert.Economy.preset(case, **changes) for case in cases}


def solve(run: Run, economies: Mapping[str, Any], options: Mapping[str, Any]) -> dict[str, Any]:
    """Solve each economy once. One with no equilibrium is skipped, unless all are."""
    solutions: dict[str, Any] = {}
    with run.watch("cases") as progress:
        for done, (case, economy) in enumerate(economies.items(), 1):
            try:
                solutions[case] = bekaert.solve(economy, rng=run.rng, **options)
            except bekaert.EquilibriumError as error:
                if not solutions and done == len(economies):
                    raise UnsuitableError(f"{case}: {error}") from None
                run.skipped.append(f"{case}: {error}")
            if progress is not None:
                progress(done, len(economies))
    return solutions


def replicate(run: Run, economies: Mapping[str, Any], options: Mapping[str, Any]) -> Any:
    """Solve each economy on many seeds."""
    with run.work("Solutions on many seeds") as how:
        return _noted(run, bekaert.replicate(economies, **options, **how))


def sweep(run: Run, economy: Any, name: str, values: Any, options: Mapping[str, Any]) -> Any:
    """Solve one economy at each of a parameter's values."""
    with run.work(f"A sweep of {name}") as how:
        return _noted(run, bekaert.sweep(economy, name, values, **options, **how))


def _noted(run: Run, runs: Any) -> Any:
    if runs.failed.all():
        raise UnsuitableError(f"{runs.cases[0]}: {runs.failures[0, 0]}")
    for case, failures in zip(runs.cases, runs.failures, strict=True):
        if reasons := [reason for reason in failures.tolist() if reason]:
            run.skipped.append(f"{len(reasons)} of {len(failures)} seeds of {case}: {reasons[0]}")
    return runs
