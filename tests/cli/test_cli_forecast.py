import numpy as np
import pytest
from cli_data import RATES

from fxfast import var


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
