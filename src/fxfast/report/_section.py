"""What each kernel family contributes to the report."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import ParamSpec, TypeVar

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

_Arguments = ParamSpec("_Arguments")
_Answer = TypeVar("_Answer")


@dataclass
class Section:
    """A title, a finding computed from the results, and the evidence. All text is plain text."""

    title: str
    method: str
    finding: str = ""
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    figures: dict[str, Figure] = field(default_factory=dict)
    seconds: dict[str, float] = field(default_factory=dict)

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
