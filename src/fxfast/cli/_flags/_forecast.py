"""The flags of ``fxfast forecast``."""

from fxfast.cli._flags import _shared
from fxfast.cli._flags._shared import POSITIVE, PROBABILITY, Parser


def define(parser: Parser) -> None:
    """Forecast with a vector autoregression and bootstrap intervals.

    Rates are modelled in logarithms, and forecast in the file's units.

    examples:
      fxfast forecast rates.csv -c USD -c JPY --every friday --horizon 13
      fxfast forecast rates.csv -c USD --every month --horizon 3 --backtest 60
    """
    _shared.add_data(parser, choose=True)
    add = parser.add_argument_group("model").add_argument
    add("--lags", help="(default: the best of 1 to 8 by BIC)", **POSITIVE)
    add("--trend", choices=("n", "c", "ct"), help="none, a constant (default), or a trend too")
    add("--horizon", help="rows to forecast (default: 10)", **POSITIVE)
    add("--coverage", default=0.9, help="of the intervals (default: 0.9)", **PROBABILITY)
    add("--resampling", choices=("iid", "wild", "block"), help="of residuals (default: iid)")
    about = "forecast from every date after the first N rows, against a random walk"
    add("--backtest", help=about, **POSITIVE)
    _shared.add_stderr(add)
    _shared.add_simulation(parser, "bootstrap replications (default: 999)")
    _shared.add_output(parser, plot="the forecasts", csv="the forecasts and their intervals")
