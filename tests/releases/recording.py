"""Record what the installed version promises. A record is never rewritten.

Run as ``python -m releases.recording`` from the tests folder.
"""

import argparse
import inspect
import io
import json
import lzma
import pickle
import shlex
import tempfile
import warnings
from contextlib import chdir, redirect_stdout
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from contract import ENTRIES
from contract.contents import contents, ours, walk
from releases import samples

import fxfast
from fxfast import cli, garch
from fxfast.lowlevel import _declarations

FOLDER = Path(__file__).parent
PROTOCOL = 4  # an older NumPy cannot read the arrays of protocol 5
COMMAND_LINES = [
    "garch rates.csv -c USD --vol gjr --dist t --horizon 3 --risk 0.05 --reps 999",
    "garch rates.csv -c USD --rolling 500 --risk 0.2",
    "garch rates.csv --all-columns",
    "garch rates.csv --all-columns --correlation dcc --risk 0.05 --reps 999",
    "regimes rates.csv -c USD --starts 4",
    "factor rates.csv --lags 4",
    "forecast rates.csv -c USD -c JPY --lags 2 --horizon 4 --reps 50 --backtest 590",
    "seasonality rates.csv -c USD --period 5 --reps 99",
    "seasonality forwards.csv --spot GBP --forward GBP_3M --reps 19",
    "fama forwards.csv",
    "fama forwards.csv --peso --starts 8 --reps 99",
    "economy C-T --nobs 300",
    "economy B-T --sweep xi=1,2 --nobs 300 --reps 2",
    "portfolio rates.csv -c USD --rho 4",
    "portfolio world.csv --percent --supply x --supply y --alpha 0.1,0.1",
    "portfolio --power --reps 200",
    "info rates.csv",
]


def public_modules():
    members = {f"fxfast.{name}": getattr(fxfast, name) for name in dir(fxfast)}
    members |= {f"fxfast.studies.{n}": getattr(fxfast.studies, n) for n in fxfast.studies.__all__}
    return {"fxfast": fxfast} | {name: m for name, m in members.items() if inspect.ismodule(m)}


def public_objects():
    """Yield every public function, class and member of a class, with its dotted name."""
    for prefix, module in public_modules().items():
        for name in module.__all__:
            member = getattr(module, name)
            yield f"{prefix}.{name}", member
            if inspect.isclass(member) and not issubclass(member, Exception):
                fields = getattr(member, "__dataclass_fields__", ())
                for key in sorted({*dir(member), *fields}):
                    if not key.startswith("_"):
                        yield f"{prefix}.{name}.{key}", getattr(member, key, None)


def defaults(member):
    """Return the text of each default value of a function, or of a class that users build."""
    if not (inspect.isfunction(member) or inspect.ismethod(member) or inspect.isclass(member)):
        return {}
    if inspect.isclass(member) and issubclass(member, Exception):
        return {}
    parameters = inspect.signature(member).parameters.values()
    given = (p for p in parameters if p.default is not p.empty and not p.name.startswith("_"))
    return {p.name: repr(p.default) for p in given}


def flags():
    """Return each command's flags, with how many values they take, their choices and default."""
    parsers = []

    def keep(parser, *_):
        parsers.append(parser)
        raise SystemExit

    with mock.patch.object(argparse.ArgumentParser, "parse_known_args", keep):
        cli.main([])
    (commands,) = (a for a in parsers[0]._actions if isinstance(a, argparse._SubParsersAction))
    return {
        (command, flag): (action.nargs, set(action.choices or ()), repr(action.default))
        for command, parser in commands.choices.items()
        for action in parser._actions
        for flag in action.option_strings
    }


def write_files(folder):
    """Write the files that `COMMAND_LINES` name."""
    rng = np.random.default_rng(1)
    days = pd.bdate_range("2020-01-01", periods=600, name="date")
    panel = garch.simulate_dcc(600, 0.05, 0.12, 0.8, 0.5 + 0.5 * np.eye(3), 0.05, 0.9, rng=0)
    rates = np.exp(panel.returns[:, 0].cumsum(0) / 100)
    pd.DataFrame(rates, days, ["USD", "JPY", "GBP"]).to_csv(folder / "rates.csv")
    spot = rng.normal(0, 3, 160).cumsum()
    logs = {"GBP": spot, "GBP_3M": spot + rng.normal(0, 0.5, 160)}
    months = pd.date_range("2000-01-31", periods=160, freq="ME", name="date")
    np.exp(pd.DataFrame(logs, months) / 100).to_csv(folder / "forwards.csv")
    world = np.c_[rng.normal(0, 3, (87, 2)), rng.uniform(0.15, 0.25, (87, 2))]
    pd.DataFrame(world, days[:87], list("abxy")).to_csv(folder / "world.csv")


def json_keys(line, folder):
    """Return the path of every key in a command's JSON."""
    with chdir(folder), redirect_stdout(io.StringIO()) as printed:
        assert cli.main([*shlex.split(line), "--json"]) == 0, line
    return keys(json.loads(printed.getvalue()))


def keys(value, path=""):
    if isinstance(value, list):
        return keys(value[0], f"{path}/0") if value else set()
    if not isinstance(value, dict):
        return set()
    paths = {f"{path}/{key}": item for key, item in value.items()}
    return set(paths).union(*(keys(item, name) for name, item in paths.items()))


def c_interface():
    functions = {
        name: (function.returns, [tuple(parameter) for parameter in function.parameters])
        for name, function in _declarations.FUNCTIONS.items()
    }
    return functions | _declarations.CONSTANTS


def answer(stored, method, arguments):
    """Call a method of a freshly opened pickle, and return the numbers that it gives."""
    with warnings.catch_warnings(action="ignore"):
        result = getattr(pickle.loads(stored), method)(**arguments)
        return keys(result) if method == "to_dict" else contents(result)


def stored_calls():
    """Yield a name, an object, and the calls of its methods to repeat in later releases."""
    for name, entry in ENTRIES.items():
        if entry.on is not None and entry.method not in ("plot", "summary"):
            yield name, entry.owner(), [(entry.method, entry.arguments)]
        if entry.method != "plot" and ours(entry.result):
            yield f"{name}()", entry.result, _common_calls(entry.result)
    for name, (result, calls) in samples.make().items():
        yield name, result, calls + _common_calls(result)


def _common_calls(result):
    calls = [("to_dict", {})] if hasattr(result, "to_dict") else []
    if inspect.ismethod(getattr(result, "stderr", None)):
        takes_kind = "kind" in inspect.signature(result.stderr).parameters
        kinds = [{"kind": "hessian"}, {"kind": "opg"}] if takes_kind else []
        calls += [("stderr", kind) for kind in ({}, *kinds)]
    return calls


def _methods():
    recorded = {}
    for name, owner, calls in stored_calls():
        stored, answers = pickle.dumps(owner, protocol=PROTOCOL), []
        for method, arguments in calls:
            given = pickle.dumps(arguments, protocol=PROTOCOL)
            try:
                answers.append((method, given, answer(stored, method, arguments)))
            except ValueError:  # such as a kind of standard error that this model lacks
                assert method in ("stderr", "to_dict"), name
        parts = (part for _, part in walk(owner, private=True))
        labelled = any(type(part).__module__.startswith("pandas") for part in parts)
        recorded[name] = stored, answers, pd.__version__ if labelled else None
    return recorded


def arguments(entry):
    """Return each argument's name, kind and whether it is required."""
    return [(p.name, p.kind, p.default is p.empty) for p in entry.parameters.values()]


def record_results():
    return {
        "arguments": {name: arguments(entry) for name, entry in ENTRIES.items()},
        "results": {
            name: (pickle.dumps(entry.result, protocol=PROTOCOL), entry.contents)
            for name, entry in ENTRIES.items()
            if entry.method != "plot" and ours(entry.result)
        },
    }


def record_behaviour():
    with tempfile.TemporaryDirectory() as folder:
        write_files(Path(folder))
        printed = {line: json_keys(line, folder) for line in COMMAND_LINES}
    return {
        "defaults": {name: defaults(member) for name, member in public_objects()},
        "methods": _methods(),
        "draws": {name: contents(draw()) for name, draw in samples.DRAWS.items()},
        "flags": flags(),
        "json": printed,
        "c": c_interface(),
    }


if __name__ == "__main__":
    for suffix, record in {"pickle": record_results, "behaviour": record_behaviour}.items():
        path = FOLDER / f"{fxfast.__version__}.{suffix}.xz"
        if not path.exists():
            path.write_bytes(lzma.compress(pickle.dumps(record(), protocol=PROTOCOL)))
