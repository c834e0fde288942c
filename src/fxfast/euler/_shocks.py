"""The points at which an expectation samples next period's shocks."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _runner
from fxfast._core._labels import Array
from fxfast._core._results import ReadOnlyResult, record

_MOST_NODES = 10_000_000
_SOBOL_BITS = 30
_MOST_POINTS = 200  # not far beyond, the outer weights underflow


@record
class Shocks(ReadOnlyResult):
    """Quadrature nodes with weights, or random draws, from any distribution.

    Parameters
    ----------
    nodes : array_like, shape (M, shocks), or (M,) for one shock
        Values of the shocks. Every state uses the same ones.
    weights : array_like of shape (M,), optional
        Quadrature weights. They sum to one, and may be negative. Without them the nodes are
        taken to be independent draws, and expectations come with standard errors.
    antithetic : bool
        Whether rows 0 and 1, 2 and 3, and so on are dependent pairs of draws. Standard errors
        then come from the means of the pairs.

    Examples
    --------
    >>> from fxfast import euler
    >>> euler.Shocks([0.01, -0.19], [0.95, 0.05]).nodes.shape  # a rare devaluation
    (2, 1)
    """

    nodes: Array
    weights: Array | None
    antithetic: bool
    _normal: bool = False  # whether the nodes stand for independent standard normal shocks

    def __init__(
        self, nodes: ArrayLike, weights: ArrayLike | None = None, *, antithetic: bool = False
    ) -> None:
        nodes = _checks.array("nodes", nodes, (1, 2))
        count = len(nodes)
        if weights is None:
            _require_enough_draws("the number of nodes", count, antithetic)
        elif antithetic:
            raise ValueError("give weights or antithetic=True, not both")
        else:
            weights = _checks.shaped("weights", weights, (count,), "one for each node")
            if not math.isclose(weights.sum(), 1.0, rel_tol=1e-9):
                raise ValueError(f"weights must sum to 1; got {weights.sum()}")
        self.__dict__.update(
            nodes=nodes.reshape(count, -1).copy(), weights=weights, antithetic=bool(antithetic)
        )
        self.__post_init__()

    @cached_property
    def _layouts(self) -> dict[bool, Any]:
        """The kernel's layouts of the nodes, kept since a solver asks for one at every step."""
        return {}

    def _weights(self) -> Array:
        """Return the weight of each node, which for draws is the same."""
        count = len(self.nodes)
        return np.full(count, 1 / count) if self.weights is None else self.weights

    def _mean(self) -> Array:
        return np.zeros(self.nodes.shape[1]) if self._normal else self._weights() @ self.nodes

    def _std(self) -> Array:
        if self._normal:
            return np.ones(self.nodes.shape[1])
        return np.sqrt(np.maximum(self._weights() @ (self.nodes - self._mean()) ** 2, 0))

    def _draw(self, rng: np.random.Generator, *shape: int) -> Array:
        """Return (*shape, shocks) from the distribution that the nodes stand for."""
        if self._normal:
            return rng.standard_normal((*shape, self.nodes.shape[1]))
        if self._weights().min() < 0:
            raise ValueError("shocks must have no negative weights, to be drawn from")
        return self.nodes[rng.choice(len(self.nodes), shape, p=self.weights)]


@record
class Path(ReadOnlyResult):
    """Expectations by a simulated path: each state is followed by one realised shock.

    `solve` then replaces an expectation by next period's outcome, and the noise averages out only
    over the whole path, as one over the square root of its length.

    Parameters
    ----------
    shocks : array_like, shape (N, shocks), or (N,) for one shock
        Row n is the shock that comes after state n, and so must be independent of it.

    Examples
    --------
    >>> from fxfast import euler
    >>> euler.Path([0.3, -1.2, 0.5]).shocks.shape
    (3, 1)
    """

    shocks: Array

    def __init__(self, shocks: ArrayLike) -> None:
        values = _checks.array("shocks", shocks, (1, 2))
        self.__dict__.update(shocks=values.reshape(len(values), -1).copy())
        self.__post_init__()


def distribution(shocks: Shocks | Path) -> Shocks:
    """Return `shocks`, or the empirical distribution of a path."""
    if isinstance(shocks, Path):
        return Shocks(shocks.shocks, np.full(len(shocks.shocks), 1 / len(shocks.shocks)))
    if not isinstance(shocks, Shocks):
        raise TypeError(f"shocks must be a Shocks or a Path; got {type(shocks).__name__}")
    return shocks


def _normal(nodes: Array, weights: Array | None = None, *, antithetic: bool = False) -> Shocks:
    rule = Shocks(nodes, weights, antithetic=antithetic)
    rule.__dict__["_normal"] = True
    return rule


def monte_carlo(
    shocks: int, draws: int, *, antithetic: bool = True, rng: _runner.Seed = None
) -> Shocks:
    r"""Draw independent standard normal shocks.

    .. math::

        E[g(z)] \approx \frac{1}{M} \sum_m g(z_m)

    Parameters
    ----------
    shocks : int
        Components of z.
    draws : int
        Evaluations at each state, counting both members of an antithetic pair.
    antithetic : bool
        Follow each draw z by -z, which removes the error from the odd part of the integrand.
    rng : int or numpy.random.Generator, optional

    Returns
    -------
    Shocks

    Examples
    --------
    >>> from fxfast import euler
    >>> euler.monte_carlo(1, 4, rng=0).nodes.ravel().round(3)
    array([ 0.126, -0.126, -0.132,  0.132])
    """
    shocks = _checks.integer("shocks", shocks, minimum=1)
    draws = _checks.integer("draws", draws, minimum=2)
    _require_enough_draws("draws", draws, antithetic)
    _checks.fits_in_memory("shocks and draws", 3, shocks, draws)
    generator = _runner.generator(rng)
    if not antithetic:
        return _normal(generator.standard_normal((draws, shocks)))
    half = generator.standard_normal((draws // 2, shocks))
    return _normal(np.stack([half, -half], axis=1).reshape(draws, shocks), antithetic=True)


def gauss_hermite(shocks: int, points: int) -> Shocks:
    r"""Return the Gauss-Hermite product rule for independent standard normal shocks.

    .. math::

        E[g(z)] \approx \sum_m w_m \, g(z_m)

    Parameters
    ----------
    shocks : int
        Components of z.
    points : int
        Nodes along each, at most 200. The rule is exact up to degree ``2 points - 1`` in each.

    Returns
    -------
    Shocks
        With ``points**shocks`` nodes.

    Examples
    --------
    >>> from fxfast import euler
    >>> rule = euler.gauss_hermite(1, 3)
    >>> rule.nodes.ravel().round(3), rule.weights.round(3)
    (array([-1.732,  0.   ,  1.732]), array([0.167, 0.667, 0.167]))
    """
    shocks = _checks.integer("shocks", shocks, minimum=1)
    points = _checks.integer("points", points, minimum=1, maximum=_MOST_POINTS)
    if shocks * math.log(points) > math.log(_MOST_NODES + 0.5):
        raise ValueError(
            f"points**shocks must be at most {_MOST_NODES:,}; got {points}**{shocks}. "
            "Use fewer points, or monte_carlo"
        )
    nodes, weights = np.polynomial.hermite_e.hermegauss(points)
    digits = np.arange(points**shocks)[:, None] // points ** np.arange(shocks)[::-1] % points
    return _normal(nodes[digits], (weights / weights.sum())[digits].prod(axis=1))


def sobol(shocks: int, draws: int, *, rng: _runner.Seed = None) -> Shocks:
    r"""Return scrambled Sobol points for independent standard normal shocks.

    .. math::

        E[g(z)] \approx \frac{1}{M} \sum_m g(\Phi^{-1}(u_m))

    They are far more even than random draws, but not independent, so expectations come without
    standard errors. The spread of results over seeds measures the error.

    Parameters
    ----------
    shocks : int
        Components of z.
    draws : int
        A power of two, which the points need to be balanced.
    rng : int or numpy.random.Generator, optional

    Returns
    -------
    Shocks
        With equal weights.

    Examples
    --------
    >>> from fxfast import euler
    >>> euler.sobol(2, 1024, rng=0).nodes.std(axis=0).round(2)
    array([1., 1.])
    """
    from scipy.special import ndtri
    from scipy.stats import qmc  # slow to import, and needed only here

    shocks = _checks.integer("shocks", shocks, minimum=1, maximum=qmc.Sobol.MAXDIM)
    draws = _checks.integer("draws", draws, minimum=2, maximum=2**_SOBOL_BITS)
    if draws & (draws - 1):
        raise ValueError(f"draws must be a power of two; got {draws}")
    _checks.fits_in_memory("shocks and draws", 3, shocks, draws)
    # A seed of its own, since SciPy spawns from a generator without moving it on.
    seed = int(_runner.generator(rng).integers(2**63))
    corners = qmc.Sobol(shocks, bits=_SOBOL_BITS, seed=seed).random(draws)
    # The middle of each cell, since a corner can be 0, whose normal quantile is infinite.
    return _normal(ndtri(corners + 0.5 ** (_SOBOL_BITS + 1)), np.full(draws, 1 / draws))


def monomial(shocks: int, degree: int = 5) -> Shocks:
    r"""Return a rule exact for polynomials in independent standard normal shocks, in few nodes.

    .. math::

        E[g(z)] \approx \sum_m w_m \, g(z_m)

    Parameters
    ----------
    shocks : int
        Components of z.
    degree : {3, 5}
        The highest total degree integrated exactly.

    Returns
    -------
    Shocks
        Degree 3 has ``2 shocks`` nodes, on the axes. Degree 5 has ``2 shocks**2 + 1``: the origin,
        and ``sqrt(3)`` either way along each axis and each pair of axes. The weight on the axes
        is zero for four shocks, which leaves 25 nodes, and negative for more.

    Examples
    --------
    >>> from fxfast import euler
    >>> rule = euler.monomial(4)
    >>> len(rule.nodes), float((rule.weights @ rule.nodes[:, 0] ** 4).round(6))
    (25, 3.0)
    """
    n = _checks.integer("shocks", shocks, minimum=1)
    if _checks.integer("degree", degree, minimum=0) not in (3, 5):
        raise ValueError(f"degree must be 3 or 5; got {degree}")
    _checks.fits_in_memory("shocks", 6 * n, n if degree == 3 else n * n)
    axes = np.eye(n)
    if degree == 3:
        return _normal(math.sqrt(n) * np.concatenate([axes, -axes[::-1]]), np.full(2 * n, 0.5 / n))
    first, second = (axes[which] for which in np.triu_indices(n, 1))
    half = math.sqrt(3) * np.concatenate([axes, first + second, first - second])
    weights = np.repeat([(4 - n) / 18, 1 / 36], [n, n * (n - 1)])
    half, weights = half[weights != 0], weights[weights != 0]
    return _normal(
        np.concatenate([half, np.zeros((1, n)), -half[::-1]]),
        np.concatenate([weights, [1 - 2 * weights.sum()], weights[::-1]]),
    )


def _require_enough_draws(name: str, count: int, antithetic: bool) -> None:
    if _checks.flag("antithetic", antithetic) and (count % 2 or count < 4):
        raise ValueError(f"{name} must be even and at least 4 for antithetic pairs; got {count}")
    if count < 2:
        raise ValueError(f"{name} must be at least 2 to give a standard error; got {count}")
