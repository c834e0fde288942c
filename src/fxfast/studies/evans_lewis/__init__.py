"""Evans and Lewis (1995): switching with jumps, and the peso problem."""

from fxfast.studies.evans_lewis._fit import fit
from fxfast.studies.evans_lewis._likelihood import loglik
from fxfast.studies.evans_lewis._params import published_params
from fxfast.studies.evans_lewis._results import Fit

__all__ = ["Fit", "fit", "loglik", "published_params"]
