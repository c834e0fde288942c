"""Bekaert (1994): risk and return in a two-country monetary economy with habit and durability."""

from fxfast.studies.bekaert._calibration import Calibration, calibrate
from fxfast.studies.bekaert._economy import CASES, Economy, EquilibriumError
from fxfast.studies.bekaert._experiments import Replications, Sweep, replicate, sweep
from fxfast.studies.bekaert._published import published
from fxfast.studies.bekaert._solve import Simulation, Solution, solve
from fxfast.studies.bekaert._steady_state import SteadyState, steady_state

__all__ = [
    "CASES",
    "Calibration",
    "Economy",
    "EquilibriumError",
    "Replications",
    "Simulation",
    "Solution",
    "SteadyState",
    "Sweep",
    "calibrate",
    "published",
    "replicate",
    "solve",
    "steady_state",
    "sweep",
]
