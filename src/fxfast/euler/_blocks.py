"""Lay shocks out in the blocks that the kernel reads."""

from typing import NamedTuple

import numpy as np

from fxfast._ext import euler as _kernel
from fxfast._labels import Array
from fxfast.euler._shocks import Shocks

_WEIGHTED, _INDEPENDENT, _ANTITHETIC = range(3)  # the kernel's codes


class Blocks(NamedTuple):
    """The kernel's arguments that describe the shocks, in order."""

    nodes: Array
    weights: Array | None
    scheme: int
    units: int  # draws, or pairs of them
    mirrored: bool


def arrange(shocks: Shocks, *, may_mirror: bool) -> Blocks:
    """Return `shocks` in blocks. Where they come as z and -z, each pair can share its work."""
    nodes, weights, paired = shocks.nodes, shocks.weights, shocks.antithetic
    if weights is not None and np.array_equal(nodes, -nodes[::-1]):
        front = np.arange((len(nodes) + 1) // 2)
        order = np.column_stack([front, len(nodes) - 1 - front]).ravel()
        # The origin is its own partner, so it comes twice, at half its weight.
        nodes, weights, paired = nodes[order], (weights / np.bincount(order))[order], True
    members = 2 if paired else 1
    mirrored = may_mirror and paired and np.array_equal(nodes[::2], -nodes[1::2])
    units, spare = len(nodes) // members, -len(nodes) % _kernel.DRAWS_PER_BLOCK
    nodes = _fold(np.concatenate([nodes, *[nodes[:members]] * (spare // members)]), members)
    if weights is None:
        return Blocks(nodes, None, _ANTITHETIC if paired else _INDEPENDENT, units, mirrored)
    weights = _fold(np.append(weights, np.zeros(spare))[:, None], members)[:, 0]
    return Blocks(nodes, weights, _WEIGHTED, units, mirrored)


def _fold(rows: Array, members: int) -> Array:
    """Turn (draws, columns) into (blocks, columns, block), with partners half a block apart."""
    block, columns = _kernel.DRAWS_PER_BLOCK, rows.shape[1]
    folded = rows.reshape(-1, block // members, members, columns).transpose(0, 3, 2, 1)
    return np.ascontiguousarray(folded).reshape(-1, columns, block)
