"""Evans and Lewis (1995): switching with jumps, and the peso problem."""

from fxfast._core import _storage
from fxfast.studies.evans_lewis._cointegration import table2
from fxfast.studies.evans_lewis._experiments import (
    Experiment,
    FamaExperiment,
    WaldBootstrap,
    cointegration_experiment,
    fama_experiment,
    wald_bootstrap,
)
from fxfast.studies.evans_lewis._fit import fit
from fxfast.studies.evans_lewis._likelihood import loglik
from fxfast.studies.evans_lewis._params import published_params
from fxfast.studies.evans_lewis._peso_tables import switches_alone, table3, table4
from fxfast.studies.evans_lewis._results import Fit
from fxfast.studies.evans_lewis._solution import Solution, solve
from fxfast.studies.evans_lewis._study import Study, replicate

__all__ = [
    "Experiment",
    "FamaExperiment",
    "Fit",
    "Solution",
    "Study",
    "WaldBootstrap",
    "cointegration_experiment",
    "fama_experiment",
    "fit",
    "loglik",
    "published_params",
    "replicate",
    "solve",
    "switches_alone",
    "table2",
    "table3",
    "table4",
    "wald_bootstrap",
]

_storage.publish(__name__)
