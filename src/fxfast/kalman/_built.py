"""The likelihood of the models that a caller's function builds, and its exact gradient."""

from collections.abc import Callable

import numpy as np

from fxfast._core._labels import NO_LABELS, Array
from fxfast._estimate._likelihood import Likelihood, forward_scores, inward_steps, measure_units
from fxfast._estimate._parameters import Parameters
from fxfast._ext.kalman import score as _kernel
from fxfast.kalman import _forms
from fxfast.kalman._model import StateSpace
from fxfast.kalman._score import MOST_ERROR, packed_derivatives

_STEP = 1e-5  # of the differences of `build`, in standard errors
_NO_MODEL = ValueError, ArithmeticError


class Built(Likelihood):
    """The gradient chains the score in the matrices with differences of the matrices alone."""

    def __init__(self, build: Callable[..., StateSpace], parameters: Parameters, y: Array) -> None:
        self.build, self.parameters, self.y = build, parameters, y
        self.lower, self.upper = parameters.lower, parameters.upper
        # A gradient builds a model for each parameter, so values give a small Hessian sooner.
        self.hessian_from_gradient = len(self.lower) > 10
        # The score costs about ten passes of a filter that has settled, so differences win there.
        self._few_and_steady = len(self.lower) <= 6 and not np.isnan(y).any()
        self._series = y.size // len(y)
        self._latest: tuple[bytes, StateSpace] | None = None
        self._batch: dict[bytes, Array] = {}  # the last `many_terms`, by point
        self._measured: tuple[Array, Array] | None = None  # a point, and the units there

    def model(self, x: Array) -> StateSpace:
        key = x.tobytes()
        if self._latest is None or self._latest[0] != key:
            self._latest = key, self._new_model(x)
        return self._latest[1]

    def _new_model(self, x: Array) -> StateSpace:
        model = self.build(**self.parameters.by_name(x))
        if not isinstance(model, StateSpace):
            raise TypeError(f"build must return a StateSpace; got {type(model).__name__}")
        if model._system.varying or model._system.p != self._series:
            model._require_shape(self.y, NO_LABELS)
        return model

    def terms(self, x: Array) -> Array:
        terms = np.empty(len(self.y))
        try:
            model = self.model(x)
            _forms.loglik(model._system, model._prior.belief, self.y, NO_LABELS, terms)
        except _NO_MODEL:
            terms[:] = np.nan
        return terms

    def many_terms(self, points: Array) -> Array:
        if not self._few_and_steady or self._latest is None or self._latest[1]._system.varying:
            return super().many_terms(points)
        # Small models are all built and then all run, so each stage stays in the processor's cache.
        terms = np.empty((len(points), len(self.y)))
        models: dict[int, tuple[bytes, StateSpace]] = {}
        earlier, self._batch = self._batch, {}
        for i in range(len(points)):
            x = points[i]
            # The moves that measure the units are the first of the Hessian's, too.
            if (key := x.tobytes()) in earlier:
                terms[i] = earlier[key]
                continue
            try:
                models[i] = key, self._new_model(x)
            except _NO_MODEL:
                terms[i] = np.nan
        for i, (key, model) in models.items():
            row = self._batch[key] = terms[i]
            try:
                _forms.loglik(model._system, model._prior.belief, self.y, NO_LABELS, row)
            except _NO_MODEL:
                terms[i] = np.nan
        return terms

    def gradient(self, x: Array) -> Array | None:
        if self._few_and_steady and not self.model(x)._system.varying:
            return None
        try:
            return self._exact_gradient(x)
        except _NO_MODEL:
            unit = self._units(x)
            return np.asarray(forward_scores(self, x, self.terms(x), unit).sum(axis=0) / unit)

    def name(self, position: int) -> str:
        return repr(self.parameters.names[position])

    def _exact_gradient(self, x: Array) -> Array:
        model = self.model(x)
        system, belief = model._system, model._prior.belief
        _, score, error = packed_derivatives(system, belief, self.y, NO_LABELS)
        if error > MOST_ERROR:
            raise ArithmeticError("the score has lost too many digits")
        centre = _kernel.linear_form(system.packed, belief, score)
        steps = inward_steps(self, x, np.maximum(_STEP * self._units(x), 1e-10 * np.abs(x)))
        rises = []
        for point in x + np.diag(steps):
            moved = self.model(point)
            if moved._system.packed[1:5] != system.packed[1:5]:
                raise ValueError("build has changed the model's sizes")
            rises.append(
                _kernel.linear_form(moved._system.packed, moved._prior.belief, score) - centre
            )
        return np.asarray(np.array(rises) / steps)

    def _units(self, x: Array) -> Array:
        """Return rough standard errors, measured afresh once x has gone far from the last place."""
        if self._measured is not None:
            then, unit = self._measured
            if (np.abs(x - then) <= 30 * (np.minimum(np.abs(x), np.abs(then)) + unit)).all():
                return unit
        self._measured = x.copy(), measure_units(self, x, self.terms(x), None)
        return self._measured[1]
