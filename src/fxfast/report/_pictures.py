"""Draw each figure twice: wide for a desk, and narrow so that a phone can read it."""

import base64
import io
import textwrap
from typing import Any, NamedTuple

from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

_DPI = 170


class Pictures(NamedTuple):
    """Two PNG files, as data URLs."""

    wide: str
    narrow: str


def draw(figure: Figure) -> Pictures:
    """Return the pictures. Legends move above the axes, where they hide no data."""
    canvas, ax = FigureCanvasAgg(figure), figure.axes[0]
    figure.set_dpi(_DPI)
    legend = ax.get_legend()
    handles: list[Any] = [] if legend is None else legend.legend_handles
    labels = [] if legend is None else [text.get_text() for text in legend.get_texts()]
    if legend is not None:
        legend.remove()
    for each in figure.axes:
        each.set_ylabel(textwrap.fill(each.get_ylabel(), 30, break_long_words=False))
    urls = []
    for width, ticks, characters in (8.0, 11, 110), (4.2, 7, 58):
        rows = 0
        if labels:
            columns = min(len(labels), max(1, characters // (max(map(len, labels)) + 7)))
            rows = -(-len(labels) // columns)
            legend = figure.legend(
                handles,
                labels,
                loc="outside upper left",
                ncols=-(-len(labels) // rows),
                frameon=False,
                fontsize=9,
                columnspacing=1.2,
                handlelength=1.6,
                borderpad=0,
            )
        figure.set_size_inches(width, 2.7 + 0.2 * rows)
        _space_ticks(ax, ticks)
        canvas.draw()  # type: ignore[no-untyped-call]
        urls.append(_data_url(canvas))
        figure.legends.clear()
    return Pictures(*urls)


def _space_ticks(ax: Axes, most: int) -> None:
    ax.tick_params(labelsize=9)
    if isinstance(ax.xaxis.get_major_locator(), dates.AutoDateLocator):
        locator = dates.AutoDateLocator(minticks=2, maxticks=most)  # type: ignore[no-untyped-call]
        ax.xaxis.set_major_locator(locator)
        formatter = dates.ConciseDateFormatter(locator, show_offset=False)  # type: ignore[no-untyped-call]
        ax.xaxis.set_major_formatter(formatter)


def _data_url(canvas: FigureCanvasAgg) -> str:
    # A palette makes the page a third of the size, and is quicker to compress.
    pixels = canvas.buffer_rgba()  # type: ignore[no-untyped-call]
    image = Image.frombuffer("RGBA", canvas.get_width_height(), pixels).convert("RGB")
    image = image.quantize(256, Image.Quantize.FASTOCTREE)
    palette = image.getpalette() or []
    # The octree averages near-whites, which would tint the background.
    for start in range(0, len(palette), 3):
        if min(palette[start : start + 3]) >= 250:
            palette[start : start + 3] = 255, 255, 255
    image.putpalette(palette)
    picture = io.BytesIO()
    image.save(picture, "png")
    return "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()
