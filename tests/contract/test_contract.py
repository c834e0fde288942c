"""What every public function, method and result promises. The calls are in `contract`."""

import copy
import dataclasses
import inspect
import json
import operator
import pickle
import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import fxfast
from contract import ENTRIES
from contract.contents import attributes, contents, differences, numbers, ours, walk
from contract.entries import SCHEDULING
from contract.variants import (
    LAYOUTS,
    REFUSALS,
    alternatives,
    arrays,
    as_pandas,
    settings,
    some,
    varied,
)
from fxfast._core._results import Result

MODULES = ["garch", "regime", "kalman", "var", "spectral", "euler", "stats", "likelihood", "quotes"]
MODULES += ["backtest"]
MODULES += [f"studies.{name}" for name in fxfast.studies.__all__]
ELSEWHERE = {"quotes.read": "it takes a file; test_quotes_read and test_quotes_fuzz cover it"}
# A law describes arrays that `expect` reads in place; "euler.expect:law" covers that use.
VIEWS = {"euler.Law"}
# Numbers whose unit is the logarithm of the data's.
LOGARITHMIC = re.compile(
    r"loglik|aic|bic|hqic|order/table|diebold_nerlove.*(table3|table5|factor_table)"
)


def each(condition=lambda entry: True):
    names = [name for name, entry in ENTRIES.items() if condition(entry)]
    return pytest.mark.parametrize("entry", [ENTRIES[name] for name in names], ids=names)


def public_names():
    for module in MODULES:
        for name in operator.attrgetter(module)(fxfast).__all__:
            if f"{module}.{name}" not in ELSEWHERE:
                yield f"{module}.{name}", operator.attrgetter(f"{module}.{name}")(fxfast)


def methods(cls):
    members = inspect.getmembers(cls, lambda m: inspect.isfunction(m) or inspect.ismethod(m))
    return {name: m for name, m in members if name == "__call__" or not name.startswith("_")}


def takes_nothing(method):
    return not inspect.signature(method).parameters.keys() - {"self", "ax"}


def underlying(function):
    return getattr(function, "__func__", function)


def test_every_public_name_has_an_entry():
    called = {underlying(entry.function) for entry in ENTRIES.values()}
    met = {cls for e in ENTRIES.values() for _, p in walk(e.result) for cls in type(p).__mro__}
    missing = []
    for name, member in public_names():
        if inspect.isfunction(member) and member not in called:
            missing.append(name)
        elif inspect.isclass(member) and not issubclass(member, Exception):
            missing += [] if member in met else [name]
            missing += [
                f"{name}.{key}"
                for key, method in methods(member).items()
                if underlying(method) not in called and not takes_nothing(method)
            ]
    assert not missing


def test_options_are_keyword_only():
    """At most one argument with a default may be given by position: the call's main setting."""
    loose = []
    for name, entry in ENTRIES.items():
        optional = [
            p.name
            for p in entry.parameters.values()
            if p.default is not p.empty and p.kind != p.KEYWORD_ONLY
        ]
        if len(optional) > 1 or {"rng", "ax", *SCHEDULING} & set(optional):
            loose.append((name, optional))
    assert not loose


def _is_inert(entry, name, switch, value):
    return isinstance(value, str | bool) and (name, switch, value) in entry.inert


def same(first, second):
    return not any(differences(view(first), view(second)) for view in (contents, outputs))


@each()
def test_no_argument_is_ignored(entry):
    ignored = []
    assert entry.other.keys() <= entry.values.keys()
    names = [name for name in varied(entry) if name not in entry.inert]
    # An argument must also count, or be refused, when some switch is thrown.
    pairs = [
        (name, setting)
        for setting in settings(entry.name)
        for name in names
        if name not in setting
        and not any(_is_inert(entry, name, *item) for item in setting.items())
    ]
    for name, setting in some(entry, [(name, {}) for name in names], 40) + some(entry, pairs, 4):
        others = alternatives(entry, name)
        assert others, f"the table needs another value for {name}"
        for other in others:
            try:
                context = setting | other.context
                changed = entry(**context | {name: other.value})
                before = entry(**context) if context else entry.result
            except ValueError:
                continue
            if same(before, changed):
                ignored.append(f"{name}={other.value!r:.30} with {setting}")
    assert not ignored
    with pytest.raises((TypeError, ValueError), match="misspelt"):
        entry(misspelt=1)


@each(lambda e: e.name not in VIEWS and any(isinstance(v, np.ndarray) for v in e.given.values()))
def test_any_layout_or_type_of_number_gives_the_same_answer(entry):
    for label, convert in some(entry, LAYOUTS.items(), 8):
        result = entry(**{name: convert(a) for name, a in arrays(entry).items()})
        assert not differences(entry.contents, contents(result), 1e-9), label
    for dtype, factor in some(entry, [(np.float32, 1), (np.int32, 1000)], 4):
        narrow = {
            name: (a * (factor if name in entry.dated else 1)).astype(dtype)
            for name, a in arrays(entry).items()
            if name in entry.dated or (a.astype(dtype) == a).all()
        }
        try:
            expected = entry(**{name: a.astype(float) for name, a in narrow.items()})
        except ValueError:  # rounding broke a rule, such as that shares sum to 1
            continue
        assert not differences(contents(expected), contents(entry(**narrow))), dtype


def mutable_inputs(entry):
    """Return copies of the table's arguments, with some of those that default to None."""
    calls = [entry.arguments]
    for name in entry.other:
        (other,) = alternatives(entry, name)
        if isinstance(other.value, np.ndarray | dict | list) and not entry.slow:
            calls.append(entry.arguments | other.context | {name: other.value})
    if entry.dated:
        calls.append(entry.arguments | {n: as_pandas(entry.arguments[n]) for n in entry.dated})
    kinds = np.ndarray | dict | list | pd.Series | pd.DataFrame
    return [
        {n: copy.deepcopy(v) for n, v in call.items() if isinstance(v, kinds)} for call in calls
    ]


def buffers(value, private=False):
    parts = (part for _, part in walk(value, private=private))
    return [np.asarray(p) for p in parts if isinstance(p, np.ndarray | pd.Series | pd.DataFrame)]


@each(lambda entry: entry.name not in VIEWS)
def test_inputs_are_neither_changed_nor_kept(entry):
    for inputs in filter(None, mutable_inputs(entry)):
        before = contents(inputs)
        writeable = [a.flags.writeable for a in buffers(inputs)]
        try:
            result = entry(**inputs)
        except (ValueError, TypeError):
            continue
        assert not differences(before, contents(inputs))
        assert writeable == [a.flags.writeable for a in buffers(inputs)]
        kept = buffers(result) + buffers(result, private=True)
        for name, value in inputs.items():
            assert not any(np.may_share_memory(a, b) for a in buffers(value) for b in kept), name
            assert not any(part is value for _, part in walk(result, private=True)), name


@each(lambda entry: entry.dated)
def test_pandas_keeps_its_labels_and_must_be_oldest_first(entry):
    frames = {name: as_pandas(entry.arguments[name]) for name in entry.dated}
    result = entry(**frames)
    # Names of series turn up as keys, so compare the numbers in order.
    found, expected = (numbers(c).values() for c in (contents(result), entry.contents))
    assert not differences(dict(enumerate(expected)), dict(enumerate(found)), 1e-9)
    labelled = [p for _, p in walk(result) if isinstance(p, pd.Series | pd.DataFrame)]
    assert bool(labelled) == entry.labelled
    dates = frames[entry.dated[0]].index
    for path, part in walk(result):
        if isinstance(part, pd.Series | pd.DataFrame) and len(part) == len(dates):
            assert part.index.equals(dates), path
        elif isinstance(part, np.ndarray) and part.ndim in (1, 2) and entry.labelled:
            # A fitted state-space model keeps its matrices as arrays.
            assert len(part) != len(dates) or path.startswith("/model/"), (
                f"{path} has lost its dates"
            )
    for name in entry.dated:
        with pytest.raises(ValueError, match=rf"\b{name}\b"):
            entry(**frames | {name: as_pandas(entry.arguments[name], order=-1)})


@each(lambda entry: entry.dated and not entry.slow)
def test_other_frames_and_dates_as_text_are_accepted_and_checked(entry):
    frames = {name: as_pandas(entry.arguments[name]) for name in entry.dated}
    expected = dict(enumerate(numbers(entry.contents).values()))
    forms = [
        lambda frame: frame.set_axis(frame.index.strftime("%d/%m/%Y")),
        lambda frame: pa.Table.from_pandas(frame.reset_index(), preserve_index=False),
    ]
    for convert in some(entry, forms, 1):
        given = {name: convert(frame) for name, frame in frames.items()}
        found = numbers(contents(entry(**given))).values()
        flat = [{i: np.ravel(x) for i, x in enumerate(each)} for each in (expected.values(), found)]
        assert not differences(*flat, 1e-9)
        with pytest.raises(ValueError, match="oldest first"):
            entry(**{name: convert(frame[::-1]) for name, frame in frames.items()})


def dated_calls(entry):
    """Yield the table's dated arguments as pandas objects, and then with each optional one."""
    frames = {name: as_pandas(entry.arguments[name]) for name in entry.dated}
    yield frames, entry.dated[1:]
    for name in entry.other.keys() - entry.given.keys():
        (other,) = alternatives(entry, name)
        if isinstance(other.value, np.ndarray) and len(other.value) == len(frames[entry.dated[0]]):
            yield frames | other.context | {name: as_pandas(np.array(other.value))}, [name]


@each(lambda entry: entry.dated)
def test_series_with_different_dates_are_not_paired_by_position(entry):
    for call, names in dated_calls(entry):
        for name in set(names) - {"simulated"}:  # simulated paths have no dates of their own
            for moved in (call[name].shift(3, "D"), call[name][::-1]):
                with pytest.raises(ValueError, match=rf"\b{name}\b"):
                    entry(**call | {name: moved})


@each(lambda entry: entry.dated and not entry.slow)
def test_nullable_numbers_periods_and_time_zones_are_accepted(entry):
    frames = {name: as_pandas(entry.arguments[name]) for name in entry.dated}
    expected = contents(entry(**frames))
    for convert in (
        lambda frame: frame.astype("Float64").to_period("D"),
        lambda frame: frame.tz_localize("Asia/Tokyo"),
    ):
        found = contents(entry(**{name: convert(frame) for name, frame in frames.items()}))
        assert not differences(expected, found)


@each(lambda entry: any(isinstance(value, pd.DataFrame) for value in entry.given.values()))
def test_quotes_must_be_oldest_first(entry):
    frames = {n: v[::-1] for n, v in entry.arguments.items() if isinstance(v, pd.DataFrame)}
    with pytest.raises(ValueError, match="oldest first"):
        entry(**frames)


def outputs(result):
    """Return the contents of a result, and of what each of its simple methods returns."""
    if not ours(result):
        return {}
    found = {"": result}
    for name, method in methods(type(result)).items():
        if (takes_nothing(method) or name in ("stderr", "summary")) and name != "plot":
            with suppress(ValueError):  # as when a path is too short for its moments
                found[name] = getattr(result, name)()
    return contents(found | {"repr": repr(result)})


@each(lambda entry: entry.method != "plot")
def test_results_pickle_resist_change_and_give_plain_values(entry):
    result = entry.result if entry.slow else entry()
    if not ours(result):
        return
    expected = outputs(result)
    twin = pickle.loads(pickle.dumps(result))
    assert not differences(expected, outputs(twin))
    assert " at 0x" not in repr(result) or entry.name == "euler.Model"
    if isinstance(result, Result):
        json.dumps(result.to_dict())
    for name in attributes(type(twin)):
        with pytest.raises((AttributeError, dataclasses.FrozenInstanceError)):
            setattr(twin, name, None)


@each(lambda entry: entry.method != "plot" and entry.name not in VIEWS)
def test_writing_to_a_part_of_a_result_changes_nothing_else(entry):
    """The write may fail, or may reach a copy."""
    calls = [{}, {name: as_pandas(entry.arguments[name]) for name in entry.dated}]
    for call in some(entry, calls[: 1 + bool(entry.dated)], 2):
        result = entry(**call)
        before, written = outputs(result), set()
        for path, part in list(walk(result, "/")):
            with suppress(ValueError):
                if isinstance(part, np.ndarray) and part.dtype == float:
                    part[...] = 0.5
                elif isinstance(part, pd.Series | pd.DataFrame) and np.asarray(part).dtype == float:
                    part.iloc[:] = 0.5
                else:
                    continue
                written.add(path)
        shown = ("/to_dict", "/repr")
        changed = [path for path in differences(before, outputs(result)) if path not in written]
        assert not [path for path in changed if not path.startswith(shown)]


@each(lambda entry: entry.units)
def test_results_follow_the_units_of_the_data(entry):
    for unit in some(entry, [1e-4, 1e4], 4):
        scaled = {
            name: _times(entry.arguments[name], unit**power) for name, power in entry.units.items()
        }
        before, after = numbers(entry.contents), numbers(contents(entry(**scaled)))
        assert before.keys() == after.keys()
        for path in before:
            if not LOGARITHMIC.search(entry.name + path):
                old, new = abs(before[path] * 1.0), abs(after[path] * 1.0)
                rescaled = new[..., None] * unit ** -np.arange(-2.0, 5.0)
                close = np.isclose(rescaled, old[..., None], 1e-3, 1e-7, equal_nan=True)
                assert close.any(axis=-1).all(), path


def _times(value, factor):
    return {k: v * factor for k, v in value.items()} if isinstance(value, dict) else value * factor


@each()
def test_a_seed_fixes_the_answer_whoever_does_the_work(entry):
    state = np.random.get_state()[1].copy()  # noqa: NPY002
    reports = []
    with ThreadPoolExecutor(2) as pool:
        ways = [{}] if entry.method != "plot" else []
        if "rng" in entry.arguments:
            ways.append({"rng": np.random.default_rng(0)})
        if "workers" in entry.parameters:
            ways.append({"workers": 2})
        if "executor" in entry.parameters:
            ways.append({"executor": pool, "progress": lambda *counts: reports.append(counts)})
        for way in ways:
            assert not differences(entry.contents, contents(entry(**way))), way
    if "executor" in entry.parameters:
        assert reports
        assert reports[-1][0] == reports[-1][1]
    for name in {"rng", *SCHEDULING} & entry.parameters.keys():
        with pytest.raises(REFUSALS, match=name):
            entry(**{name: "text"})
    assert (np.random.get_state()[1] == state).all()  # noqa: NPY002
