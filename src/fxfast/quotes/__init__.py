"""Read files of exchange rates, and turn quotes into the series that models take."""

from fxfast._core import _extras

with _extras.needs_extra("report"):
    from fxfast.quotes._calendar import at_delivery, at_month_end, on_weekday
    from fxfast.quotes._known import as_known
    from fxfast.quotes._parity import parity_forward
    from fxfast.quotes._rates import cross_rates, forward_premium, invert, log_returns
    from fxfast.quotes._read import read

__all__ = [
    "as_known",
    "at_delivery",
    "at_month_end",
    "cross_rates",
    "forward_premium",
    "invert",
    "log_returns",
    "on_weekday",
    "parity_forward",
    "read",
]
