"""The report and the commands render the same analyses."""

import ast
import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fxfast
from fxfast import cli, datasets, garch, quotes
from fxfast._analysis import _data, _joint
from fxfast._analysis._run import Run
from fxfast.report import _comovement, _forecasts, _forwards, _regimes, _seasonality, _volatility
from fxfast.report._sample import Sample

FAMILIES = {"garch", "regime", "kalman", "var", "spectral", "euler", "stats", "backtest", "studies"}


def rates(rows, step="B"):
    panel = garch.simulate_dcc(rows, 0.05, 0.12, 0.8, 0.5 + 0.5 * np.eye(3), 0.05, 0.9, rng=0)
    dates = pd.date_range("2001-01-05", periods=rows, freq=step, name="date")
    frame = pd.DataFrame(np.exp(panel.returns[:, 0].cumsum(0) / 100), dates, ["a", "b", "c"])
    return frame.drop(dates[[40, 41, 90]])


@pytest.fixture
def both(tmp_path, capsys):
    """Return a section for a file, and the JSON of each command that it says will repeat it."""
    path = tmp_path / "rates.csv"

    def ask(line):
        assert cli.main([*shlex.split(line.replace("FILE", str(path)))[1:], "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    def both(frame, model):
        frame.to_csv(path)
        section = model(Sample.of(quotes.read(path), None, 0, 1))
        return section, *map(ask, section.commands)

    both.ask = ask
    return both


def first_table(section):
    return next(iter(section.tables.values()))


def test_the_weekly_yen_has_one_seasonal_p_value(both):
    section, found = both(datasets.bekaert_hodrick()[["JPY"]], _seasonality.of)
    assert section.commands == ["fxfast seasonality FILE -c JPY"]
    assert first_table(section)["joint p-value"].item() == found["joint_pvalue"]
    assert section.finding == found["finding"]


def test_volatility(both):
    section, found = both(rates(400)[["a"]], _volatility.of)
    assert section.finding == found["finding"]
    assert first_table(section).loc["a", "value at risk"] == found["risk"]["value_at_risk"]


@pytest.mark.parametrize("as_returns", [False, True])
def test_regimes_in_weeks_of_daily_data(both, as_returns):
    frame = rates(1100)[["a"]]
    section, found = both(quotes.log_returns(frame) if as_returns else frame, _regimes.of)
    assert found["input"]["frequency"] == "weekly"
    assert section.finding == found["finding"]
    assert first_table(section).loc["a", "P(turbulent), latest"] == found["current"][1]


@pytest.mark.parametrize("as_returns", [False, True])
def test_backtests(both, as_returns):
    frame = rates(200, "MS")[["a", "b"]]
    section, found = both(quotes.log_returns(frame) if as_returns else frame, _forecasts.of)
    ratios = {name: row["ratio"] for name, row in found["backtest"]["errors"].items()}
    assert first_table(section).iloc[:, -1].to_dict() == ratios
    assert section.finding.startswith(found["finding"])


def test_joint_samples(both):
    frame = rates(300)
    steps = 1.0 + np.arange(len(frame)) // 90
    frame = frame.assign(cross=frame["a"] / frame["b"], late=frame["c"][100:] ** 2, peg=steps)
    section, dcc, factor = both(frame, _comovement.of)
    assert list(first_table(section)) == ["a", "b", "c"]
    assert list(section.tables.values())[1].loc["a", "estimate"] == dcc["params"]["a"]
    assert section.finding.endswith(factor["finding"])
    assert both.ask("fxfast factor FILE --vol garch")["params"] == factor["params"]


@pytest.mark.parametrize("step", ["B", "W", "MS"])
def test_delivery(both, step):
    frame = rates(200, step)
    frame = pd.DataFrame({"GBP": frame["a"], "GBP_1M": frame["a"] * frame["b"] ** 0.02})
    section, found = both(frame, _forwards.fama)
    expected = [found["params"]["slope"], found["stderr"]["slope"], found["nobs"]]
    assert first_table(section).loc["GBP_1M", ["slope", "s.e.", "contracts"]].tolist() == expected


def test_a_short_column_joins_only_to_make_up_the_numbers():
    frame = rates(300)
    data = _data.prepare(frame.assign(a=frame["a"][200:], b=frame["b"][100:]))
    assert _joint.choose(data)[0] == ["c"]
    assert _joint.choose(data, least=2)[0] == ["b", "c"]


def test_sampled_returns_are_those_of_the_sampled_rates():
    frame = rates(100)[["a"]]
    levels, returns = (_data.prepare(x) for x in (frame, quotes.log_returns(frame)))
    one, other = (data.sampled(Run(), "wednesday").returns()[0] for data in (levels, returns))
    pd.testing.assert_frame_equal(one, other, check_freq=False)


def test_the_front_ends_import_no_model():
    root = Path(fxfast.__file__).parent
    for path in [*root.glob("cli/*.py"), *root.glob("report/*.py")]:
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                names = {f"{node.module}.{alias.name}".split(".")[1] for alias in node.names}
                assert not (node.module.startswith("fxfast") and names & FAMILIES), path
