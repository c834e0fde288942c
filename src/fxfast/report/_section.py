"""What each kernel family contributes to the report."""

import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import ParamSpec, TypeVar

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fxfast._analysis._run import Run, UnsuitableError
from fxfast._core import _plotting
from fxfast._core._warnings import ConvergenceWarning, DataWarning, InferenceWarning

_Arguments = ParamSpec("_Arguments")
_Answer = TypeVar("_Answer")
_DOUBTS = (ConvergenceWarning, DataWarning, InferenceWarning, RuntimeWarning)


@dataclass
class Section:
    """A title, a finding computed from the results, and the evidence. All text is plain text.

    `left_out` gives the reason for each series or model that is missing. A section that ends with
    no finding is not shown, but its reasons are. Tables named in `folded` open on a click.
    `commands` are command lines that give the same numbers for a user's file.
    """

    title: str
    method: str
    finding: str = ""
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    figures: dict[str, Figure] = field(default_factory=dict)
    seconds: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    left_out: dict[str, str] = field(default_factory=dict)
    folded: set[str] = field(default_factory=set)
    commands: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)

    def run(self, rng: int, workers: int) -> Run:
        """Return a `Run` for an analysis, whose timings and notes come to this section."""
        return Run(rng, workers, self.timing, self.assumed, self.skipped)

    @property
    def remarks(self) -> list[str]:
        """The notes, and what the analyses assumed and skipped, once each."""
        assumed = (f"Assumed: {phrase}." for phrase in self.assumed)
        skipped = (f"Skipped {phrase}." for phrase in self.skipped)
        return list(dict.fromkeys([*self.notes, *assumed, *skipped]))

    @contextmanager
    def attempt(self, what: str) -> Iterator[None]:
        """Run the block. If it fails, record why `what` is left out, and carry on."""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                yield
            except Exception as error:
                self.left_out[what] = reason(error)
                return
        doubts = (w for w in caught if issubclass(w.category, _DOUBTS))
        self.notes += dict.fromkeys(f"Caution for {what}: {w.message}." for w in doubts)

    def timed(
        self, work: str, function: Callable[_Arguments, _Answer]
    ) -> Callable[_Arguments, _Answer]:
        """Return `function`, wrapped to add its running time to the entry `work`."""

        def wrapper(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Answer:
            with self.timing(work):
                return function(*args, **kwargs)

        return wrapper

    @contextmanager
    def timing(self, work: str) -> Iterator[None]:
        """Add the block's running time to the entry `work`."""
        start = time.perf_counter()
        yield
        self.seconds[work] = self.seconds.get(work, 0.0) + time.perf_counter() - start

    def axes(self, caption: str) -> Axes:
        """Add a figure and return its axes."""
        self.figures[caption] = Figure(figsize=(8, 3), layout="constrained")
        ax = self.figures[caption].subplots()
        ax.spines[["top", "right"]].set_visible(False)
        return ax


def reason(error: Exception) -> str:
    """Say why a model is left out."""
    if isinstance(error, UnsuitableError):
        return str(error)
    if isinstance(error, ValueError):
        return f"the model refused the data ({error})"
    return f"it failed ({type(error).__name__}: {error})"


def label(name: str) -> str:
    """Fit a column's name into a figure, as text."""
    return _plotting.literal(shortened(name, 32))


def shortened(name: str, most: int) -> str:
    """Cut the middle from a long name, since publishers put codes at the end."""
    half = (most - 1) // 2
    return name if len(name) <= most else f"{name[:half].rstrip()}…{name[-half:].lstrip()}"
