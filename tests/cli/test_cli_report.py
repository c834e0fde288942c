from fxfast import report


def test_report_gets_the_selected_data(ask, monkeypatch):
    calls = []
    monkeypatch.setattr(report, "write", lambda folder, **how: calls.append(how) or folder / "p")
    assert ask("report rates.csv -c JPY --from 2021 --returns --seed 4 --out x")["page"] == "x/p"
    (how,) = calls
    assert (list(how["data"]), how["data"].index[0].year) == (["JPY"], 2021)
    assert (how["returns"], how["rng"]) == (True, 4)
