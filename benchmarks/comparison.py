"""One row of the speed table."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Comparison:
    """The same work done by fxfast and by a peer.

    `check` gets both answers and raises unless they agree. When the peer is too slow to do all
    the work, it does a stated share, and its time is multiplied by `peer_repeats`.
    """

    work: str
    peer_name: str
    target: float | None
    ours: Callable[[], object]
    peer: Callable[[], object]
    check: Callable[..., None]
    peer_repeats: float = 1.0
