import re

import pandas as pd
import pytest

from fxfast import cli, datasets, report
from fxfast.report import _page
from fxfast.report._section import Section


def test_the_report_is_one_self_contained_page(tmp_path, capsys):
    assert cli.main(["report", "--out", str(tmp_path / "new")]) == 0
    printed = capsys.readouterr().out
    (path,) = (tmp_path / "new").iterdir()
    page = path.read_text(encoding="utf-8")
    assert str(path) in printed
    assert "-1106.608" in printed
    assert printed.count(" ms ") >= 6
    sections = re.findall(r'<section id="section-.*?</section>', page, re.DOTALL)
    assert len(sections) == len(report._PARTS)
    assert all("<img" in section and "<table>" in section for section in sections)
    assert all(link.startswith(("data:", "#")) for link in re.findall('(?:src|href)="(.*?)"', page))
    assert not re.search(r"\b(nan|inf)\b", re.sub('src=".*?"', "", page))


def test_text_stays_text():
    markup = '<b x="">'
    section = Section(markup, markup, markup, seconds={markup: 1.0})
    section.tables[markup] = pd.DataFrame({markup: [markup]}, index=[markup])
    section.axes(markup)
    page = _page.render([section])
    assert "<b x" not in page
    assert "&lt;b x" in page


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
