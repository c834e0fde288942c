"""Bekaert (1994): risk and return in a two-country monetary economy with habit and durability."""

from fxfast._core import _storage
from fxfast.studies.bekaert._calibration import Calibration, calibrate
from fxfast.studies.bekaert._data_moments import DataMoments, data_moments
from fxfast.studies.bekaert._diagnostics import Diagnostics, var_diagnostics
from fxfast.studies.bekaert._economy import CASES, Economy, EquilibriumError
from fxfast.studies.bekaert._experiments import Replications, Sweep, replicate, sweep
from fxfast.studies.bekaert._published import published
from fxfast.studies.bekaert._solve import Simulation, Solution, solve
from fxfast.studies.bekaert._steady_state import SteadyState, steady_state
from fxfast.studies.bekaert._weekly_process import WeeklyProcess, weekly_process

__all__ = [
    "CASES",
    "Calibration",
    "DataMoments",
    "Diagnostics",
    "Economy",
    "EquilibriumError",
    "Replications",
    "Simulation",
    "Solution",
    "SteadyState",
    "Sweep",
    "WeeklyProcess",
    "calibrate",
    "data_moments",
    "published",
    "replicate",
    "solve",
    "steady_state",
    "sweep",
    "var_diagnostics",
    "weekly_process",
]

_storage.publish(__name__)
