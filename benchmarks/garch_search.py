"""Count how often the default GARCH search ends below the full one, on windows of ECB rates.

    python benchmarks/garch_search.py [--every ROWS] [--models TEXT] [--list]

A miss is a window where the full search converges and the default ends more than 0.01 lower.
"""

import argparse
import time
import warnings
from collections.abc import Iterator

import numpy as np

from fxfast import datasets, garch

LENGTHS = (250, 1_000)
# Each model, and how much sparser its windows are, since the full search is slow
MODELS = {
    "GARCH(1,1)": ({}, 1),
    "GJR-t": ({"o": 1, "dist": "t"}, 2),
    "GARCH(2,1)": ({"p": 2}, 2),
    "GARCH(2,2)": ({"p": 2, "q": 2}, 2),
    "GARCH(2,2)-t": ({"p": 2, "q": 2, "dist": "t"}, 8),
    "ARCH(5)": ({"vol": "arch", "p": 5}, 4),
    "ARMA(1,1)-GARCH": ({"ar": 1, "ma": 1}, 2),
    "EGARCH": ({"vol": "egarch", "o": 1}, 4),
    "EGARCH(2,1,1)": ({"vol": "egarch", "p": 2, "o": 1}, 16),
    "APARCH": ({"vol": "aparch", "o": 1}, 16),
    "FIGARCH": ({"vol": "figarch"}, 8),
    "component": ({"vol": "component"}, 8),
}


def windows(every: int) -> Iterator[tuple[str, np.ndarray]]:
    """Yield named windows whose starts are `every` rows apart, running through all currencies."""
    rates = datasets.ecb_rates()
    yield "DKK from 2020-02-07", np.diff(np.log(rates["DKK"]["2020-02-06":"2023-12-28"]))
    for length in LENGTHS:
        first = 0
        for currency in rates:
            series = rates[currency].dropna()
            returns = np.diff(np.log(series))
            while first + length <= len(returns):
                y = returns[first : first + length]
                if np.count_nonzero(y) > length / 2:  # a peg has no maximum to find
                    yield f"{currency}, {length} from {series.index[first + 1]:%Y-%m-%d}", y
                first += every
            first = max(first - (len(returns) - length), 0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--every", type=int, default=500, help="rows between windows")
    parser.add_argument("--models", default="", help="only those whose name holds this text")
    parser.add_argument("--list", action="store_true", help="name each miss")
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    print(
        "| Model | Windows | No maximum | Misses | Worst | With one start | Full / default time |"
    )
    print("|---|--:|--:|--:|--:|--:|--:|")
    for model, (options, sparser) in MODELS.items():
        if args.models not in model:
            continue
        seconds = dict.fromkeys(("auto", "full", "single"), 0.0)
        gaps, failures = {}, 0
        for name, y in windows(args.every * sparser):
            fits = {}
            for search in seconds:
                began = time.thread_time()
                fits[search] = garch.fit(y, search=search, **options)
                seconds[search] += time.thread_time() - began
            if fits["full"].converged:
                gaps[name] = [fits["full"].loglik - fits[how].loglik for how in ("auto", "single")]
            failures += not fits["full"].converged
        default, single = np.array(list(gaps.values())).T
        print(
            f"| {model} | {len(gaps) + failures} | {failures} | {(default > 0.01).sum()} "
            f"| {default.max():.2f} | {(single > 0.01).sum()} "
            f"| {seconds['full'] / seconds['auto']:.1f} |",
            flush=True,
        )
        if args.list:
            print(f"  seconds: {seconds}")
            print(*(f"  {name}: {gap:.2f}\n" for name, (gap, _) in gaps.items() if gap > 0.01))


if __name__ == "__main__":
    main()
