"""Conditional expectations of a discounted polynomial."""

from concurrent.futures import Executor
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _runner
from fxfast._core._labels import Array, Labelled, Labels
from fxfast._core._results import Result, record
from fxfast._estimate._galerkin import _points
from fxfast._estimate._galerkin._basis import Basis
from fxfast._ext.euler import expectation as _kernel
from fxfast._ext.vectors import scan
from fxfast.euler import _blocks, _law
from fxfast.euler._law import Law
from fxfast.euler._polynomial import Polynomial
from fxfast.euler._shocks import Shocks

_OPERATIONS_PER_CHUNK = 20_000_000
# Sharing work factors exp(mean + move) as exp(mean) exp(move), so exp(mean) must not underflow.
_LOWEST_FACTORED_MEAN = -300.0
_CERTAINTY = Shocks([0.0], [1.0])


@record
class Expectation(Result):
    """Conditional expectations, a row for each state.

    Attributes
    ----------
    value : ndarray or pandas object
        Of shape (N, terms) for a basis; (N,) or (N, outputs) for a polynomial, as its `coef`.
    stderr : ndarray or pandas object, or None
        The Monte Carlo standard error of each value; None for quadrature. All states share the
        draws, so their errors are correlated and do not average out.
    """

    value: Labelled
    stderr: Labelled


def expect(
    function: Basis | Polynomial,
    next_state: Law,
    shocks: Shocks,
    *,
    discount: Law | None = None,
    workers: int = 1,
    executor: Executor | None = None,
    progress: _runner.Progress = None,
    out: Array | None = None,
) -> Expectation:
    r"""Return ``E[discount(n, z) function(next_state(n, z))]`` over z, at each state n.

    .. math::

        \mathrm{value}_n = \sum_m w_m \, D(n, z_m) \, f(x'(n, z_m))

    Row n conditions on row n of the two laws and on nothing else. Working memory does not grow
    with the product of states, draws and terms.

    Parameters
    ----------
    function : Basis or Polynomial
        A basis gives the expectation of each of its terms, as a Galerkin system needs.
    next_state : Law
        With a component for each variable of the basis. The number of states N is that of the
        rows in the laws' arrays, or one if all are common.
    shocks : Shocks
        From `monte_carlo`, `sobol`, `gauss_hermite` or `monomial`, or your own.
    discount : Law, optional
        With one component, driven by the same shocks. The default is 1.
    workers : int
        Threads across states; -1 for all cores.
    executor : concurrent.futures.Executor, optional
        Runs the chunks of states instead.
    progress : callable, optional
        Called as ``progress(done, total)``, counting states.
    out : ndarray shaped as `Expectation.value`, optional
        Receives the values.

    Returns
    -------
    Expectation
        Indexed as the laws' arrays, if any with a row for each state is a pandas object.

    Raises
    ------
    ValueError
        For bad input, or if a value or its variance overflows; the message names the state.

    Examples
    --------
    >>> from fxfast import euler
    >>> spot = euler.Law([0.0, 0.1], 0.2, link="exp")
    >>> level = euler.Polynomial(euler.Basis(1, 1), [0, 1])
    >>> euler.expect(level, spot, euler.gauss_hermite(1, 7)).value.round(4)
    array([1.0202, 1.1275])
    """
    basis, coef, exponentiate = _parts(function)
    if not isinstance(shocks, Shocks):
        raise TypeError(f"shocks must be a Shocks; got {type(shocks).__name__}")
    draws, width = shocks.nodes.shape
    if discount is None:
        discount = Law(1.0, np.zeros(width))
    links, state_fields = _law.check("next_state", next_state, basis.variables, width)
    discount_link, discount_fields = _law.check("discount", discount, 1, width)
    inputs, labels = _law.align(state_fields + discount_fields)

    shape = (len(inputs[0]), basis.terms if coef is None else len(coef))
    single = isinstance(function, Polynomial) and function.coef.ndim == 1
    outputs = [_checks.output(out, shape[:1] if single else shape, *inputs).reshape(shape)]
    if shocks.weights is None:
        outputs.append(np.empty(shape))
    lowest_mean = min(state_fields[0].values.min(), discount_fields[0].values.min())
    task = partial(
        _fill,
        basis._first_child,
        basis.centre,
        basis.scale,
        coef,
        exponentiate,
        *_blocks.arrange(shocks, may_factor=lowest_mean > _LOWEST_FACTORED_MEAN),
        np.array(links + discount_link, dtype=np.intp),
    )
    per_draw = (basis.terms if coef is None else coef.size) + (basis.variables + 1) * (width + 8)
    _runner.run(
        task,
        inputs=inputs,
        outputs=outputs,
        chunk=_runner.chunk_size(draws * per_draw, target=_OPERATIONS_PER_CHUNK, multiple=4),
        workers=workers,
        executor=executor,
        progress=progress,
    )
    _refuse_overflow(outputs, labels)
    if single:
        outputs = [output[:, 0] for output in outputs]
    value, *stderr = map(labels.by_time, outputs)
    return Expectation(value, stderr[0] if stderr else None)


def evaluate(
    function: Basis | Polynomial, states: ArrayLike, *, out: Array | None = None
) -> Labelled:
    r"""Return a polynomial, or each term of a basis, at known states.

    .. math::

        f(x) = \sum_j c_j \, p_j(x)

    Parameters
    ----------
    function : Basis or Polynomial
    states : array_like, shape (N, variables), or (N,) for one variable
    out : ndarray shaped as the result, optional
        Receives the values.

    Returns
    -------
    ndarray or pandas object
        Shaped as `Expectation.value`.

    Examples
    --------
    >>> from fxfast import euler
    >>> euler.evaluate(euler.Basis(1, 2), [3.0])
    array([[1., 3., 9.]])
    """
    variables = _parts(function)[0].variables
    _points.table("states", states, variables)
    return expect(function, Law(states, np.zeros((variables, 1))), _CERTAINTY, out=out).value


def _parts(function: Basis | Polynomial) -> tuple[Basis, Array | None, bool]:
    """Return the basis, a row of coefficients for each output, and whether to exponentiate."""
    if isinstance(function, Basis):
        return function, None, False
    if isinstance(function, Polynomial):
        coef = np.ascontiguousarray(np.atleast_2d(function.coef.T))
        return function.basis, coef, function.exponentiate
    raise TypeError(f"function must be a Basis or a Polynomial; got {type(function).__name__}")


def _fill(*arguments: Any) -> None:
    # Pickled by name in place of the kernel, so that another process picks its own build.
    _kernel.expect(*arguments)


def _refuse_overflow(outputs: list[Array], labels: Labels) -> None:
    for what, output in zip(("value", "variance"), outputs, strict=False):
        if scan.all_within(output.ravel(), _checks.LARGEST):
            continue
        finite = np.isfinite(output)
        if not finite.all():
            raise ValueError(
                f"the {what} overflows for the state in "
                f"{labels.row(int(np.argmin(finite.all(axis=1))))}; check the size of the "
                "exponents, and the centre and scale of the basis"
            )
