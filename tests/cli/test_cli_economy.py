from fxfast.studies import bekaert


def test_economy(ask):
    found = ask("economy c-t --set gamma=1.5,2 --nobs 300 --seed 2")["cases"]["C-T"]
    economy = bekaert.Economy.preset("C-T", gamma=(1.5, 2))
    assert found == {"moments": bekaert.solve(economy, nobs=300, rng=2).moments()}
    curve = ask("economy B-T --sweep xi=1,2 --nobs 300 --reps 2")
    assert [case["failed"] for case in curve["cases"].values()] == [2, 0]
    assert curve["cases"]["xi=1"]["moments"]["sd(fp)"] is None
