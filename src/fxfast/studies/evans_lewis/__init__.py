"""Evans and Lewis (1995): switching with jumps, and the peso problem."""

from fxfast.studies.evans_lewis._params import published_params

__all__ = ["published_params"]
