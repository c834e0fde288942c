"""Build the manual with ``sphinx-build -W docs build/manual``."""

import inspect
import sys
from pathlib import Path

import fxfast

sys.path.insert(0, str(Path(__file__).parent / "_extensions"))

project = "fxfast"
release = fxfast.__version__
copyright = "the fxfast developers"
extensions = [
    "myst_parser",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "numpydoc",
    "run_pages",
]
templates_path = ["_templates"]
exclude_patterns = ["_figures"]
default_role = "py:obj"
html_theme = "furo"
html_title = f"fxfast {release}"

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
myst_dmath_allow_space = myst_dmath_allow_digits = False  # so that a price is not an equation

autosummary_ignore_module_all = False
autodoc_typehints = "none"
autodoc_member_order = "groupwise"
numpydoc_show_class_members = False


def hide_constructor(app, what, name, member, options, signature, returns):
    """Show a class's arguments only if users build it themselves."""
    if what == "class" and "Parameters\n---" not in (inspect.getdoc(member) or ""):
        return "", None
    return None


def setup(app):
    app.connect("autodoc-process-signature", hide_constructor)
