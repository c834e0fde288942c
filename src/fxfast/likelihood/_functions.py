"""A user's log likelihood and gradient, in Python or compiled, as the driver sees them."""

import re
from typing import Any

import numpy as np

from fxfast._core import _checks
from fxfast._core._labels import NO_LABELS, Array, labels_of
from fxfast._estimate._likelihood import Likelihood, local, measure_units
from fxfast._estimate._parameters import Parameters
from fxfast._ext.optimise import search as _kernel

SIGNATURE = "int (double *, intptr_t, double *, intptr_t, void *)"
_COUNT = r"\b(long long|long|Py_ssize_t|ssize_t|ptrdiff_t|npy_intp|int64_t)\b"


class UserLikelihood(Likelihood):
    """Calls the user's functions, and checks what they return."""

    def __init__(
        self, loglik: Any, gradient: Any, parameters: Parameters, nobs: int | None
    ) -> None:
        self.parameters, self.lower, self.upper = parameters, parameters.lower, parameters.upper
        self.loglik, self.compiled = loglik, _capsule("loglik", loglik)
        self.derivative = gradient
        self.compiled_derivative = None if gradient is None else _capsule("gradient", gradient)
        self.labels = NO_LABELS
        if self.compiled is None:
            # Errors at the start are the caller's to see.
            with np.errstate(all="ignore"):
                first = loglik(**parameters.by_name(parameters.start))
            if not np.ndim(first):
                raise ValueError(
                    "loglik must return each observation's term, shape (T,), and not their sum"
                )
            self.labels = labels_of(first)
            self.nobs = len(require_finite("loglik(**start)", first))
            if nobs not in (None, self.nobs):
                raise ValueError(f"nobs must be the {self.nobs} terms of loglik; got {nobs}")
        elif nobs is None:
            raise TypeError("nobs must be given with a compiled loglik: how many terms it writes")
        else:
            _checks.fits_in_memory(f"nobs = {nobs}", 6, nobs, len(parameters.names))
            self.nobs = nobs
            require_finite("loglik at start", self.terms(parameters.start))
        if self.nobs <= (size := len(parameters.names)):
            raise ValueError(
                f"loglik must return more terms than the {size} parameters; got {self.nobs}"
            )

    def name(self, position: int) -> str:
        return repr(self.parameters.names[position])

    def terms(self, x: Array) -> Array:
        if self.compiled is not None:
            return np.asarray(self.many_terms(x[None])[0])
        try:
            terms = np.array(self.loglik(**self.parameters.by_name(x)))
        except (ValueError, ArithmeticError):
            return np.full(self.nobs, np.nan)
        if terms.dtype.kind == "c":  # as from a fractional power of a negative number
            return np.full(self.nobs, np.nan)
        if terms.shape != (self.nobs,):
            raise ValueError(
                f"loglik must return the same shape each time; got ({self.nobs},) and then "
                f"{terms.shape}"
            )
        return terms.astype(float, copy=False)

    def many_terms(self, points: Array) -> Array:
        if self.compiled is None:
            return super().many_terms(points)
        out = np.full((len(points), self.nobs), np.nan)
        _kernel.call_rows(self.compiled, np.ascontiguousarray(points), out, self.nobs)
        return out

    def gradient(self, x: Array) -> Array | None:
        if self.derivative is None:
            return None
        if self.compiled_derivative is not None:
            out = np.full((1, len(x)), np.nan)
            _kernel.call_rows(self.compiled_derivative, x[None].copy(), out, self.nobs)
            return np.asarray(out[0])
        given = np.array(self.derivative(**self.parameters.by_name(x)), float)
        if given.shape not in ((len(x),), (self.nobs, len(x))):
            raise ValueError(
                f"gradient must return shape ({len(x)},) or ({self.nobs}, {len(x)}); "
                f"got {given.shape}"
            )
        return given if given.ndim == 1 else given.sum(axis=0)

    def check_gradient(self, x: Array) -> None:
        """Raise if the user's gradient disagrees with differences near x."""
        if self.derivative is None:
            return
        with np.errstate(all="ignore"):
            unit = measure_units(self, x, self.terms(x), None)
            x = x.clip(self.lower + 0.01 * unit, self.upper - 0.01 * unit)
            at = local(self, x, self.terms(x), unit, np.zeros((len(x), len(x))))
            given = np.asarray(self.gradient(x))
            allowed = 0.01 * (np.abs(at.scores).sum(axis=0) / self.nobs**0.5 + abs(at.gradient))
            wrong = ~(np.abs(given * unit - at.gradient) <= allowed + 1e-3) & np.isfinite(allowed)
        for i in np.flatnonzero(wrong):
            raise ValueError(
                f"gradient must be the derivative of loglik; in {self.name(int(i))} it is "
                f"{given[i]:.6g} near a start, but differences give {at.gradient[i] / unit[i]:.6g}"
            )


def require_finite(name: str, terms: Any) -> Array:
    """Return a start's terms, which may be of any finite size."""
    values = _checks.array(name, terms, (1,), allow="all")
    _checks.require(name, np.isfinite(values), "be finite", values, labels_of(terms))
    return values


def _capsule(name: str, function: Any) -> object | None:
    """Return the pointer of a `scipy.LowLevelCallable`, or None for a Python function."""
    if callable(function):
        return None
    from scipy import LowLevelCallable

    if not isinstance(function, LowLevelCallable):
        raise TypeError(
            f"{name} must be a function of the parameters or a scipy.LowLevelCallable; "
            f"got {function!r:.60}"
        )
    plain = re.sub(_COUNT, "intptr_t", re.sub(r"const|\s(?=\s)", "", function.signature))
    if plain.replace(" ", "") != SIGNATURE.replace(" ", ""):
        raise TypeError(f"{name} must have the signature {SIGNATURE}; got {function.signature}")
    return tuple.__getitem__(function, 0)
