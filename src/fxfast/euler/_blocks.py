"""Lay shocks out in the blocks that the kernel reads."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fxfast._core import _storage
from fxfast._core._labels import Array
from fxfast._ext.euler import expectation as _kernel
from fxfast.euler._shocks import Shocks

_WEIGHTED, _INDEPENDENT, _ANTITHETIC = range(3)  # the kernel's codes


@_storage.part("euler.Blocks")
class Blocks(NamedTuple):
    """The kernel's arguments that describe the shocks, in order."""

    nodes: Array
    weights: Array | None
    scheme: int
    units: int  # draws, or pairs of them
    reach: float  # the largest shock if the nodes are mirrored, and otherwise 0
    parts: Array | None = None
    leading: int = 0
    pairs: NDArray[np.intp] | None = None
    grid: Array | None = None


def arrange(shocks: Shocks, *, may_factor: bool) -> Blocks:
    """Return `shocks` in blocks. With `may_factor`, nodes share exponentials where they can."""
    if may_factor not in shocks._layouts:
        shocks._layouts[may_factor] = _arranged(shocks, may_factor)
    blocks: Blocks = shocks._layouts[may_factor]
    return blocks


def _arranged(shocks: Shocks, may_factor: bool) -> Blocks:
    if may_factor and shocks.weights is not None and (period := _period(shocks.nodes)):
        return _factored(shocks.nodes, shocks.weights, period)
    nodes, weights, paired = shocks.nodes, shocks.weights, shocks.antithetic
    if weights is not None and np.array_equal(nodes, -nodes[::-1]):
        front = np.arange((len(nodes) + 1) // 2)
        order = np.column_stack([front, len(nodes) - 1 - front]).ravel()
        # The origin is its own partner, so it comes twice, at half its weight.
        nodes, weights, paired = nodes[order], (weights / np.bincount(order))[order], True
    members = 2 if paired else 1
    mirrored = may_factor and paired and np.array_equal(nodes[::2], -nodes[1::2])
    reach = float(np.abs(nodes).max()) if mirrored else 0.0
    units, spare = len(nodes) // members, -len(nodes) % _kernel.DRAWS_PER_BLOCK
    nodes = _fold(np.concatenate([nodes, *[nodes[:members]] * (spare // members)]), members)
    if weights is None:
        return Blocks(nodes, None, _ANTITHETIC if paired else _INDEPENDENT, units, reach)
    weights = _fold(np.append(weights, np.zeros(spare))[:, None], members)[:, 0]
    return Blocks(nodes, weights, _WEIGHTED, units, reach)


def _period(nodes: Array) -> int:
    """Return the number of values of the last shocks in a product rule worth factoring, or 0."""
    half = nodes.shape[1] // 2
    period = int(np.argmax((nodes[:, :half] != nodes[0, :half]).any(axis=1)))
    if period < 2 or len(nodes) % period or len(nodes) < _kernel.DRAWS_PER_BLOCK * period:
        return 0
    grid = nodes.reshape(-1, period, nodes.shape[1])
    first, last = grid[..., :half], grid[..., half:]
    return period if (first == first[:, :1]).all() and (last == last[:1]).all() else 0


def _factored(nodes: Array, weights: Array, period: int) -> Blocks:
    """Describe a product rule by its two halves, so that a law is evaluated only at those."""
    block, half = _kernel.DRAWS_PER_BLOCK, nodes.shape[1] // 2
    grid = weights.reshape(-1, period)
    leading, whole = len(grid), period - period % block
    # Blocks run along the rows of the grid, then down the columns that are left over.
    pairs = [(row, leading + at) for row in range(leading) for at in range(0, whole, block)]
    blocks = [grid[:, :whole].reshape(-1, block)]
    for at in range(0, leading, block):
        start = min(at, leading - block)  # the last run steps back, and its repeats get no weight
        pairs += [(leading + column, start) for column in range(whole, period)]
        blocks.append(grid[start : start + block, whole:].T * (np.arange(block) >= at - start))
    halves = nodes[::period, :half], nodes[:period, half:]
    mirrored = all(np.array_equal(values, -values[::-1]) for values in halves)
    return Blocks(
        _fold(nodes[:block], 1),
        np.ascontiguousarray(np.concatenate(blocks)),
        _WEIGHTED,
        len(nodes),
        float(np.abs(nodes).max()) if mirrored else 0.0,
        np.ascontiguousarray(np.concatenate([nodes[::period], nodes[:period]]).T),
        leading,
        np.array(pairs, dtype=np.intp),
        np.ascontiguousarray(weights),
    )


def _fold(rows: Array, members: int) -> Array:
    """Turn (draws, columns) into (blocks, columns, block), with partners half a block apart."""
    block, columns = _kernel.DRAWS_PER_BLOCK, rows.shape[1]
    folded = rows.reshape(-1, block // members, members, columns).transpose(0, 3, 2, 1)
    return np.ascontiguousarray(folded).reshape(-1, columns, block)
