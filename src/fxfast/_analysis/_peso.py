"""Evans and Lewis's switching model of a forward rate, and their experiments."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fxfast._analysis._contracts import Contracts
from fxfast._analysis._run import Run, UnsuitableError
from fxfast.studies import evans_lewis


@dataclass(frozen=True)
class Peso:
    """The paper's tables for one forward rate."""

    name: str
    study: Any

    @property
    def finding(self) -> str:
        theta, bias = (self.study.table4[self.name, key] for key in ("theta", "bias"))
        share = bias / theta
        if share <= 0:
            verdict = "none"
        elif share >= 1:
            verdict = "all"
        else:
            verdict = f"about {share:.0%}"
        return (
            f"Expected switches of regime can explain {verdict} of the bias in {self.name}. Its "
            f"Fama slope is {abs(theta):.2f} {'below' if theta < 0 else 'above'} one, and in "
            f"simulations switches alone {'lower' if bias < 0 else 'raise'} it by {abs(bias):.2f} "
            "on average."
        )


def analyse(run: Run, contracts: Contracts, options: Mapping[str, Any], *, fewest: int = 0) -> Peso:
    """Fit the longest unbroken run, if it has over `fewest` contracts that do not overlap."""
    name, logs = contracts.pair.forward, contracts.unbroken(run)
    if len(logs) <= fewest * contracts.rows:
        raise UnsuitableError(f"it needs over {fewest} contracts in a row that do not overlap")
    spot, forward = (logs[column].rename(name) for column in ("spot", "forward"))
    with run.work("Evans and Lewis's tables") as how:
        study = evans_lewis.replicate(spot, forward, horizon=contracts.rows, **options, **how)
    return Peso(name, study)
