"""Programs written for a release still run, and results pickled by it still open.

Running this file records the present version in ``releases/``. A record is never rewritten.
"""

import lzma
import pickle
from functools import cache
from inspect import Parameter, Signature
from pathlib import Path

import pytest
from contract import ENTRIES
from contract.contents import contents, differences, ours

import fxfast

FOLDER = Path(__file__).parent / "releases"
PROTOCOL = 4  # an older NumPy cannot read the arrays of protocol 5
RECORDS = sorted(FOLDER.glob("*.pickle.xz"))
each_release = pytest.mark.parametrize("path", RECORDS, ids=lambda path: path.name)


def arguments(entry):
    """Return each argument's name, kind and whether it is required."""
    return [(p.name, p.kind, p.default is p.empty) for p in entry.parameters.values()]


def record():
    return {
        "arguments": {name: arguments(entry) for name, entry in ENTRIES.items()},
        "results": {
            name: (pickle.dumps(entry.result, protocol=PROTOCOL), entry.contents)
            for name, entry in ENTRIES.items()
            if entry.method != "plot" and ours(entry.result)
        },
    }


@cache
def load(path):
    return pickle.loads(lzma.decompress(path.read_bytes()))


def test_there_is_a_record():
    assert RECORDS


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
        now = contents(pickle.loads(stored))
        # Some properties are computed on demand, and machines round differently.
        assert not differences(then, {key: now[key] for key in then.keys() & now}, 1e-7), name


if __name__ == "__main__":
    with lzma.open(FOLDER / f"{fxfast.__version__}.pickle.xz", "xb") as file:
        pickle.dump(record(), file, protocol=PROTOCOL)
