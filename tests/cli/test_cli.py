import inspect
import io
import os
import re
import shlex
import subprocess
import sys
import tomllib
from pathlib import Path

import pandas as pd
import pytest
from cli_data import DAYS, MANUAL, RATES, RETURNS, ROOT

from fxfast import cli, garch, quotes
from fxfast._analysis import _calendar
from fxfast._core._wording import argument, option, worded
from fxfast.cli import _flags, _info, _messages, _parser, _terminal


def test_a_stray_row_does_not_close_the_gaps():
    days = DAYS[:20].delete(2).union(pd.DatetimeIndex(["2020-01-11"]))
    assert _calendar.positions(days).tolist() == [0, 1, *range(3, 21)]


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


@pytest.mark.parametrize(
    "line",
    [
        "garch rates.csv -c USD -c JPY --correlation ccc",
        "regimes rates.csv -c USD",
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
    with worded(_messages.Flags(flags)):
        assert option("skip_lines", [17, 2]) == "--skip-line 17 --skip-line 2"
        assert option("missing", ["-x"]) == "--missing=-x"
        assert option("series_column", []) == "--series-column ''"
        assert option("sheet") == argument("sheet") == "--sheet"
    assert (option("missing", ["-x"]), option("sheet")) == ("missing=['-x']", "sheet=")


def test_a_users_words_are_not_taken_for_options(run):
    RATES.rename(columns={"USD": "horizon must p=1"}).iloc[:3].to_csv("odd.csv")
    assert "horizon must p=1 has 2" in run("garch odd.csv -c 'horizon must p=1'", 1).err


@pytest.mark.parametrize("link", [None, os.symlink, os.link])
def test_the_input_is_never_overwritten(run, link):
    before = Path("rates.csv").read_bytes()
    if link is not None:
        for name in ("other.png", "report.html"):
            link("rates.csv", name)
        assert "is the input" in run("report rates.csv --out .", 1).err
    flag = "--csv ./rates.csv" if link is None else "--plot other.png"
    assert "is the input" in run(f"garch rates.csv -c USD {flag}", 1).err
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


@pytest.mark.parametrize("command", _flags.COMMANDS)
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
