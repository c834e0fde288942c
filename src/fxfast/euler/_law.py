"""How next period's state, or a discount factor, depends on today's state and the shocks."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fxfast._core import _checks, _storage
from fxfast._core._labels import NO_LABELS, Array, Labels, labels_of

_LINKS = ("identity", "exp", "square")  # in the order of the kernel's codes


@dataclass(frozen=True, eq=False)
class Law(_storage.Stored):
    """The random variable ``shift + scale * link(mean + loading @ z)``, for shocks z.

    Each array is either common to all N states, or has a first axis with a row for each. A law
    with one component, such as a discount factor, may leave out the axis of components. The
    arrays are not copied: `expect` checks their shapes, and reads them in place.

    Parameters
    ----------
    mean : float or array_like of shape (components,) or (N, components)
    loading : array_like, shape (components, shocks) or (N, components, shocks)
        For correlated normal shocks, a Cholesky factor of their covariance matrix.
    link : {"identity", "exp", "square"}, or a sequence with one for each component
        "exp" gives a log-normal variable, and "square" the next variance of a GARCH process.
    shift, scale : float or array_like, shaped as `mean` may be

    Examples
    --------
    >>> from fxfast import euler
    >>> variance = euler.Law(0.0, 1.0, link="square", shift=0.9, scale=0.1)
    >>> euler.expect(euler.Basis(1, 1), variance, euler.gauss_hermite(1, 3)).value.round(6)
    array([[1., 1.]])
    """

    mean: ArrayLike
    loading: ArrayLike
    _: KW_ONLY
    link: str | Sequence[str] = "identity"
    shift: ArrayLike = 0.0
    scale: ArrayLike = 1.0


class Field(NamedTuple):
    """One checked array of a law."""

    name: str
    values: Array
    shape: tuple[int, ...]  # at one state
    by_state: bool
    labels: Labels


def check(name: str, law: Law, components: int, shocks: int) -> tuple[list[int], list[Field]]:
    """Return a law's link codes, and its mean, loading, shift and scale."""
    if not isinstance(law, Law):
        raise TypeError(f"{name} must be a Law; got {type(law).__name__}")
    fields = [
        _field(f"{name}.mean", law.mean, (components,)),
        _field(f"{name}.loading", law.loading, (components, shocks)),
        _field(f"{name}.shift", law.shift, (components,)),
        _field(f"{name}.scale", law.scale, (components,)),
    ]
    tables = [
        field for field in fields if field.labels.columns is not None and len(field.shape) == 1
    ]
    if tables and components > 1:
        first, *others = tables
        for field in others:
            _checks.require_same_names(
                field.name, field.labels.columns, first.name, first.labels.columns
            )
    links = law.link if isinstance(law.link, list | tuple) else [law.link] * components
    if len(links) != components:
        raise ValueError(
            f"{name}.link must be one name, or {components}, one for each component; "
            f"got {len(links)}"
        )
    return [_LINKS.index(_checks.choice(f"{name}.link", link, _LINKS)) for link in links], fields


def align(fields: list[Field]) -> tuple[list[Array], Labels]:
    """Return views of `fields` with a row for each state, and the labels of those rows."""
    varying = [field for field in fields if field.by_state]
    states = len(varying[0].values) if varying else 1
    for field in varying:
        if len(field.values) != states:
            raise ValueError(
                f"{field.name} must have a row for each of the {states} states in "
                f"{varying[0].name}; got {len(field.values)}"
            )
    labelled = [field for field in varying if field.labels.rows is not None]
    for field in labelled[1:]:
        _checks.require_same_index(field.name, field.labels, labelled[0].name, labelled[0].labels)
    views = [
        field.values if field.by_state else np.broadcast_to(field.values, (states, *field.shape))
        for field in fields
    ]
    return views, Labels(labelled[0].labels.rows) if labelled else NO_LABELS


def _field(name: str, value: ArrayLike, shape: tuple[int, ...]) -> Field:
    values = _checks.array(name, value, tuple(range(len(shape) + 2)), contiguous=False)
    forms = [shape, shape[1:]] if shape[0] == 1 else [shape]
    # One number does for every component, but as a loading on several shocks it is a mistake.
    is_number = values.ndim == 0 and (len(shape) == 1 or shape == (1, 1))
    # A Series of length one could be read either way; as one state it keeps its label.
    is_one_state = values.shape == shape == (1,) and labels_of(value).rows is not None
    if (is_number or values.shape in forms) and not is_one_state:
        return Field(name, values, shape, False, NO_LABELS)
    if values.ndim and (values.shape[1:] in forms or (values.ndim == 1 and shape == (1, 1))):
        return Field(name, values.reshape(-1, *shape), shape, True, labels_of(value))
    meaning = "components by shocks" if len(shape) == 2 else "one for each component"
    raise ValueError(
        f"{name} must have shape {shape}, {meaning}, or that with a first axis of states; "
        f"got {values.shape}"
    )
