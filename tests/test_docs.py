"""The manual's examples and the example programs run."""

import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
EXAMPLE = re.compile(r"^```python\n(.*?)^```", re.DOTALL | re.MULTILINE)
PAGES = {
    page.relative_to(ROOT).as_posix(): examples
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
    if (examples := EXAMPLE.findall(page.read_text(encoding="utf-8")))
}


@pytest.mark.parametrize("page", PAGES)
def test_a_page_runs_from_top_to_bottom(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for example in PAGES[page]:
        exec(compile(example, page, "exec"), names)
    assert any(getattr(value, "__name__", "").startswith("fxfast") for value in names.values())


def test_the_bootstrap_example_brackets_its_estimate():
    names = runpy.run_path(str(ROOT / "examples" / "garch_bootstrap.py"))
    assert names["low"] < names["fit"].persistence < names["high"] <= 1
