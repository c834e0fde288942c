"""Bekaert (1994): risk and return in a two-country monetary economy with habit and durability."""

from fxfast.studies.bekaert._economy import CASES, Economy, EquilibriumError

__all__ = [
    "CASES",
    "Economy",
    "EquilibriumError",
]
