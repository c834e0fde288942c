"""Every public call, on extreme values, wrong types and awkward shapes.

A call must give a usable answer, or refuse by naming an argument. A seeded sample of the variants
runs by default; FXFAST_EXHAUSTIVE=1 runs them all.
"""

import re
from functools import cache

import numpy as np
import pytest

from contract import ENTRIES
from contract.contents import contents, numbers
from contract.entries import Made
from contract.variants import REFUSALS, extremes, settings, some, varied

# Where the documentation says that NaN means "undefined" or "missing".
MAY_BE_NAN = re.compile(
    r"quotes\.|euler\.Law/|kalman.*(std_resid|_many/)|bekaert.*/draws"  # missing, or failed
    r"|kalman\.(arima|struct|varying|select|ModelFit|Update).*(_cov|resid|predicted|filtered_co)"
    r"|stats\.(describe|.*rsquared|fama/unbiased|.*/unit_slope)"  # of a constant
    r"|garch.*(_by_date|forecast:windows)"  # before the first origin
    r"|backtest\.expected_shortfall/"  # of fewer than two breaches
    r"|evans_lewis.replicate/models|diebold_nerlove.*/table3"  # not fitted; on a bound
    r"|evans_lewis.*(std|ratio|table4)"  # of one replication, or over theta = 0
)


# Whole numbers that may be as large as they like.
NO_SIZE = re.compile(r".*:(rng|max_iter|periods_per_year)|.*canova.Market:horizon")


def fault(entry, changes):
    """Return what is wrong with the outcome of a call, if anything."""
    try:
        result = entry(**changes)
    except Exception as error:
        keys = [key for value in changes.values() if isinstance(value, dict) for key in value]
        names = "|".join(re.escape(str(name)) for name in [*entry.values, *keys])
        named = re.search(rf"\b({names})\b", str(error))
        return None if named and is_refusal(error) else error
    try:
        found = contents(result)
        repr(result)
        if hasattr(result, "to_dict"):
            result.to_dict()
        for use in uses(entry.name):
            try:
                use(result)
            except REFUSALS as error:
                if not is_refusal(error):
                    raise
    except Exception as error:
        return error
    if found.get("/converged", np.array(True)).all():
        known = {path for path, part in numbers(entry.contents).items() if np.isnan(part).any()}
        for path, part in numbers(found).items():
            if (
                np.isnan(part).any()
                and path not in known
                and not MAY_BE_NAN.search(entry.name + path)
            ):
                return AssertionError(f"{path} is NaN")
    return None


def is_refusal(error):
    """Say if fxfast raised `error` on purpose, and did not let a library's through."""
    if type(error).__module__.startswith(("numpy", "scipy")) or not isinstance(error, REFUSALS):
        return False
    last = error.__traceback__
    while last.tb_next:
        last = last.tb_next
    return not re.match("numpy|scipy|pandas|matplotlib", last.tb_frame.f_globals["__name__"])


@cache
def uses(name):
    """Return the table's calls that take up an entry's result, as functions of that result."""
    found = []
    for entry in ENTRIES.values():
        if entry.on == name and entry.method != "plot":
            found.append(entry)
        for key, value in entry.given.items():
            if isinstance(value, Made) and value.name == name:
                found.append(lambda result, entry=entry, key=key: entry(**{key: result}))
    return found


def variants(entry):
    """Return extremes of the table's call, and of that call with each switch in turn thrown."""
    plain = list(extremes(entry))
    thrown = [
        (f"{label} with {setting}", setting | changes)
        for setting in settings(entry.name)
        for label, changes in extremes(entry, wrong_types=False)
        if not setting.keys() & changes.keys()
    ]
    return plain + thrown


@pytest.mark.parametrize("name", ENTRIES)
def test_extremes_are_answered_or_refused_by_name(name):
    entry = ENTRIES[name]
    chosen = some(entry, variants(entry), 4 if entry.method == "plot" else 40)
    faults = {label: fault(entry, changes) for label, changes in chosen}
    assert not {label: error for label, error in faults.items() if error is not None}


@pytest.mark.parametrize("name", [name for name in ENTRIES if not name.endswith(".plot")])
def test_no_size_wraps_round_or_exhausts_memory(name, monkeypatch):
    """Each whole number, set to what 32 bits would read as its usual value, is refused at once."""
    monkeypatch.setattr("fxfast._core._checks._MEMORY", 10**9)
    entry = ENTRIES[name]
    names = "|".join(entry.values)
    for key in varied(entry):
        if type(entry.values[key]) is int and not NO_SIZE.fullmatch(f"{name}:{key}"):
            with pytest.raises((ValueError, MemoryError), match=rf"\b({names})\b") as caught:
                entry(**{key: 2**40 + entry.values[key]})
            assert is_refusal(caught.value)
