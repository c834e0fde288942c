"""Input checks. Each message names the argument, the rule and the first offender."""

import math
import numbers
from collections import Counter
from collections.abc import Collection, Iterable
from typing import Any, Literal

import numpy as np

from fxfast._core import _dates, _machine
from fxfast._core._labels import NO_LABELS, Array, Labels, labelled
from fxfast._core._wording import argument
from fxfast._ext.vectors import scan

# Squares of accepted values, and long sums of them, stay finite.
LARGEST = 1e140
SMALLEST = 1e-140
_FLOAT64 = np.dtype(np.float64)


_MEMORY = _machine.memory()


def array(
    name: str,
    value: Any,
    ndim: tuple[int, ...],
    *,
    allow: Literal["nan", "-inf", "all"] | None = None,
    contiguous: bool = True,
) -> Array:
    """Return `value` as a non-empty float64 array, copied only if it has to be.

    `allow` names the non-finite values that may occur. The result is C-contiguous, or with
    ``contiguous=False`` either C- or Fortran-contiguous.
    """
    labels = NO_LABELS
    if type(value) is not np.ndarray:
        value, labels = labelled(value, as_series=2 not in ndim)
    return _checked(name, value, labels, ndim, allow, contiguous)


def series(
    name: str,
    value: Any,
    ndim: tuple[int, ...],
    *,
    allow: Literal["nan", "-inf", "all"] | None = None,
    contiguous: bool = True,
) -> tuple[Array, Labels]:
    """Check data whose first axis is time, as `array` does, and return their labels too."""
    labels = NO_LABELS
    if type(value) is not np.ndarray:
        value, labels = labelled(value, as_series=2 not in ndim)
        require_oldest_first(name, labels)
    return _checked(name, value, labels, ndim, allow, contiguous), labels


def require_oldest_first(name: str, labels: Labels) -> None:
    """Raise if the rows are dated, in any form, and the dates do not strictly increase."""
    if labels.rows is None or not len(labels.rows):
        return
    row = _dates.first_out_of_order(labels.rows)
    if row is not None:
        problem = (
            f"{argument(name)} must have increasing dates, oldest first; {labels.row(row)} is not "
            "later than the row before it"
        )
        if _dates.first_out_of_order(labels.rows[::-1]) is None:
            problem += ". The newest is first, so reverse the rows with [::-1]"
        raise ValueError(problem)


def require_later(name: str, labels: Labels, earlier: Labels) -> None:
    """Raise if new rows are dated, and do not follow the `earlier` ones."""
    if labels.rows is None or earlier.rows is None:
        return
    new, old = (_dates.readings(each.rows) for each in (labels, earlier))
    pairs = [(a, b) for a in new for b in old if (a.tz is None) == (b.tz is None)]
    if pairs and all(a[0] <= b[-1] for a, b in pairs):
        raise ValueError(
            f"{argument(name)} must hold only new dates; its {labels.row(0)} is not later than the "
            f"sample's last, {earlier.row(len(earlier.rows) - 1)}"
        )


def require_same_index(name: str, labels: Labels, other: str, other_labels: Labels) -> None:
    """Raise if two inputs of one length both label their rows, and differently."""
    if labels.rows is None or other_labels.rows is None or labels.rows.equals(other_labels.rows):
        return
    pairs = enumerate(zip(labels.rows, other_labels.rows, strict=True))
    first = next((i for i, (one, two) in pairs if one != two), 0)
    raise ValueError(
        f"{argument(name)} must have the same index as {other}; it has {labels.row(first)} where "
        f"{other} "
        f"has {other_labels.row(first)}. Pass arrays to match rows by position"
    )


def require_same_names(name: str, own: Any, other: str, wanted: Any, what: str = "columns") -> None:
    """Raise if two inputs both name `what`, and differently."""
    if own is not None and wanted is not None and list(own) != list(wanted):
        raise ValueError(
            f"{argument(name)} must have the {what} of {other} in the same order, {list(wanted)}; "
            f"got {list(own)}"
        )


def require_same_order(name: str, own: Any, other: str, wanted: Any, what: str = "columns") -> None:
    """Raise if two inputs that may name `what` differently have a shared name in two places."""
    if own is not None and wanted is not None:
        pairs = zip(own, wanted, strict=False)
        if any(one != two and one in wanted for one, two in pairs):
            raise ValueError(
                f"{argument(name)} must have its {what} in the order of {other}, {list(wanted)}; "
                f"got {list(own)}"
            )


def common_rows(
    name: str, values: Array, labels: Labels, other: str, others: Array, other_labels: Labels
) -> Labels:
    """Check that two arguments have the same rows, and return labels for results like the first."""
    if len(values) != len(others):
        raise ValueError(f"{other} must have {len(values)} rows, as {name} has; got {len(others)}")
    require_same_index(other, other_labels, name, labels)
    return Labels(other_labels.rows) if labels.rows is None else labels


def require_rows(name: str, rows: int, minimum: int) -> None:
    """Raise unless there are enough rows for the regression."""
    if rows < minimum:
        raise ValueError(
            f"{argument(name)} must have at least {minimum} rows for this model; got {rows}"
        )


def distinct_names(name: str, labels: Labels, count: int) -> tuple[str, ...]:
    """Return the columns' labels, or else their positions, to name parameters with."""
    names = labels.names(count)
    require_distinct(name, names)
    return names


def require_distinct(name: str, columns: Iterable[str]) -> None:
    """Raise for the first column name that occurs more than once."""
    for column, count in Counter(columns).items():
        if count > 1:
            raise ValueError(
                f"{argument(name)} must have distinct column names; {column!r} is repeated"
            )


def shaped(name: str, value: Any, shape: tuple[int, ...], meaning: str) -> Array:
    """Return a private copy of exactly `shape`. A scalar stands for an array of one element."""
    values = array(name, value, tuple(range(len(shape) + 1)))
    if values.shape != shape and not values.size == math.prod(shape) == 1:
        raise ValueError(f"{argument(name)} must have shape {shape}, {meaning}; got {values.shape}")
    return values.reshape(shape).copy()


def output(
    out: Any, shape: tuple[int, ...], *inputs: Array, name: str = "out", any_order: bool = False
) -> Array:
    """Return a view of the caller's `out` to fill, or a new array if it is None.

    `inputs` are read while it is written. With `any_order`, Fortran order is accepted too, and is
    that of a new array.
    """
    if out is None:
        return np.empty(shape, order="F" if any_order else "C")
    if not isinstance(out, np.ndarray) or out.dtype != _FLOAT64 or hasattr(out, "mask"):
        plain = type(out) is np.ndarray
        given = f"dtype {out.dtype}" if plain else type(out).__name__
        raise TypeError(f"{name} must be a NumPy array of float64; got {given}")
    if out.shape != shape:
        raise ValueError(f"{name} must have shape {shape}; got {out.shape}")
    flags = out.flags
    if not flags.writeable:
        raise ValueError(f"{name} must be writable")
    if not (flags.aligned and (flags.c_contiguous or (any_order and flags.f_contiguous))):
        raise ValueError(f"{name} must be aligned and {'' if any_order else 'C-'}contiguous")
    if any(np.may_share_memory(out, other) for other in inputs):
        raise ValueError(f"{name} must not overlap an input or another output")
    # A result may make its arrays read-only, which must not reach the caller's.
    return out.view(np.ndarray)


def outputs(
    out: Any, shapes: dict[str, tuple[int, ...]], *inputs: Array, any_order: bool = False
) -> list[Array]:
    """Do as `output` for a tuple that has an array, or None, for each of the named `shapes`."""
    if out is None:
        return [np.empty(shape, order="F" if any_order else "C") for shape in shapes.values()]
    if not isinstance(out, tuple) or len(out) != len(shapes):
        given = f"{len(out)} items" if isinstance(out, tuple) else type(out).__name__
        raise TypeError(f"out must be a tuple ({', '.join(shapes)}); got {given}")
    arrays: list[Array] = []
    for i, (field, shape) in enumerate(shapes.items()):
        name = f"out[{i}] ({field})"
        arrays.append(output(out[i], shape, *inputs, *arrays, name=name, any_order=any_order))
    return arrays


def require(name: str, holds: Any, rule: str, values: Array, labels: Labels = NO_LABELS) -> None:
    """Raise for the first element of `values` at which `holds` is false."""
    if holds.all():
        return
    position = tuple(int(i) for i in np.unravel_index(np.argmin(holds), values.shape))
    where = f" at {labels.locate(position)}" if position else ""
    raise ValueError(f"{argument(name)} must {rule}; got {values[position]}{where}")


def constant_series(name: str, values: Array, labels: Labels, column: int = 0) -> ValueError:
    """Return the error for a series that never moves."""
    where = f" {labels.column(column)}" if values.ndim == 2 else ""
    return ValueError(f"{argument(name)}{where} is constant, so it has no variance to work with")


def require_moving(name: str, values: Array, labels: Labels) -> None:
    """Raise for the first series of `values` that is constant, or whose variance underflows."""
    spread = values.max(axis=0) - values.min(axis=0)
    moves = spread >= SMALLEST
    if not moves.all():
        column = int(np.argmin(moves))
        if np.ravel(spread)[column] > 0:
            raise _too_small(name, "vary by", values, labels, column)
        raise constant_series(name, values, labels, column)


def require_sizeable(name: str, values: Array, labels: Labels) -> None:
    """Raise for the first series that is not zero, yet too small to divide by."""
    if np.abs(values[-1]).min() >= SMALLEST:
        return
    size = np.abs(values).max(axis=0)
    tiny = (size > 0) & (size < SMALLEST)
    if tiny.any():
        raise _too_small(name, "reach a size of", values, labels, int(np.argmax(tiny)))


def _too_small(name: str, rule: str, values: Array, labels: Labels, column: int) -> ValueError:
    where = f" {labels.column(column)}" if values.ndim == 2 else ""
    return ValueError(f"{argument(name)}{where} must {rule} at least {SMALLEST:g}; rescale it")


def real(name: str, value: Any, *, above: float = -math.inf, largest: float = LARGEST) -> float:
    """Return a finite number greater than `above`."""
    if type(value) is not float:
        if isinstance(value, np.ndarray) and value.ndim == 0:
            value = value.item()
        if isinstance(value, bool) or not isinstance(value, numbers.Real):
            raise TypeError(f"{argument(name)} must be a number; got {type(value).__name__}")
    if not abs(value) <= largest:
        raise ValueError(
            f"{argument(name)} must be finite and at most {largest:g} in size; got {value}"
        )
    if not value > above:
        raise ValueError(f"{argument(name)} must be greater than {above:g}; got {value}")
    return float(value)


def probability(name: str, value: Any) -> float:
    """Return a number strictly between 0 and 1."""
    number = real(name, value)
    if not 0 < number < 1:
        raise ValueError(f"{argument(name)} must lie strictly between 0 and 1; got {number:g}")
    return number


def tail_probability(name: str, value: Any) -> float:
    """Return the level of a risk measure."""
    number = real(name, value, above=0.0)
    if number > 0.5:
        rule = "is the tail's probability, such as 0.01, at most 0.5"
        raise ValueError(f"{name} {rule}; got {number}")
    return number


def integer(name: str, value: Any, *, minimum: int, maximum: int | None = None) -> int:
    """Return a whole number from `minimum` to `maximum`."""
    if type(value) is not int and not isinstance(value, np.integer):
        raise TypeError(f"{argument(name)} must be an integer; got {value!r}")
    if value < minimum:
        raise ValueError(f"{argument(name)} must be at least {minimum}; got {value}")
    if maximum is not None and value > maximum:
        raise ValueError(f"{argument(name)} must be at most {maximum}; got {value}")
    if value >= 2**63:
        raise ValueError(
            f"{argument(name)} must fit in 64 bits; it needs {int(value).bit_length() + 1}"
        )
    return int(value)


def flag(name: str, value: Any) -> bool:
    """Return True or False."""
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{argument(name)} must be True or False; got {value!r}")
    return bool(value)


def choice(name: str, value: Any, options: Collection[str]) -> str:
    """Return one of `options`."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(
            f"{argument(name)} must be one of {', '.join(map(repr, options))}; got {value!r}"
        )
    return value


def fits_in_memory(request: str, *shape: float) -> None:
    """Raise at once if doubles of `shape` exceed the memory; `request` names the cause."""
    needed = 8.0 * math.prod(map(float, shape))
    if needed > _MEMORY:
        raise MemoryError(
            f"{request} would need {needed / 1e9:.3g} GB; this process has {_MEMORY / 1e9:.3g} GB"
        )


def _checked(
    name: str,
    value: Any,
    labels: Labels,
    ndim: tuple[int, ...],
    allow: str | None,
    contiguous: bool,
) -> Array:
    is_plain = type(value) is np.ndarray and value.dtype == _FLOAT64
    values: Array = value if is_plain else _to_float(name, value, labels)
    if values.ndim not in ndim:
        wanted = " or ".join(f"{n}-dimensional" if n else "a scalar" for n in ndim)
        problem = f"{argument(name)} must be {wanted}; got shape {values.shape}"
        if labels.columns is not None and len(labels.columns) and 1 in ndim:
            problem += f". Choose one of its columns, such as {labels.column(0)}"
        raise ValueError(problem)
    if values.size == 0:
        raise ValueError(f"{argument(name)} must not be empty; got shape {values.shape}")
    flags = values.flags
    if not (flags.aligned and (flags.c_contiguous or (flags.f_contiguous and not contiguous))):
        values = values.copy()
    if allow != "all" and not scan.all_within(values.ravel("K"), LARGEST):
        _refuse_non_finite(name, values, labels, allow)
    return values


def _to_float(name: str, value: Any, labels: Labels) -> Array:
    try:
        # For a DataFrame, this is many times quicker than asarray.
        raw = np.asarray(value) if labels.columns is None else value.to_numpy()
    except ValueError:
        raise ValueError(
            f"{argument(name)} must be rectangular, but its rows differ in length"
        ) from None
    if raw.dtype.kind == "O":
        if labels.rows is not None:
            raw = value.astype(object).to_numpy(na_value=np.nan)
        for position, item in np.ndenumerate(raw):
            if isinstance(item, complex) or not isinstance(item, numbers.Number | np.bool_):
                where = f" at {labels.locate(position)}" if position else ""
                raise TypeError(f"{argument(name)} must hold real numbers; got {item!r:.60}{where}")
    elif raw.dtype.kind not in ("fiub" if raw.ndim else "fiu"):
        raise TypeError(f"{argument(name)} must hold real numbers; got dtype {raw.dtype}")
    try:
        values = raw.astype(np.float64, copy=False)
    except OverflowError:
        raise ValueError(f"{argument(name)} must be at most {LARGEST:g} in size") from None
    mask = getattr(value, "mask", None) if isinstance(value, np.ndarray) else None
    return values if mask is None else np.where(mask, np.nan, values)


def _opens_with_nan(values: Array, labels: Labels) -> bool:
    # A short array without labels is more likely parameters than a series.
    if not values.ndim or len(values) < (10 if labels.rows is None else 2):
        return False
    return bool((np.isnan(values[0]) & ~np.isnan(values[1])).any())


def _refuse_non_finite(name: str, values: Array, labels: Labels, allow: str | None) -> None:
    if allow == "nan":
        excused, rule = np.isnan(values), "be finite, or NaN where missing"
    elif allow == "-inf":
        excused, rule = values < 0, "not be NaN or +inf"
    else:
        excused, rule = np.zeros(values.shape, bool), "be finite (no NaN or infinity)"
    finite = np.isfinite(values) | excused
    if allow is None and _opens_with_nan(values, labels):
        first = labels.locate(tuple(np.argwhere(np.isnan(values))[0].tolist()))
        raise ValueError(
            f"{argument(name)} must {rule}; got nan at {first}. pct_change(), diff() and shift() "
            "leave the first row empty: drop it with .dropna() or [1:]"
        )
    require(name, finite, rule, values, labels)
    in_range = (np.abs(values) <= LARGEST) | excused
    require(name, in_range, f"be at most {LARGEST:g} in size", values, labels)
