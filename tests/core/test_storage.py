"""A pickle names public classes only, and carries its format."""

import importlib
import io
import pickle
import subprocess
import sys

import pytest
from contract import ENTRIES
from contract.contents import ours
from releases import samples

from fxfast import garch
from fxfast._core import _storage
from fxfast._core._format1 import OLD_PATHS


def private_names(value):
    found = []

    class Reader(pickle.Unpickler):
        def find_class(self, module, name):
            if module.startswith("fxfast"):
                public = getattr(importlib.import_module(module), "__all__", ())
                if "._" in module or name not in public:
                    found.append(f"{module}.{name}")
            return super().find_class(module, name)

    Reader(io.BytesIO(pickle.dumps(value))).load()
    return found


@pytest.mark.parametrize("name", [name for name in ENTRIES if ENTRIES[name].method != "plot"])
def test_a_pickle_names_public_classes_only(name):
    result = ENTRIES[name].result
    assert not private_names(result)
    if ours(result) and not isinstance(result, tuple):
        assert result.__getstate__()["format"] == _storage.FORMAT


def test_nor_do_other_options_bring_private_classes():
    assert not private_names([result for result, _ in samples.make().values()])


def test_every_old_path_leads_to_a_class():
    for path, classes in OLD_PATHS.items():
        for name, stored in classes.items():
            assert isinstance(getattr(importlib.import_module(path), name), type)
            assert stored is None or stored.split()[0] in _storage._CLASSES


def test_an_old_path_is_found_before_anything_is_imported():
    stored = b"cfxfast.garch._results\nFit\ncfxfast._table\nTable\n\x86."
    code = f"import pickle; print(*pickle.loads({stored!r}))"
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert printed.stdout == "<class 'fxfast.garch.Fit'> <class 'fxfast.Table'>\n", printed.stderr


def test_a_later_format_is_refused_by_name():
    state = ENTRIES["garch.fit"].result.__getstate__() | {"format": _storage.FORMAT + 1}
    with pytest.raises(ValueError, match="Upgrade fxfast"):
        object.__new__(garch.Fit).__setstate__(state)


def test_computed_members_are_not_stored():
    fit = ENTRIES["kalman.fit"]()
    before = pickle.dumps(fit)
    assert fit.smoothed.loglik == pytest.approx(fit.loglik)
    assert len(pickle.dumps(fit)) == len(before)
