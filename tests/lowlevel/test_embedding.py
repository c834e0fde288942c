"""Cython, C and Numba programs, compiled and run against the installed package."""

import hashlib
import importlib.util
import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pointers
import pytest
from numba import cloudpickle
from numpy.testing import assert_allclose

import fxfast
from fxfast import _ext, garch, lowlevel, regime
from fxfast.lowlevel import _declarations
from fxfast.lowlevel import numba as fx
from fxfast.lowlevel._declarations import CONSTANTS, FUNCTIONS

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples" / "embedding"
HEADER = Path(fxfast.get_include(), "fxfast.h").read_text(encoding="utf-8")
# For each version, the number of functions and constants, and a digest of them. Only add lines.
RELEASED = {(1, 0): (26, 8, "b015e78b8388f730"), (1, 1): (43, 28, "f6fe20d681e02dcd")}


def python(*arguments, cwd=None, **environment):
    done = subprocess.run(
        [sys.executable, *arguments],
        cwd=cwd,
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    folder = shutil.copytree(EXAMPLES, tmp_path_factory.mktemp("build") / "examples")
    python("setup.py", "build_ext", "--inplace", cwd=folder, CFLAGS="-O0 -g0")
    return folder


def load(folder, name):
    (path,) = (p for p in folder.glob(f"{name}.*") if p.suffix in (".so", ".pyd"))
    spec = importlib.util.spec_from_file_location(name, path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def test_released_declarations_have_not_changed():
    assert RELEASED[lowlevel.API_VERSION][:2] == (len(FUNCTIONS), len(CONSTANTS))
    for functions, constants, digest in RELEASED.values():
        frozen = [
            (name, returns, [tuple(parameter) for parameter in parameters])
            for name, (returns, parameters) in list(FUNCTIONS.items())[:functions]
        ] + list(CONSTANTS.items())[:constants]
        assert hashlib.sha256(repr(frozen).encode()).hexdigest()[:16] == digest


def test_the_kernels_export_the_declared_signatures():
    # Cython compares these very strings when a module that cimports a function is loaded.
    for name, (returns, parameters) in FUNCTIONS.items():
        kinds = (p.kind + " const" * p.const + " *" * p.pointer for p in parameters)
        exported = pointers.signature_of(lowlevel.__pyx_capi__[name]).decode()
        assert exported == f"{returns} ({', '.join(kinds)})"


def test_the_header_and_the_manual_follow_the_declarations():
    members = re.findall(r"(\w+) \(\*(\w+)\)\(([^)]*)\);", HEADER)
    assert {n: (kind, _declarations.parameters(text)) for kind, n, text in members} == FUNCTIONS
    assert re.findall(r"^ +FXFAST_FIND\((\w+)\)", HEADER, re.M) == list(FUNCTIONS)
    assert {n: int(value) for n, value in re.findall(r"FXFAST_(\w+) = (\d+)", HEADER)} == CONSTANTS
    version = re.findall(r"#define FXFAST_API_M\w+ (\d+)", HEADER)
    assert tuple(map(int, version)) == lowlevel.API_VERSION
    manual = (ROOT / "docs" / "embedding_functions.md").read_text(encoding="utf-8")
    for name, (_, parameters) in FUNCTIONS.items():
        assert f"`{name}({', '.join(p.name for p in parameters)})`" in manual


def test_the_functions_come_from_the_build_in_use():
    assert _ext.garch.recursion.__name__.endswith(f"{_ext.SIMD}.garch_recursion")
    assert lowlevel.__pyx_capi__["garch_step"] is _ext.garch.recursion.__pyx_capi__["garch_step"]


def test_the_cython_example(built, rng):
    backtest = load(built, "volatility_target").backtest
    returns = garch.simulate(2000, 0.02, 0.1, 0.88, rng=rng).returns[:, 0]
    position = 0.5 / np.sqrt(garch.variance(returns, 0.02, 0.1, 0.88, init=1.0))
    expected = position * returns - 0.01 * np.abs(np.diff(position, prepend=0))
    assert_allclose(backtest(returns, 0.02, 0.1, 0.88, 0.5, 0.01), expected, atol=1e-12)
    with pytest.raises(ValueError, match=f"status {fx.BAD_VALUE}"):
        backtest(returns, -0.02, 0.1, 0.88, 0.5, 0.01)


def test_the_c_example(built, rng):
    first_alarm = load(built, "regime_alarm").first_alarm
    returns, sd = rng.standard_normal(400) * np.repeat([1, 4], [300, 100]), np.array([1.0, 4.0])
    logdens = -np.log(sd) - 0.5 * (returns[:, None] / sd) ** 2
    filtered = regime.hamilton_filter(logdens, [[0.99, 0.01], [0.01, 0.99]], [1, 0]).filtered
    assert 300 <= first_alarm(returns, 1, 4, 0.99, 0.95) == np.argmax(filtered[:, 1] > 0.95) < 310
    assert first_alarm(returns[:300], 1, 4, 0.99, 0.95) == -1
    with pytest.raises(ValueError, match=f"status {fx.BAD_VALUE}"):
        first_alarm(returns, 1, 4, 1.5, 0.95)


def test_a_c_extension_accepts_later_minor_versions_only(built):
    script = """
import fxfast.lowlevel as lowlevel
def attempt(*version):
    lowlevel.API_VERSION = version
    try:
        import regime_alarm, volatility_target
        print("loaded")
    except ImportError as error:
        print(error)
major, minor = lowlevel.API_VERSION
attempt(major + 1, minor)
attempt(major, minor - 1)
capsules = lowlevel.__pyx_capi__
step = capsules.pop("rls_step")
attempt(major, minor)
lowlevel.__pyx_capi__ = {"added_later": step, "rls_step": step, **capsules}
attempt(major, minor + 1)
"""
    newer, older, lacking, later = python("-c", script, cwd=built).splitlines()
    assert "was built for version" in newer
    assert "was built for version" in older
    assert lacking == "the installed fxfast does not export rls_step"
    assert later == "loaded"


def test_the_numba_example(capsys):
    names = runpy.run_path(str(EXAMPLES / "learning.py"))
    assert names["slopes"].mean() == pytest.approx(names["rational"], rel=0.01)
    assert list(names["slopes"]) == [names["learned_slope"](row) for row in names["markets"]]
    assert "rational slope 1.176" in capsys.readouterr().out


def test_every_function_can_be_called_from_numba():
    calls = (
        f"fx.{name}({', '.join('None' if p.pointer else '-1' for p in parameters)})"
        for name, (_, parameters) in FUNCTIONS.items()
    )
    every = numba.njit(nogil=True)(eval(f"lambda: ({', '.join(calls)})"))
    refusals = [fx.BAD_ARGUMENT if f.returns == "int" else -1 for f in FUNCTIONS.values()]
    assert list(every()) == refusals


def test_numba_refuses_arrays_that_the_kernel_would_misread():
    step = numba.njit(lambda x, state: fx.rls_step(1, 1, x, x, 1, state))
    x, state, fixed = np.ones(1), np.zeros(fx.rls_state_size(1, 1)), np.ones(9)
    fixed.setflags(write=False)
    assert step(fixed, state) == fx.OK
    for arguments, message in [
        ((x.astype(np.float32), state), "x must be an array of float64"),
        ((np.ones(4)[::2], state), "x must be C-contiguous"),
        ((x, fixed), "state must be writable"),
    ]:
        with pytest.raises(numba.TypingError, match=f"rls_step: {message}"):
            step(*arguments)
    with pytest.raises(numba.TypingError, match="takes 2 positional arguments"):
        numba.njit(lambda: fx.rls_state_size(1))()
    with pytest.raises(TypeError, match="only be called inside"):
        fx.rls_step(1, 1, x, x, 1.0, state)
    assert fx.rls_state_size(2**64 + 1, 1) == -1


def test_cached_numba_code_runs_in_another_process_and_on_another_vector_path(tmp_path):
    (tmp_path / "cached.py").write_text("""
import numba
from fxfast.lowlevel import numba as fx
@numba.njit(nogil=True, cache=True)
def size():
    return fx.rls_state_size(3, 1)
print(size() == fx.rls_state_size(3, 1), sum(size.stats.cache_hits.values()))
""")
    assert python("cached.py", cwd=tmp_path, FXFAST_SIMD="").split() == ["True", "0"]
    assert python("cached.py", cwd=tmp_path, FXFAST_SIMD="baseline").split() == ["True", "1"]


def test_a_function_that_imports_a_kernel_by_name_unpickles_in_a_new_process(tmp_path):
    size = numba.njit(eval("lambda: euler_basis_size(2, 4)", vars(fx) | {"__name__": "__main__"}))
    (tmp_path / "sent").write_bytes(cloudpickle.dumps(size))
    assert (
        python("-c", "import pickle; print(pickle.load(open('sent', 'rb'))())", cwd=tmp_path)
        == "15\n"
    )


def test_numba_is_optional():
    script = """
import sys
sys.modules["numba"] = None
import fxfast.lowlevel
try:
    import fxfast.lowlevel.numba
except ImportError as error:
    print(error)
"""
    assert re.fullmatch(r"numba is not installed.*\[numba\].*\n", python("-c", script))
