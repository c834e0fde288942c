"""What every analysis is given, and how it refuses. This imports only the standard library."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, field
from typing import Any, TypeAlias

# Wraps a named piece of work, to time it or show a bar. It may yield a ``progress=``.
Watch: TypeAlias = Callable[[str], AbstractContextManager[Callable[[int, int], None] | None]]


class UnsuitableError(ValueError):
    """The data do not allow a model. The message is a reason that a reader can follow.

    `advice` names the options that would help. The report, which has none of them, leaves it out.
    """

    def __init__(self, reason: str, advice: str = "") -> None:
        super().__init__(reason)
        self.advice = advice


@dataclass
class Run:
    """The seed and the threads, and the phrases that tell a user what was assumed and skipped."""

    rng: int = 0
    workers: int = 1
    watch: Watch = lambda _: nullcontext()
    assumed: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)

    def quiet(self) -> "Run":
        """Return a run with the same seed and threads, whose notes go unheard."""
        return Run(self.rng, self.workers, self.watch)

    @contextmanager
    def work(self, label: str, *, random: bool = True) -> Iterator[dict[str, Any]]:
        """Yield the ``workers``, ``progress`` and, if `random`, the ``rng`` of a long call."""
        with self.watch(label) as progress:
            how = {"workers": self.workers, "progress": progress}
            yield how | {"rng": self.rng} if random else how
