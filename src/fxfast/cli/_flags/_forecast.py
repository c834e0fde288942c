"""The flags of ``fxfast forecast``."""

from fxfast.cli._flags import _shared
from fxfast.cli._flags._shared import COUNT, POSITIVE, PROBABILITY, Parser


def define(parser: Parser) -> None:
    """Forecast with a VAR or an error-correction model, and bootstrap intervals.

    Rates are modelled in logarithms, and forecast in the file's units.

    examples:
      fxfast forecast rates.csv -c USD -c JPY --every friday --horizon 13
      fxfast forecast rates.csv -c USD --every month --horizon 3 --backtest 60
      fxfast forecast rates.csv -c USD -c JPY --every month --model vecm --backtest 60
    """
    _shared.add_data(parser, choose=True)
    add = parser.add_argument_group("model").add_argument
    add("--model", choices=("var", "vecm"), help="a VAR (default), or an error-correction model")
    add("--rank", help="a VECM's relations (default: by Johansen's trace test)", **COUNT)
    add("--lags", help="of the changes, in a VECM (default: the best up to 8 by BIC)", **COUNT)
    about = (
        "none, a constant (default), or a trend too; rc and rt keep the last in a VECM's relations"
    )
    add("--trend", choices=("n", "c", "ct", "rc", "rt"), help=about)
    add("--horizon", help="rows to forecast (default: 10)", **POSITIVE)
    add("--coverage", default=0.9, help="of the intervals (default: 0.9)", **PROBABILITY)
    methods = "iid", "wild", "block", "volatility"
    add("--resampling", choices=methods, help="of residuals (default: iid)")
    about = "forecast from every date after the first N rows, and test against a random walk"
    add("--backtest", help=about, **POSITIVE)
    _shared.add_stderr(add)
    _shared.add_simulation(parser, "bootstrap replications (default: 999)")
    _shared.add_output(parser, plot="the forecasts", csv="the forecasts and their intervals")
