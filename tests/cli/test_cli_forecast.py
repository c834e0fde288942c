import numpy as np
import pandas as pd
import pytest
from cli_data import RATES

from fxfast import backtest, var


def test_forecasts_are_in_the_files_units(ask):
    found = ask("forecast rates.csv -c USD -c JPY --lags 2 --horizon 4 --reps 50 --backtest 590")
    logs = 100 * np.log(RATES[["USD", "JPY"]])
    expected = np.exp(np.asarray(var.fit(logs, 2).forecast(4))[:, 1] / 100)
    assert found["forecast"]["JPY"] == pytest.approx(expected)
    assert found["lower"]["JPY"][3] < expected[3] < found["upper"]["JPY"][3]
    y = logs.to_numpy()
    errors = [y[t + 3, 0] - var.fit(y[:t], 2).forecast(4)[3, 0] for t in range(590, 597)]
    scores = found["backtest"]["errors"]["USD"]
    assert scores["rmse"] == pytest.approx(np.sqrt(np.mean(np.square(errors))))
    assert scores["random_walk_rmse"] == pytest.approx(
        np.mean((y[593:, 0] - y[589:596, 0]) ** 2) ** 0.5
    )
    assert scores["clark_west_pvalue"] is None


def test_a_vecm_beats_the_random_walk_only_for_the_rate_that_adjusts(ask, tmp_path):
    steps, gap = np.random.default_rng(1).standard_normal((2, 300))
    logs = pd.DataFrame({"A": steps.cumsum() + gap, "B": steps.cumsum()}, RATES.index[:300])
    np.exp(logs / 100).to_csv(path := tmp_path / "tied.csv")
    found = ask(f"forecast {path} -c A -c B --model vecm --horizon 1 --reps 19 --backtest 150")
    assert (found["model"], found["rank"], found["lags"]) == ("vecm", 1, 0)
    expected = np.exp(var.vecm(logs, 0, 1).forecast(1)["A"] / 100)
    assert found["forecast"]["A"] == pytest.approx(list(expected))
    y = logs.to_numpy()
    forecasts = var.recursive_vecm_forecast(y, 0, 1, 1, 150)[:-1]
    pvalues = [
        backtest.clark_west(y[150:, j], y[149:-1, j], forecasts[:, j]).pvalue for j in (0, 1)
    ]
    errors = found["backtest"]["errors"]
    assert [errors[name]["clark_west_pvalue"] for name in "AB"] == pytest.approx(pvalues)
    assert "one of the two series clearly better" in str(found)
    found = ask(
        f"forecast {path} -c A -c B --rank 0 --trend rc --horizon 1 --reps 19 --backtest 150"
    )
    assert found["forecast"]["A"] == pytest.approx([np.exp(y[-1, 0] / 100)])
