"""Run each page's Python blocks in order, and show what they print and draw beneath them.

The pages stay plain Markdown, so they also read well outside the site.
"""

import io
import re
import tempfile
from contextlib import chdir, redirect_stdout
from pathlib import Path

import matplotlib

matplotlib.use("agg")

from matplotlib import pyplot

EXAMPLE = re.compile(r"^```python\n(.*?)^```\n", re.DOTALL | re.MULTILINE)
STYLE = {"figure.figsize": (8, 3.6), "figure.dpi": 110, "savefig.bbox": "tight"}


def run_page(app, page, source):
    names, folder = {"__name__": "__main__"}, Path(app.srcdir) / "_figures"
    folder.mkdir(exist_ok=True)

    def with_output(example):
        with redirect_stdout(io.StringIO()) as printed:
            exec(compile(example[1], page, "exec"), names)
        shown = [example[0]]
        if text := printed.getvalue().rstrip():
            shown.append(f"````{{code-block}} text\n:class: output\n\n{text}\n````\n")
        for number in pyplot.get_fignums():
            name = f"{page.replace('/', '-')}-{example.start()}-{number}.png"
            pyplot.figure(number).savefig(folder / name)
            shown.append(f"![The figure that the code above draws](/_figures/{name})\n")
        pyplot.close("all")
        return "\n".join(shown)

    with tempfile.TemporaryDirectory() as scratch, chdir(scratch), pyplot.rc_context(STYLE):
        source[0] = EXAMPLE.sub(with_output, source[0])


def setup(app):
    app.connect("source-read", run_page)
    return {"parallel_read_safe": True}
