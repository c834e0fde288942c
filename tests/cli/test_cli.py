import inspect
import io
import json
import os
import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fxfast import cli, garch, quotes, regime, report, spectral, stats, var
from fxfast.cli import _info, _input, _messages, _parser, _terminal
from fxfast.studies import bekaert, frankel

ROOT = Path(__file__).parents[2]
MANUAL = (ROOT / "docs" / "command_line.md").read_text(encoding="utf-8")
COMMANDS = [define.__name__[1:] for define in _parser._COMMANDS]
DAYS = pd.bdate_range("2020-01-01", periods=600, name="date")
_PANEL = garch.simulate_dcc(600, 0.05, 0.12, 0.8, 0.5 + 0.5 * np.eye(3), 0.05, 0.9, rng=0)
RATES = pd.DataFrame(np.exp(_PANEL.returns[:, 0].cumsum(0) / 100), DAYS, ["USD", "JPY", "GBP"])
RETURNS = 100 * np.log(RATES).diff().dropna()


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    RATES.to_csv("rates.csv")


@pytest.fixture
def run(capsys):
    def run(line, status=0):
        found = cli.main(shlex.split(line))
        printed = capsys.readouterr()
        assert found == status, printed.err
        return printed

    return run


@pytest.fixture
def ask(run):
    def ask(line):
        printed = run(f"{line} --json")
        assert not printed.err
        found = json.loads(printed.out, parse_constant=pytest.fail)
        # Programs read these keys, so the manual lists every one.
        for part in found, *found.get("series", {}).values():
            assert [key for key in part if f"`{key}`" not in MANUAL] == []
        return found

    return ask


@pytest.fixture
def forwards():
    rng = np.random.default_rng(1)
    spot = rng.normal(0, 3, 160).cumsum()
    logs = pd.DataFrame(
        {"GBP": spot, "GBP_3M": spot + rng.normal(0, 0.5, 160)},
        pd.date_range("2000-01-31", periods=160, freq="ME", name="date"),
    )
    np.exp(logs / 100).to_csv("forwards.csv")
    return logs


def test_garch_gives_the_librarys_numbers(ask):
    found = ask(
        "garch rates.csv -c USD --vol gjr --dist t --ar 1 --horizon 3 --risk 0.05 --reps 999"
    )
    fit = garch.fit(RETURNS["USD"], o=1, dist="t", ar=1)
    assert found["params"] == pytest.approx(fit.params, rel=1e-5)
    assert found["stderr"] == pytest.approx(fit.stderr(), rel=1e-4)
    assert found["forecast"]["variance"] == pytest.approx(list(fit.forecast(3).variance), rel=1e-5)
    risk = fit.risk(0.05, horizon=3, paths=999, rng=0)
    assert found["risk"]["value_at_risk"] == pytest.approx(risk.value_at_risk, rel=1e-5)
    assert found["input"]["taken_as"] == {"USD": "levels"}


def test_rolling_breaches_use_the_next_return(ask):
    found = ask("garch rates.csv -c USD --rolling 500 --risk 0.2 --csv windows.csv")
    saved = pd.read_csv("windows.csv", index_col="date")
    assert found["dates"] == list(saved.index) == list(DAYS[500:].strftime("%Y-%m-%d"))
    losses = -RETURNS["USD"].to_numpy()[500:]
    assert found["risk"]["breaches"] == (losses > saved["value_at_risk"].iloc[:-1]).sum() > 0
    assert saved["beta[1]"].iloc[-1] == pytest.approx(
        garch.fit(RETURNS["USD"][-500:]).params["beta[1]"], abs=1e-4
    )


def test_several_columns_alone_or_together(ask):
    alone = ask("garch rates.csv --all-columns")["series"]
    line = "garch rates.csv --all-columns --correlation dcc --risk 0.05 --reps 5000 --weights "
    joint = ask(line + "1,0,0")
    assert joint["params"] == pytest.approx(garch.dcc(RETURNS).params, rel=1e-4)
    assert joint["params"]["JPY.omega"] == pytest.approx(alone["JPY"]["params"]["omega"])
    deviation = joint["forecast"]["variance"]["USD"][0] ** 0.5
    assert joint["risk"]["value_at_risk"] == pytest.approx(1.645 * deviation, rel=0.15)


def test_regimes_and_their_spells(ask):
    found = ask("regimes rates.csv -c USD --starts 4 --seed 3 --workers 2")
    assert found["loglik"] == pytest.approx(regime.fit(RETURNS["USD"], starts=4, rng=3).loglik)
    spells = found["spells"]
    assert (spells[0]["first"], spells[-1]["last"]) == ("2020-01-02", found["input"]["last"])
    assert all(np.diff([spell["regime"] for spell in spells]))


def test_factor_leaves_out_a_short_column(ask):
    RATES.assign(NEW=RATES["USD"][-50:] ** 2, PEG=7.8).to_csv("more.csv")
    found = ask("factor more.csv --lags 4")
    assert found["loglik"] == pytest.approx(
        garch.factor_arch(RETURNS - RETURNS.mean(), lags=4).loglik
    )
    assert [note[:3] for note in found["skipped"]] == ["PEG", "NEW"]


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


def test_holidays_do_not_shift_the_seasons(ask):
    returns = RETURNS["USD"] + 1.0 * (RETURNS.index.day_of_week == 0)
    returns.to_csv("whole.csv")
    returns.drop(returns.index[10::23]).to_csv("holidays.csv")
    whole = ask("seasonality whole.csv --period 5 --null white")
    assert whole["pvalue"] == pytest.approx(spectral.band_test(returns.to_numpy(), 5).pvalue)
    found = ask("seasonality holidays.csv --period 5 --reps 99")
    assert found["joint_pvalue"] <= 0.02
    assert found["share"] == pytest.approx(whole["share"], abs=0.02)
    assert max(found["means"], key=lambda day: found["means"][day]["mean"]) == "Mon"


@pytest.mark.parametrize("week", ["Sun Mon Tue Wed Thu", "Sun Mon Tue Wed Thu Fri"])
def test_seasons_follow_the_markets_own_week(ask, week):
    days, length = pd.bdate_range("2020", periods=800, freq="C", weekmask=week), len(week.split())
    noise = np.random.default_rng(0).standard_normal(len(days))
    returns = pd.Series(noise + 1.0 * (days.day_of_week == 6), days, name="r")
    returns.drop(days[10::23]).to_csv("days.csv")
    found = ask(f"seasonality days.csv --period {length} --reps 99")
    assert found["nobs"] == len(days)
    assert found["joint_pvalue"] <= 0.02
    assert max(found["means"], key=lambda day: found["means"][day]["mean"]) == "Sun"
    assert ask("seasonality days.csv --reps 19")["period"] == pytest.approx(365.25 * length / 7)


def test_a_stray_row_does_not_close_the_gaps():
    days = DAYS[:20].delete(2).union(pd.DatetimeIndex(["2020-01-11"]))
    assert _input.positions(days).tolist() == [0, 1, *range(3, 21)]


def test_fama_pairs_columns_and_aligns_delivery(ask, forwards):
    change, premium = forwards["GBP"].diff(3).shift(-3), forwards["GBP_3M"] - forwards["GBP"]
    fit = stats.fama(change[:-3], premium[:-3], cov="newey-west", lags=4)
    found = ask("fama forwards.csv")
    assert (found["params"], found["stderr"]) == (
        pytest.approx(fit.params),
        pytest.approx(fit.stderr()),
    )
    assert "too small" in ask("fama forwards.csv --stderr white")["warnings"][0]
    assert (
        ask("seasonality forwards.csv --spot GBP --forward GBP_3M --reps 19")["null"] == "overlap"
    )
    assert "GBP_3M" in ask("fama forwards.csv --peso --starts 8 --reps 99")["peso"]["table4"]

    # An absent row costs its own contract and the one delivered then, and moves no other.
    np.exp(forwards.drop(forwards.index[50]) / 100).to_csv("gap.csv")
    kept = forwards.index[:-3].delete([47, 50])
    assert ask("fama gap.csv")["params"] == pytest.approx(
        stats.fama(change[kept], premium[kept]).params
    )


def test_daily_contracts_settle_by_the_calendar(ask):
    pd.DataFrame({"spot": RATES["USD"], "fwd": RATES["USD"] * RATES["JPY"] ** 0.01}).to_csv("f.csv")
    assert ask("fama f.csv --tenor 1W --every friday --csv rows.csv")["overlap"] == 1
    saved = pd.read_csv("rows.csv", index_col="date")
    week = RETURNS["USD"]["2020-01-06":"2020-01-10"].sum()
    assert saved.loc["2020-01-03", "fwd change"] == pytest.approx(week)


def test_economy(ask):
    found = ask("economy c-t --set gamma=1.5,2 --nobs 300 --seed 2")["cases"]["C-T"]
    economy = bekaert.Economy.preset("C-T", gamma=(1.5, 2))
    assert found == {"moments": bekaert.solve(economy, nobs=300, rng=2).moments()}
    curve = ask("economy B-T --sweep xi=1,2 --nobs 300 --reps 2")
    assert [case["failed"] for case in curve["cases"].values()] == [2, 0]
    assert curve["cases"]["xi=1"]["moments"]["sd(fp)"] is None


def test_portfolio(ask):
    world = frankel.simulate_economy(87, rng=0)
    returns = frankel.simulate(world.omega, world.supplies, world.alpha, rho=30, rng=1)[:, :2]
    supplies = world.supplies[:, :2]
    pd.DataFrame(np.c_[100 * returns, supplies], DAYS[:87], list("abxy")).to_csv("world.csv")
    found = ask("portfolio world.csv --percent --supply x --supply y --alpha 0.1,0.1")
    assert found["rho"] == pytest.approx(frankel.fit(returns, supplies, [0.1, 0.1]).rho)
    assert found["rho"] > 0

    demand = ask("portfolio rates.csv -c USD --rho 4")["asset_demand"]["USD"]["USD"]
    assert demand == pytest.approx(1 / (4 * np.mean((RETURNS["USD"] / 100) ** 2) * 252 * 100))
    assert ask("portfolio --power --reps 200")["power"]["power"][-1] > 0.9
    size = ask("portfolio --power --rho 0 --reps 2000")["power"]
    assert (size["rho"], size["power"][-1]) == (0, pytest.approx(0.05, abs=0.02))


def test_report_gets_the_selected_data(ask, monkeypatch):
    calls = []
    monkeypatch.setattr(report, "write", lambda folder, **how: calls.append(how) or folder / "p")
    assert ask("report rates.csv -c JPY --from 2021 --returns --seed 4 --out x")["page"] == "x/p"
    (how,) = calls
    assert (list(how["data"]), how["data"].index[0].year) == (["JPY"], 2021)
    assert (how["returns"], how["rng"]) == (True, 4)


def test_selection_and_notes(ask, run):
    RATES.mask(RATES.index.to_series() == "2020-03-04", axis="index").to_csv("holes.csv")
    found = ask("garch holes.csv -c USD --from 2020-02 --to 2021")
    assert (found["input"]["first"], found["input"]["last"]) == ("2020-02-04", "2021-12-31")
    assert "2020-03-04" in found["skipped"][0]
    text = run("garch holes.csv -c USD").out
    assert "Took USD as levels" in text
    assert "Skipped: 1 row" in text
    assert ask("garch rates.csv -c USD --returns")["input"]["taken_as"] == {"USD": "returns"}
    mean = ask("garch rates.csv -c USD")["params"]["mu"]
    assert ask("garch rates.csv -c USD --invert")["params"]["mu"] == pytest.approx(-mean, rel=1e-4)
    assert ask("info rates.csv --every month")["columns"]["GBP"]["first"] == "2020-01-31"


def test_undated_returns_from_a_pipe(ask, monkeypatch):
    text = RETURNS["USD"].to_csv(index=False).encode()
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text)))
    found = ask("garch - --from 11 --to 500")
    assert found["input"]["taken_as"] == {"USD": "returns"}
    assert found["loglik"] == pytest.approx(garch.fit(RETURNS["USD"][10:500]).loglik)


def test_a_failed_search_is_a_warning(ask, run):
    pd.Series(np.r_[RETURNS["USD"][:100], np.zeros(100)], name="r").to_csv("peg.csv", index=False)
    found = ask("garch peg.csv --returns --mean zero")
    assert not found["converged"]
    assert found["warnings"][0] in run("garch peg.csv --returns --mean zero").err


@pytest.mark.parametrize(
    "line",
    [
        "garch rates.csv -c USD -c JPY --correlation ccc",
        "regimes rates.csv -c USD --starts 2",
        "factor rates.csv --lags 2",
        "forecast rates.csv -c USD --reps 20",
        "seasonality rates.csv -c USD --reps 19",
        "fama forwards.csv",
        "economy B-T --nobs 200",
        "portfolio rates.csv",
        "info rates.csv -c USD",
    ],
)
def test_text_plot_and_csv(run, forwards, line):
    printed = run(f"{line} --plot new/p.svg --csv table.csv")
    assert not printed.err
    assert not re.search(r"\bnan\b", printed.out)
    assert "<svg" in Path("new/p.svg").read_text()
    assert len(pd.read_csv("table.csv")) >= 10


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("garch absent.csv", 1, "absent.csv: No such file"),
        ("garch rates.csv", 2, "choose with --column"),
        ("garch rates.csv -c EUR", 1, "--column must be among 'USD'"),
        ("garch rates.csv --colum USD", 2, "did you mean --column?"),
        ("garch rates.csv -c USD --rolling 3", 1, "--rolling is too short"),
        ("garch rates.csv -c USD --weights 1", 2, "--weights does not apply"),
        ("garch rates.csv -c USD --from 1/2/2020", 2, "--from must be a date"),
        ("garch rates.csv -c USD --from 2030", 1, "leave no rows"),
        ("garch rates.csv -c USD --plot p.doc", 2, ".png"),
        ("garch rates.csv -c USD --plot p.png --csv ./p.png", 2, "different files"),
        ("regimes rates.csv -c USD --seed -1", 2, "--seed"),
        ("fama rates.csv", 1, "--spot and --forward"),
        ("portfolio forwards.csv", 1, "overlap"),
        ("economy --set xi=1", 1, "no equilibrium"),
        ("economy --set zeta=1", 2, "gamma"),
        ("report --column USD", 2, "without FILE"),
        ("info --day-first", 2, "--day-first does not apply"),
        ("info --month-first", 2, "--month-first does not apply"),
        ("portfolio --levels", 2, "--levels does not apply"),
    ],
)
def test_a_mistake_gets_one_line(run, forwards, line, status, words):
    printed = run(f"{line} --json", status)
    assert not printed.out
    assert printed.err.count("\n") == 1
    assert words in printed.err


@pytest.mark.parametrize(
    "text",
    [
        "date,a\n01/02/2024,1.5\n02/02/2024,1.6\n",
        "date,a\n2024-01-01,1.5\n2024-01-02,shut p=1\n2024-01-03,1.6\n",
        "date,a\n2024-01-01,1.5\n2024-01-01,1.6\n2024-01-02,1.7\n",
        'date,a\n2024-01-01,"1,234"\n2024-01-02,"1,235"\n',
        "date,a,b\n2024-01-01,1.5,2.5\n2024-01-02,1.6\n2024-01-03,1.7,2.6\n",
    ],
)
def test_the_flag_that_an_error_names_settles_it(run, text):
    Path("odd.csv").write_text(text)
    advice = re.search(r"pass (--.*?)(?: or |, | if |$)", run("info odd.csv", 1).err)[1]
    assert "Columns" in run(f"info odd.csv {advice}").out


def test_every_reading_option_is_a_flag():
    flags = _parser.parse(["info"]).flags
    assert set(inspect.signature(quotes.read).parameters) - set(flags) == {"path", "undated"}
    message = "pass skip_lines=[17], missing=['-x'] or series_column=[]"
    expected = "pass --skip-line 17, --missing=-x or --series-column ''"
    assert _messages.translate(message, flags) == expected


@pytest.mark.parametrize("link", [None, os.symlink, os.link])
def test_the_input_is_never_overwritten(run, link):
    before = Path("rates.csv").read_bytes()
    if link is not None:
        for name in ("other.png", "report.html"):
            link("rates.csv", name)
        assert "is the input" in run("report rates.csv --out .", 1).err
    option = "--csv ./rates.csv" if link is None else "--plot other.png"
    assert "is the input" in run(f"garch rates.csv -c USD {option}", 1).err
    assert Path("rates.csv").read_bytes() == before


def test_ctrl_c_leaves_earlier_output_alone(run, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    Path("old.csv").write_text("mine")
    monkeypatch.setattr(os, "fsync", interrupt)
    assert tuple(run("garch rates.csv -c USD --csv old.csv", 130)) == ("", "")
    assert Path("old.csv").read_text() == "mine"
    assert sorted(os.listdir()) == ["old.csv", "rates.csv"]


def test_control_characters_are_spelt_out(run):
    RATES.rename(columns={"USD": "a\x1b[2J\u202eb\x9b"}).to_csv("names.csv")
    for line, status in (("garch names.csv --all-columns", 0), ("garch names.csv", 2)):
        text = "".join(run(line, status))
        assert "x1b[2J" in text
        assert text.replace("\n", "").isprintable()


def test_the_bar_is_only_for_a_terminal(monkeypatch):
    monkeypatch.setattr(_terminal, "_SECONDS_BEFORE_BAR", 0)
    for terminal in (False, True):
        screen = io.StringIO()
        screen.isatty = lambda terminal=terminal: terminal
        monkeypatch.setattr(sys, "stderr", screen)
        assert cli.main(shlex.split("regimes rates.csv -c USD --starts 2")) == 0
        assert ("starts:" in screen.getvalue()) == terminal


def test_a_closed_pipe_is_quiet():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "fxfast", "--help"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def test_help_and_info_need_no_heavy_package():
    program = """if True:
        import sys
        sys.modules.update(dict.fromkeys(["pandas", "matplotlib", "tqdm", "scipy", "numpy"]))
        from fxfast.cli import main
        assert main(["garch", "--help"]) == main(["info"]) == main(["info", "--json"]) == 0
        del sys.modules["numpy"], sys.modules["scipy"]
        assert main(["info", "rates.csv"]) == 1
    """
    done = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("\n") == 1
    assert "pip install" in done.stderr


def test_info_lists_the_report_extra():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    wanted = {re.match(r"[\w-]+", item)[0] for item in project["optional-dependencies"]["report"]}
    assert set(_info._REPORT_EXTRA) == wanted


@pytest.mark.parametrize("command", COMMANDS)
def test_examples_parse_and_the_manual_has_every_flag(run, command):
    text = run(f"{command} --help").out
    for source in (text, MANUAL):
        examples = re.findall(
            rf"^ *fxfast ({command}\b.*)", source.replace("\\\n", ""), re.MULTILINE
        )
        assert examples
        for example in examples:
            flags = _parser.parse(shlex.split(example.partition(" | ")[0], comments=True)).flags
    assert [flag for flag in flags.values() if not re.search(rf"{flag}\b(?!-)", MANUAL)] == []
