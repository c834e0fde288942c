import json
import shlex

import numpy as np
import pandas as pd
import pytest
from cli_data import MANUAL, RATES

from fxfast import cli


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    RATES.to_csv("rates.csv")


@pytest.fixture
def run(capsys):
    def run(line, status=0):
        found = cli.main(shlex.split(line))
        printed = capsys.readouterr()
        assert found == status, printed.err
        return printed

    return run


@pytest.fixture
def ask(run):
    def ask(line):
        printed = run(f"{line} --json")
        assert not printed.err
        found = json.loads(printed.out, parse_constant=pytest.fail)
        # Programs read these keys, so the manual lists every one.
        for part in found, *found.get("series", {}).values():
            assert [key for key in part if f"`{key}`" not in MANUAL] == []
        return found

    return ask


@pytest.fixture
def forwards():
    rng = np.random.default_rng(1)
    spot = rng.normal(0, 3, 160).cumsum()
    logs = pd.DataFrame(
        {"GBP": spot, "GBP_3M": spot + rng.normal(0, 0.5, 160)},
        pd.date_range("2000-01-31", periods=160, freq="ME", name="date"),
    )
    np.exp(logs / 100).to_csv("forwards.csv")
    return logs
