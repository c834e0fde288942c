import numpy as np
import pytest
from cli_data import RETURNS

from fxfast import regime


def test_regimes_and_their_spells(ask):
    found = ask("regimes rates.csv -c USD --starts 4 --seed 3 --workers 2")
    assert found["loglik"] == pytest.approx(regime.fit(RETURNS["USD"], starts=4, rng=3).loglik)
    spells = found["spells"]
    assert (spells[0]["first"], spells[-1]["last"]) == ("2020-01-02", found["input"]["last"])
    assert all(np.diff([spell["regime"] for spell in spells]))
