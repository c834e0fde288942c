"""Lay sections out as HTML."""

import base64
import importlib.resources
import io

import jinja2
import numpy as np
from matplotlib.figure import Figure

import fxfast
from fxfast import _ext
from fxfast.report._section import Section


def render(sections: list[Section]) -> str:
    """Return the page. All text is escaped, and the pictures are inside it."""
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters.update(cell=_cell, data_url=_data_url)
    source = importlib.resources.files("fxfast.report").joinpath("page.html").read_text("utf-8")
    template = environment.from_string(source)
    return template.render(sections=sections, version=fxfast.__version__, simd=_ext.SIMD)


def _cell(value: object) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    return f"{value:#.4g}".removesuffix(".") if isinstance(value, float) else str(value)


def _data_url(figure: Figure) -> str:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=160, metadata={"Software": None})
    return "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()
