"""Set the ready state-space models' maxima beside statsmodels', on the ECB's monthly rates.

Each currency is fitted whole, and with a tenth of its values missing. statsmodels has its default
search. A difference counts if it is above 1e-4 in the log likelihood.
"""

import argparse
import warnings

import numpy as np
from statsmodels.tsa.api import SARIMAX, UnobservedComponents

from fxfast import datasets, kalman


def arma(order):
    def both(returns):
        peer = SARIMAX(returns, order=order, trend="c").fit(disp=0, cov_type="none")
        return kalman.arima(returns, order, trend="c"), peer.llf

    return both


def structural(level, **options):
    def both(returns):
        y = np.where(np.isnan(returns), np.nan, np.nancumsum(returns))
        model = UnobservedComponents(
            y, level, seasonal=options.get("seasonal"), use_exact_diffuse=True
        )
        return kalman.structural(y, **options), model.fit(disp=0, cov_type="none").llf

    return both


MODELS = {
    "ARMA(1,1)": arma((1, 0, 1)),
    "ARMA(2,1)": arma((2, 0, 1)),
    "ARMA(2,2)": arma((2, 0, 2)),
    "level and slope": structural("lltrend", slope=True),
    "level, slope and seasons": structural("lltrend", slope=True, seasonal=12),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", nargs="+", choices=MODELS, default=list(MODELS))
    parser.add_argument("--every", type=int, default=1, help="take every so many currencies")
    arguments = parser.parse_args()
    returns = 100 * np.log(datasets.ecb_rates().resample("ME").last()).diff().iloc[1:]
    returns = returns.dropna(axis=1).iloc[:, :: arguments.every]
    gaps = np.random.default_rng(0).random(returns.shape) < 0.1
    series = [*returns.to_numpy().T, *np.where(gaps, np.nan, returns).T]
    print("| Model | Fits | Higher | Lower | Least difference | Not converged |")
    print("|---|--:|--:|--:|--:|--:|")
    for name in arguments.models:
        with warnings.catch_warnings(action="ignore"):
            pairs = [MODELS[name](y) for y in series]
        gains = np.array([ours.loglik - theirs for ours, theirs in pairs])
        counts = len(gains), (gains > 1e-4).sum(), (gains < -1e-4).sum(), f"{gains.min():.1e}"
        failed = sum(not ours.converged for ours, _ in pairs)
        print("| " + " | ".join(map(str, (name, *counts, failed))) + " |", flush=True)


if __name__ == "__main__":
    main()
