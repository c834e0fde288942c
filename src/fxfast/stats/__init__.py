"""Descriptive statistics, tests and regressions for exchange rates."""
