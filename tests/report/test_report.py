import html
import json
import os
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

from fxfast import cli, datasets, garch, quotes, regime, report, var
from fxfast.report import _forwards, _page, _pictures, _seasonality, _volatility
from fxfast.report._sample import Sample
from fxfast.report._section import Section

MARKUP = '<img src=x onerror="document.title=1">'
NAMES = [MARKUP, r"US$ per $\nope", "_hidden"]


def walks(rows, names, step="B", seed=0):
    shocks = np.random.default_rng(seed).standard_t(5, (rows, len(names) + 1))
    levels = np.exp((shocks[:, :1] + shocks[:, 1:]).cumsum(axis=0) / 200)
    return pd.DataFrame(levels, pd.date_range("2001-01-05", periods=rows, freq=step), list(names))


def words(path):
    page = re.sub(r"<style>.*?</style>|<[^>]*>", " ", path.read_text("utf-8"), flags=re.DOTALL)
    text = " ".join(html.unescape(page).split())
    assert not re.search(r"\b(nan|inf|None)\b", text)
    return text


def sample(frame):
    return Sample.of(frame, None, 0, 1)


@pytest.fixture
def text_of(tmp_path, monkeypatch):
    """Return a page's words. Drawing takes most of a report's time, and is tested apart."""
    monkeypatch.setattr(_pictures, "draw", lambda _: _pictures.Pictures("", ""))
    return lambda data, **how: words(report.write(tmp_path, data=data, **how))


@pytest.fixture(scope="module")
def packaged(tmp_path_factory):
    lines = []
    return report.write(tmp_path_factory.mktemp("packaged") / "new", echo=lines.append), lines


@pytest.fixture(scope="module")
def own(tmp_path_factory):
    data = datasets.bekaert_hodrick().set_axis(NAMES, axis=1)
    data[f"{MARKUP} forward"] = datasets.bekaert_hodrick("forward")["GBP"]
    data["x" * 300] = 1.0
    data.attrs.update(path=f"{MARKUP}.csv", skipped=[MARKUP], assumed=["the day comes first"])
    return report.write(tmp_path_factory.mktemp("own"), data=data)


def test_the_packaged_page_has_every_study(packaged):
    path, lines = packaged
    assert list(path.parent.iterdir()) == [path]
    page, text = path.read_text("utf-8"), words(path)
    assert "Left out" not in text
    # The only doubts are about the papers' own methods.
    assert text.count("Caution") == text.count("refits of the") + text.count("too readily here")
    assert "match 16 of Table 1's 24 estimates" in text
    assert "switches alone raise the slope of GBP, DEM and JPY" in text
    assert "-1106.608" in lines[0]
    assert f"{datasets.ecb_rates().index[-1]:%B %Y}" in lines[0]
    sections = re.findall(r'<section id="section-.*?</section>', page, re.DOTALL)
    authors = ["Frankel", "Canova", "Diebold", "Bekaert", "Evans"]
    assert [re.search(r"<h2>(\w+)", section)[1] for section in sections[3:]] == authors
    for section in sections:
        assert re.search(r'</h2>\s*<p class="finding">[^<]*\d', section)
        assert section.index("<img") < section.index("<table>")
    links = re.findall('(?:src|srcset|href)="(.*?)"', page)
    assert all(link.startswith(("data:", "#")) for link in links)


def test_a_file_with_forwards_gets_every_model(own):
    text = words(own)
    assert own.read_text("utf-8").count('class="finding"') == 9
    assert "failed" not in text
    assert "refused" not in text
    assert "the day comes first" in text
    assert f"Report on {MARKUP}.csv" in text
    assert "<img src=x" not in own.read_text("utf-8")
    assert "at least 9.98" in text  # Bekaert's bound for the pound


MEASURE = """<body><script>
const frame = document.body.appendChild(document.createElement("iframe"));
frame.style = "border: 0; height: 800px; width: WIDTHpx";
frame.onload = () => {
  const page = frame.contentDocument, all = query => [...page.querySelectorAll(query)];
  all("details").forEach(details => details.open = true);
  document.body.textContent = JSON.stringify({
    title: page.title,
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    pictures: all("img").map(img => [img.naturalWidth, img.width]),
    lost: all("a").filter(a => !page.getElementById(a.hash.slice(1))).length,
    names: all("tbody th").map(cell => cell.textContent),
  });
};
frame.src = "PAGE";
</script>"""


@pytest.mark.parametrize(("which", "width"), [("packaged", 360), ("own", 360), ("own", 1280)])
def test_the_page_in_a_browser(which, width, request, tmp_path):
    found = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
    if not (browser := next(filter(None, found), None)):
        pytest.skip("Chromium is not installed")
    page = request.getfixturevalue(which)
    shutil.copy(page if which == "own" else page[0], tmp_path / "page.html")
    # A frame, since a headless window cannot be as narrow as a phone.
    probe = tmp_path / "probe.html"
    probe.write_text(MEASURE.replace("WIDTH", str(width)).replace("PAGE", "page.html"))
    options = "headless no-sandbox disable-gpu disable-background-networking dump-dom"
    options += " allow-file-access-from-files"
    command = [browser, *(f"--{x}" for x in options.split()), f"--user-data-dir={tmp_path / 'u'}"]
    # A preloaded sanitizer stalls the browser.
    env = {name: value for name, value in os.environ.items() if name != "LD_PRELOAD"}
    done = subprocess.run(
        [*command, probe.as_uri()],
        env=env,
        capture_output=True,
        encoding="utf-8",
        timeout=120,
        check=True,
    )
    seen = json.loads(html.unescape(re.search("<body>(.*)</body>", done.stdout, re.DOTALL)[1]))
    assert seen["overflow"] == seen["lost"] == 0
    assert len(seen["pictures"]) >= 9
    # Every picture loaded, and is not shrunk so far that its labels cannot be read.
    assert all(0 < natural < 2.4 * shown for natural, shown in seen["pictures"])
    if which == "own":
        assert seen["title"] == f"Report on {MARKUP}.csv"
        assert set(NAMES) <= set(seen["names"])


def test_names_stay_text_in_legends():
    section = report._description.of(sample(walks(50, NAMES)))
    (figure,) = section.figures.values()
    labels = [text.get_text() for text in figure.axes[0].get_legend().get_texts()]
    assert labels[1:] == [NAMES[1].replace("$", r"\$"), "_hidden"]


def test_text_stays_text():
    markup = '<b x="">'
    section = Section(markup, markup, markup, seconds={markup: 1.0}, notes=[markup])
    section.tables[markup] = pd.DataFrame({markup: [markup]}, index=[markup])
    section.left_out[markup] = markup
    section.axes(markup)
    page = _page.Page(markup, [markup], left_out={markup: markup})
    page.add(markup, section)
    assert "<b x" not in page.render()
    assert "&lt;b x" in page.render()


def test_a_failed_model_or_series_does_not_lose_the_page(text_of, monkeypatch):
    def fit(y, real=regime.fit, **options):
        return real(y, **options) if y.name != "b" else 1 / 0

    monkeypatch.setattr(regime, "fit", fit)
    monkeypatch.setattr(var, "select_lags", lambda *_, **__: [][0])
    text = text_of(walks(300, "abc"))
    assert "Left out b: it failed (ZeroDivisionError" in text
    assert "Forecasts: it failed (IndexError" in text
    assert "The two regimes" in text
    assert "One common factor explains" in text


def test_a_figure_that_cannot_be_drawn_is_left_out():
    section, page = Section("title", "", "finding"), _page.Page("", [])
    section.axes("broken").set_title(r"$\nope$")
    page.add("title", section)
    assert "Left out</b> the figure" in page.render()


def test_pegs_gaps_and_cross_rates_are_explained(text_of):
    data = walks(400, ["late", "a", "b", "gappy"])
    data.iloc[:360, 0] = data.iloc[100:200, 3] = np.nan
    data = data.assign(cross=data["a"] / data["b"], fixed=7.8, stepped=1 + np.arange(400) // 90)
    text = text_of(data)
    for phrase in (
        "fixed: it never moves from 7.8",
        "stepped: it is unchanged most of the time",
        "cross: tied to earlier columns",
        "late: fewer than 100 returns",
        "late and gappy: each has under 90%",
        "gappy: skipped 1 change across a long gap",
        "Seasonality: it needs 5 years",
    ):
        assert phrase in text
    assert "failed" not in text


@pytest.mark.parametrize(
    ("data", "phrase"),
    [
        (walks(0, "a"), "No column could be taken"),
        (walks(5, ""), "No column could be taken"),
        (walks(2, "ab"), "too little to test"),
        (walks(40, "a", "YS"), "Volatility: it needs 100 returns, and the data give 39"),
        (walks(20, range(70)), "the page shows 60 series at most"),
        (walks(200, "a", "h"), "needs 5 years"),
        (walks(200, "a").reset_index(drop=True).diff(), "Took a as returns"),
        (walks(130, "a", "MS").to_period().assign(note="x"), "note: it does not hold numbers"),
        (walks(9, ["Spot exchange rate, Sterling into US$ XUDLGBD"]), "XUDLGBD is short for Spot"),
        (walks(150, ["Open", "Close"]), "Open: the same rate as Close"),
        (walks(150, "a").round(0) + np.arange(150)[:, None] // 99, "no column holds a rate"),
    ],
)
def test_awkward_tables(data, phrase, text_of):
    before = data.copy()
    text = text_of(data)
    assert re.search(phrase, text)
    assert "failed" not in text
    assert data.equals(before)


def test_findings_follow_the_results():
    data = walks(520, "ab", "W")
    assert "no clear seasonal pattern" in _seasonality.of(sample(data)).finding
    weeks = np.arange(520)
    data["b"] *= np.exp(0.02 * np.cos(2 * np.pi * 4 * weeks * 7 / 365.25))
    finding = _seasonality.of(sample(data.drop(data.index[200:212]))).finding
    assert "a seasonal pattern in b. The clearest cycle, in b, repeats every 13 weeks" in finding

    rates = datasets.daily_dollar_rates()[["DEM"]]
    fit = garch.fit(quotes.log_returns(rates)["DEM"], dist="t")
    expected = np.sqrt(252 * fit.forecast(1).variance.iloc[0])
    assert f"is {expected:.3g}% a year" in _volatility.of(sample(rates)).finding


@pytest.mark.parametrize(
    ("step", "tenor", "rows"), [("W", "1M", 4), ("MS", "3M", 3), ("B", "1W", 5)]
)
def test_a_forward_rate_that_knows_the_future_has_a_slope_of_one(step, tenor, rows):
    data = walks(200, ["GBP"], step)
    data[f"GBP_{tenor}"] = data["GBP"].shift(-rows) * walks(200, "a", step, 1)["a"] ** 1e-4
    if step != "B":
        data = data.drop(data.index[50:53])
    (table,) = _forwards.fama(sample(data)).tables.values()
    assert table["slope"].item() == pytest.approx(1, abs=1e-3)


def test_daily_forwards_are_sampled_for_the_studies():
    data = walks(1500, ["spot"])
    data["fwd"] = data["spot"] * walks(1500, "a", seed=1)["a"] ** 0.02
    data = data.drop(data.index[40:100])
    for model in _forwards.moments, _forwards.switching:
        section = model(sample(data))
        assert section.finding
        assert "longest unbroken run" in section.skipped[0]


def test_seed_and_workers(text_of):
    data = walks(80, "a")
    one, two, other = (
        text_of(data, **how).partition("About this page")[0]
        for how in ({}, {"workers": 2}, {"rng": 1})
    )
    assert one == two != other
    fresh = text_of(data, rng=None)
    again = text_of(data, rng=int(re.search(r"with seed (\d+)", fresh)[1]))
    assert fresh.partition("Timings")[0] == again.partition("Timings")[0]


@pytest.mark.parametrize(
    ("how", "message"),
    [
        ({"returns": True}, "no data were given"),
        ({"data": [1.0, 2.0]}, "data must be a DataFrame"),
        ({"data": walks(5, "aa")}, "distinct column names"),
        ({"workers": 0}, "workers must"),
        ({"rng": -1}, "rng must"),
        ({"echo": True}, "echo must"),
    ],
)
def test_bad_arguments_write_nothing(how, message, tmp_path):
    with pytest.raises((TypeError, ValueError), match=message):
        report.write(tmp_path / "new", **how)
    assert not list(tmp_path.iterdir())


def test_a_file_in_place_of_the_folder_is_kept(tmp_path, capsys):
    (tmp_path / "taken").write_text("mine")
    assert cli.main(["report", "--out", str(tmp_path / "taken")]) == 1
    assert "is not a folder" in capsys.readouterr().err
    assert (tmp_path / "taken").read_text() == "mine"


def test_datasets_hold_their_known_first_rows():
    quotes = [datasets.bekaert_hodrick(quote) for quote in ("spot", "forward", "delivery")]
    assert [rates.loc["1975-01-03", "GBP"] for rates in quotes] == [0.4270, 0.4299, 0.4216]
    assert quotes[0].dropna().shape == (778, 3)
    euro = datasets.ecb_rates()
    assert euro.index.is_monotonic_increasing
    assert euro.loc["1999-01-04", "USD"] == 1.1789
    with pytest.raises(ValueError, match="quote must be one of"):
        datasets.bekaert_hodrick("bid")
