"""The quadrature solver beside the same method in vectorised NumPy, from the tests."""

import runpy
from functools import partial
from pathlib import Path

import numpy as np
from comparison import Comparison

from fxfast.studies import bekaert

TWIN = Path(__file__).parents[2] / "tests" / "twins" / "bekaert.py"


def check(ours, peer):
    series = ours.depreciation, ours.forward_premium, ours.risk_premium
    for values, expected in zip(series, peer, strict=True):
        np.testing.assert_allclose(values, expected, rtol=0, atol=1e-6 * expected.std())


def comparisons() -> list[Comparison]:
    economy = bekaert.Economy.preset("B-DHG")
    return [
        Comparison(
            work="Bekaert's economy by quadrature, case B-DHG, 4,000 weeks",
            peer_name="NumPy",
            target=5,
            ours=partial(bekaert.solve, economy, rng=0),
            peer=partial(runpy.run_path(str(TWIN))["solve"], economy, 4000, 0),
            check=check,
        )
    ]
