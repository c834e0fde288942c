"""Evans and Lewis's switching model of a forward rate, and their experiments."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from fxfast._analysis._contracts import Contracts
from fxfast._analysis._run import Run, UnsuitableError
from fxfast._analysis._words import extent, listed
from fxfast._core._warnings import InferenceWarning, warn
from fxfast.studies import evans_lewis


@dataclass(frozen=True)
class Peso:
    """The paper's tables for one forward rate."""

    name: str
    study: Any
    span: str

    @property
    def finding(self) -> str:
        return finding(self.study, self.span)


def analyse(run: Run, contracts: Contracts, options: Mapping[str, Any], *, fewest: int = 0) -> Peso:
    """Fit the longest unbroken run, if it has over `fewest` contracts that do not overlap."""
    name, logs = contracts.pair.forward, contracts.unbroken(run)
    if len(logs) <= fewest * contracts.rows:
        raise UnsuitableError(f"it needs over {fewest} contracts in a row that do not overlap")
    delivery = contracts.logs["delivery"].reindex(logs.index).rename(name)
    settled = slice(None, delivery.last_valid_index())
    if contracts.exact_delivery and delivery.loc[settled].notna().all():
        logs, options = logs.loc[settled], {"delivery": delivery.loc[settled], **options}
    spot, forward = (logs[column].rename(name) for column in ("spot", "forward"))
    with run.work("Evans and Lewis's tables") as how, papers_errors("Tables 2 to 4"):
        study = evans_lewis.replicate(spot, forward, horizon=contracts.rows, **options, **how)
    return Peso(name, study, contracts.frequency.span(logs.index))


@contextmanager
def papers_errors(tables: str) -> Iterator[None]:
    """Turn the regressions' warnings into one, since the paper fixes their standard errors."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InferenceWarning)
        yield
    # A regression's warning is about its slope; a search's is about its maxima.
    others = [each for each in caught if "standard error" not in str(each.message)]
    for each in others:
        warn(str(each.message), each.category)
    if len(others) < len(caught):
        message = (
            f"with the paper's standard errors, some tests in {tables} reject too readily here"
        )
        warn(message, InferenceWarning)


def sound(study: Any) -> list[str]:
    """Return the rates whose fits can be simulated: converged, with both regimes able to end."""
    return [
        name
        for name, fit in study.fits.items()
        if fit.converged and max(fit.params["lambda0"], fit.params["lambda1"]) < 1 - 1e-4
    ]


def verdicts(study: Any) -> tuple[list[str], list[str], list[str]]:
    """Sort the rates into those with no clear bias, a bias that switches could give, and the rest.

    The bias is White's test of a slope of one. Switches could give it if the slope lies within the
    central 95% of those simulated with no risk premium.
    """
    unbiased, within, beyond = [], [], []
    for name in sound(study):
        row = study.switches_alone[name]
        if not study.table4[name, "p"] < 0.05:
            unbiased.append(name)
        elif row["2.5%"] <= row["slope"] <= row["97.5%"]:
            within.append(name)
        else:
            beyond.append(name)
    return unbiased, within, beyond


def finding(study: Any, span: str) -> str:
    """Say what switches do to the Fama slope: alone, and beside the data's risk premium."""
    alone, fitted, sentences = study.switches_alone, sound(study), []
    unbiased, within, beyond = verdicts(study)
    for names, verb, side in ((beyond, "do not", "outside"), (within, "could", "inside")):
        if names:
            sentences.append(
                f"Expected switches alone {verb} account for the bias in {listed(names)} {span}: "
                f"a Fama slope of {extent(alone[name, 'slope'] for name in names)} lies {side} the "
                "central 95% of those simulated with no risk premium."
            )
    if unbiased:
        sentences.append(
            f"For {listed(unbiased)} {span}, the Fama slope does not differ from one at the 5% "
            "level, so there is no clear bias for switches to explain."
        )
    moves: dict[str, list[str]] = {}
    for name in fitted:
        bias, clear = alone[name, "bias"], abs(alone[name, "bias"]) > 2 * alone[name, "bias s.e."]
        moves.setdefault(("raise" if bias > 0 else "lower") if clear else "", []).append(name)
    for verb, names in moves.items():
        if verb:
            sentences.append(
                f"On average, switches alone {verb} the slope of {listed(names)} by "
                f"{extent(abs(alone[name, 'bias']) for name in names)}."
            )
        else:
            sentences.append(
                f"Switches alone move the mean slope of {listed(names)} by under two simulation "
                f"errors."
            )
    if fitted:
        planted = extent((study.table4[name, "bias"] for name in fitted), "+.2f")
        sentences.append(
            "With the data's own risk premium planted, as in the paper's Table 4, switches shift "
            f"the slope by a further {planted}."
        )
    if others := [name for name in study.fits if name not in fitted]:
        sentences.append(
            f"For {listed(others)} {span}, the fit is degenerate or has a regime that never ends, "
            "so its experiments say nothing of switches."
        )
    return " ".join(sentences)
