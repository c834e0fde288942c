"""The random streams and the progress count of a job with several steps for each currency."""

import copy
from typing import Any

from fxfast._core import _checks, _runner
from fxfast._core._runner import Workers


class Stages:
    """Gives each of `count` currencies, whose steps add up to `size`, the draws it would get alone.

    With `shared_stream` they take turns at one generator instead.
    """

    def __init__(
        self, count: int, size: int, shared_stream: bool, rng: _runner.Seed, who: Workers
    ) -> None:
        first, shared = _runner.generator(rng), _checks.flag("shared_stream", shared_stream)
        self._generators = [
            first if shared or j == 0 else copy.deepcopy(first) for j in range(count)
        ]
        self._who, self._done, self._total = who, 0, count * size

    def next(self, currency: int, size: int) -> dict[str, Any]:
        """Return the keywords of a currency's next step, which counts `size` towards the total."""
        progress = _runner.stage(self._who.progress, self._done, size, self._total)
        self._done += size
        return self._who._asdict() | {"rng": self._generators[currency], "progress": progress}
