"""Every public function is documented in full, and every docstring's examples run."""

import doctest
import inspect

import pytest
from releases.recording import public_objects


def owner(member):
    return member.fget if isinstance(member, property) else member


OURS = {
    owner(member): name
    for name, member in public_objects()
    if getattr(owner(member), "__module__", "").startswith("fxfast") and callable(owner(member))
}
FUNCTIONS = {
    f: name for f, name in OURS.items() if inspect.isfunction(f) and "." not in f.__qualname__
}
EXAMPLES = {member: name for member, name in OURS.items() if ">>>" in (member.__doc__ or "")}


def test_every_public_name_is_described():
    assert not [name for member, name in OURS.items() if not inspect.getdoc(member)]


def test_every_function_has_parameters_returns_and_examples():
    missing = []
    for function, name in FUNCTIONS.items():
        signature, text = inspect.signature(function), inspect.getdoc(function)
        wanted = {
            "Parameters": signature.parameters,
            "Returns": signature.return_annotation is not None,
            "Examples": True,
        }
        missing += [f"{name}: {key}" for key in wanted if wanted[key] and f"{key}\n---" not in text]
    assert not missing


@pytest.mark.parametrize("member", EXAMPLES, ids=EXAMPLES.values())
def test_an_example_prints_what_it_shows(member, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(member.__doc__, {}, EXAMPLES[member], None, 0)

    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted
    assert not failed
