"""libfxfast in C and Fortran programs, built as a user would build them."""

import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fxfast
from fxfast import _ext, garch, kalman, regime, spectral, var
from fxfast.lowlevel._declarations import FUNCTIONS

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
EXAMPLES = ROOT / "examples" / "embedding"
STRICT = "-Wall", "-Wextra", "-Werror"


def run(*command, **options):
    if not shutil.which(command[0]):
        pytest.skip(f"{command[0]} is not installed")
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def build(folder, *command):
    where = {"PKG_CONFIG_PATH": str(Path(fxfast.get_library()).with_name("pkgconfig"))}
    flags = run("pkg-config", "--cflags", "--libs", "fxfast", env=os.environ | where).split()
    run(*command, *flags, "-lm", "-o", "program", cwd=folder)
    return folder / "program"


def test_the_headers_and_the_fortran_module_follow_the_declaration():
    generate = runpy.run_path(str(ROOT / "src/fxfast/_ext/library/interface.py"))["installed_files"]
    for name, text in generate().items():
        assert Path(fxfast.get_include(), name).read_text(encoding="utf-8") == text, name


@pytest.mark.skipif(sys.platform != "linux", reason="reads ELF symbols")
def test_the_library_exports_the_declared_functions_and_needs_neither_python_nor_a_heap():
    symbols = [line.split()[-2:] for line in run("nm", "-D", fxfast.get_library()).splitlines()]
    exported = {name for kind, name in symbols if kind not in "Uw"}
    assert exported == {f"fxfast_{name}" for name in [*FUNCTIONS, "simd", "api_minor"]}
    assert not [name for _, name in symbols if re.match(r"_?Py|(m|c|re)alloc|lgamma", name)]


def test_the_c_tests_pass_on_each_vector_path_with_traps_on(tmp_path):
    program = build(tmp_path, "cc", "-std=c11", *STRICT, HERE / "library_check.c")
    for path in {_ext.SIMD, "baseline"}:
        assert f"passed on the {path} path" in run(program, env=os.environ | {"FXFAST_SIMD": path})


def python_answers():
    state, draws = 1, []
    for _ in range(2400):
        draws.append(((state := (state * 1664525 + 1013904223) % 2**32) >> 16) - 32768)
    t = np.arange(600)
    y = np.reshape(draws, (600, 4)).sum(axis=1) * np.where(t // 60 % 2, 3, 1) / 32768
    gaps = np.where(t % 7 == 3, np.nan, y)
    level = kalman.StateSpace(design=1, obs_cov=1, transition=1, state_cov=0.01, initial="diffuse")
    return {
        "garch.loglik": garch.loglik(y, 0.1, 0.1, 0.8),
        "garch.fit": garch.fit(y).loglik,
        "egarch": garch.fit(y, vol="egarch", dist="ged").loglik,
        "kalman.loglik": level.loglik(gaps),
        "kalman.score": level.score(gaps).obs_cov.item(),
        "kalman.arima": kalman.arima(gaps, (1, 0, 0), trend="c").loglik,
        "regime.fit": regime.fit(y, constant=False).loglik,
        "var.fit": var.fit(y.reshape(300, 2), 2).intercept[0],
        "periodogram": spectral.periodogram(y).power[5],
    }


def test_the_c_tests_expect_what_python_gives():
    source = (HERE / "library_check.c").read_text(encoding="utf-8")
    stated = re.findall(r'expect\("(.*)", .*, (-?[\d.]+)\);', source)
    assert {name: float(text) for name, text in stated} == pytest.approx(python_answers(), rel=1e-8)


def test_the_monte_carlo_example(tmp_path):
    program = build(tmp_path, "cc", "-std=c11", *STRICT, "-pthread", EXAMPLES / "monte_carlo.c")
    printed = run(program, "60", "3")
    assert printed == run(program, "60", "1")
    assert printed.startswith("60 of 60 fits converged")
    _, bias, rmse = np.loadtxt(printed.splitlines()[2:], usecols=(1, 2, 3)).T
    assert (np.abs(bias) < 0.6 * rmse).all()
    assert (rmse < 0.04).all()


def test_the_fortran_example_runs_under_traps(tmp_path):
    sources = Path(fxfast.get_include(), "fxfast.f90"), EXAMPLES / "risk_desk.f90"
    program = build(
        tmp_path, "gfortran", "-std=f2018", "-ffpe-trap=invalid,zero,overflow", *sources
    )
    y = garch.simulate(1000, 0.05, 0.1, 0.85, rng=1).returns[:, 0]
    y[::50] *= 2
    lines = run(program, input="\n".join(map(str, y))).splitlines()
    params, variance, coef = (np.array(line.split()[1:], float) for line in lines)
    fit = garch.fit(y[:-1], o=1, dist="t")
    assert_allclose(params, list(fit.params.values()), rtol=1e-6)
    assert_allclose(variance, fit.filter(y[-1:]).forecast(5).variance, rtol=1e-6)
    assert_allclose(coef, np.polyfit(y[:-1], y[1:], 1)[::-1], rtol=1e-8)


def test_the_traders_example():
    names = runpy.run_path(str(EXAMPLES / "traders.py"))
    news, returns = names["news"][0], names["returns"][0]
    assert names["fits"].sum() == 8 * 3 * 10
    risks = [garch.fit(news[1000 - n : 1000], mean="zero").forecast(1) for n in names["WINDOWS"]]
    trades = [risk.variance[0] ** -0.5 - 1 for risk in risks]
    assert returns[1000] == pytest.approx(news[1000] + 3 * np.mean(trades), rel=1e-6)
