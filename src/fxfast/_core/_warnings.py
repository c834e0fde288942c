"""The warnings that fxfast issues."""

import sys
import warnings
from types import FrameType


class ConvergenceWarning(UserWarning):
    """A fit stopped where its first-order conditions do not hold."""


class DataWarning(UserWarning):
    """The input looks like a mistake, such as price levels where returns are wanted."""


class InferenceWarning(UserWarning):
    """A p-value, an interval or a maximum cannot be trusted on these data."""


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the caller's line, however deep inside fxfast the cause was found."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("fxfast."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
