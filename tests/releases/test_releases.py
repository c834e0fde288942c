"""Programs written for a release still run, and results pickled by it still open and work."""

import lzma
import pickle
import re
from functools import cache
from inspect import Parameter, Signature

import pandas as pd
import pytest
from contract import ENTRIES
from contract.contents import contents, differences
from releases import corrections, recording, samples


def records(suffix):
    paths = sorted(recording.FOLDER.glob(f"*.{suffix}.xz"))
    assert paths
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.name)


each_release, each_behaviour = records("pickle"), records("behaviour")


@cache
def load(path):
    return pickle.loads(lzma.decompress(path.read_bytes()))


def matching(table, text):
    return [value for pattern, value in table.items() if re.fullmatch(pattern, text)]


def changed(name, then, now, rtol=1e-7):
    """Return what is missing or different. Machines round differently, hence the tolerance."""
    paths = differences(then, {key: now[key] for key in then.keys() & now}, rtol)
    found = (f"{name}{path}" for path in paths)
    return [text for text in found if not matching(corrections.WRONG_NUMBERS, text)]


@each_release
def test_every_call_takes_the_arguments_that_it_took(path):
    for name, then in load(path)["arguments"].items():
        now = ENTRIES[name].parameters
        ordered = [key for key, kind, _ in then if kind <= Parameter.POSITIONAL_OR_KEYWORD]
        assert list(now)[: len(ordered)] == ordered, name
        for key, kind, _ in then:
            assert now[key].kind in (kind, Parameter.POSITIONAL_OR_KEYWORD), (name, key)
        required = {key for key, _, is_required in then if is_required}
        assert {key for key in now if now[key].default is Signature.empty} <= required, name


@each_release
def test_every_stored_result_opens_whole(path):
    for name, (stored, then) in load(path)["results"].items():
        assert not changed(f"{name}: ", then, contents(pickle.loads(stored)))


@each_behaviour
def test_every_public_name_keeps_its_defaults(path):
    members, moved = dict(recording.public_objects()), []
    for name, then in load(path)["defaults"].items():
        now = recording.defaults(members[name])
        moved += [f"{name}: {key}" for key, text in then.items() if now.get(key) != text]
    assert not [text for text in moved if not matching(corrections.DEFAULTS, text)]


@each_behaviour
def test_the_methods_of_stored_results_give_what_they_gave(path):
    faults = []
    for name, (stored, calls, pandas) in load(path)["methods"].items():
        if pandas is not None and pandas.split(".")[0] > pd.__version__.split(".")[0]:
            continue  # pandas does not read the pickles of its later versions
        for method, given, then in calls:
            label, arguments = f"{name}: {method}", pickle.loads(given)
            for more in matching(corrections.OLD_BEHAVIOUR, label):
                arguments |= more
            now = recording.answer(stored, method, arguments)
            if method == "to_dict":
                faults += [f"{label}{key}" for key in then - now]
            else:
                # Some standard errors come from differences, which magnify rounding error.
                faults += changed(label, then, now, 1e-4 if method in ("stderr", "cov") else 1e-7)
    assert not faults


@each_behaviour
def test_a_seed_gives_the_draws_that_it_gave(path):
    for name, then in load(path)["draws"].items():
        assert not changed(f"{name}: ", then, contents(samples.DRAWS[name]()))


@each_behaviour
def test_every_flag_remains(path):
    flags = recording.flags()
    for key, (nargs, choices, default) in load(path)["flags"].items():
        now_nargs, now_choices, now_default = flags[key]
        assert (now_nargs, now_default) == (nargs, default), key
        assert not now_choices or (choices and choices <= now_choices), key


@each_behaviour
def test_every_json_key_remains(path, tmp_path):
    recording.write_files(tmp_path)
    for line, then in load(path)["json"].items():
        assert not then - recording.json_keys(line, tmp_path), line


@each_behaviour
def test_every_c_function_and_constant_is_as_it_was(path):
    now = recording.c_interface()
    assert {name: now.get(name) for name in load(path)["c"]} == load(path)["c"]
