"""Each command's flags. These files import neither NumPy nor pandas, so that help is quick.

Command NAME has ``_flags/_NAME.py`` with ``define(parser)``, whose docstring is its help, and
``cli/_NAME.py`` with ``run(job)``. A model's flag has its Python argument's name as its
destination, and None as its default where the library has one.
"""

COMMANDS = (
    "garch",
    "regimes",
    "factor",
    "forecast",
    "seasonality",
    "fama",
    "economy",
    "portfolio",
    "study",
    "report",
    "info",
)
