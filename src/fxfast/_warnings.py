"""The warnings that fxfast issues."""


class ConvergenceWarning(UserWarning):
    """An estimate does not satisfy the first-order conditions; the message says why."""
