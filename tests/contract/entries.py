"""The form of the table's entries."""

import inspect
import operator
import warnings
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from matplotlib.figure import Figure

import fxfast
from contract.contents import contents

ENTRIES = {}
# These choose who does the work, and must never change the answer.
SCHEDULING = ("workers", "executor", "progress")


class Dated(np.ndarray):
    """Marks an argument whose first axis is time."""


def dated(values):
    return np.array(values, dtype=float).view(Dated)


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


class Given:
    """Another value for an argument, with the other arguments that it needs to take effect."""

    def __init__(self, value, **context):
        self.value, self.context = value, context


@dataclass
class Entry:
    name: str
    given: dict
    on: object
    other: dict
    units: dict
    inert: dict
    labelled: bool
    slow: bool
    via: object

    @cached_property
    def function(self):
        if self.via is not None:
            return self.via
        if self.on is None:
            return operator.attrgetter(self.name.split(":")[0])(fxfast)
        return getattr(self.owner(), self.method)

    @property
    def method(self):
        return self.name.split(":")[0].rpartition(".")[2]

    def owner(self):
        return ENTRIES[self.on].result if isinstance(self.on, str) else self.on()

    @cached_property
    def parameters(self):
        return inspect.signature(self.function).parameters

    @cached_property
    def arguments(self):
        """The table's arguments. ``Made(name)`` has become that entry's result."""
        seed = {"rng": 0} if "rng" in self.parameters else {}
        return seed | {name: _resolve(value) for name, value in self.given.items()}

    @cached_property
    def values(self):
        """Every argument's value in the table's call, defaults included."""
        named = (p for p in self.parameters.values() if p.kind != p.VAR_KEYWORD)
        return dict.fromkeys(self.other) | {p.name: p.default for p in named} | self.arguments

    @property
    def dated(self):
        return [name for name, value in self.given.items() if isinstance(value, Dated)]

    def __call__(self, owner=None, /, **changes):
        # An owner given as a function is made afresh, since its methods may change it.
        owner = self.on() if owner is None and callable(self.on) else owner
        function = self.function if owner is None else getattr(owner, self.method)
        if "ax" in self.parameters:
            changes = {"ax": Figure().add_subplot()} | changes
        with warnings.catch_warnings():
            for category in fxfast.ConvergenceWarning, fxfast.DataWarning, fxfast.InferenceWarning:
                warnings.simplefilter("ignore", category)
            return function(**self.arguments | changes)

    @cached_property
    def result(self):
        return self()

    @cached_property
    def contents(self):
        return contents(self.result)


class Made:
    """Stands for the result of another entry, which is not run until it is needed."""

    def __init__(self, name):
        self.name = name


def _resolve(value):
    if isinstance(value, Made):
        return ENTRIES[value.name].result
    return np.array(value) if isinstance(value, np.ndarray) else value


def entry(
    name, given=(), *, on=None, other=(), units=(), inert=(), labelled=True, slow=False, via=None
):
    """Add a call to the table.

    Parameters
    ----------
    name : str
        The path below ``fxfast``. It may end in ``:label`` to tell two entries apart.
    given : dict
        The call's arguments. ``rng`` is 0 unless given.
    on : str or callable
        For a method: the entry whose result owns it, or a function that makes an owner.
    other : dict
        Another value for each argument that `variants.alternatives` cannot vary by itself.
    units : dict
        The power of the data's unit that each argument carries.
    inert : dict
        The arguments that rightly have no effect on this call's answer, each with the reason.
        A key ``(argument, switch, value)`` says so only for that value of another argument.
    labelled : bool
        False if the result has nothing by date or by series, and so holds no pandas object.
    slow : bool
        Try fewer variants, unless FXFAST_EXHAUSTIVE is set.
    via : callable
        A function to call in place of `name`, which builds its arguments from simpler ones.
    """
    assert name not in ENTRIES
    ENTRIES[name] = Entry(
        name, dict(given), on, dict(other), dict(units), dict(inert), labelled, slow, via
    )
