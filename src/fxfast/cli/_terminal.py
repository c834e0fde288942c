"""The standard streams: safe text and a progress bar."""

import os
import sys
import textwrap
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

# Controls, format characters such as those that reverse text, surrogates and line separators.
_UNSAFE = ("Cc", "Cf", "Cs", "Zl", "Zp")
_SECONDS_BEFORE_BAR = 0.5


def printable(text: str) -> str:
    """Spell out as escapes the characters that a terminal would obey rather than show."""
    if text.isprintable():
        return text
    return "".join(ascii(c)[1:-1] if unicodedata.category(c) in _UNSAFE else c for c in text)


def paragraph(finding: str) -> str:
    """Break a finding into lines, but not inside a name or a number."""
    return textwrap.fill(finding, 96, break_long_words=False, break_on_hyphens=False)


def say(text: str) -> None:
    """Print lines on the standard output."""
    _write(sys.stdout, "\n".join(map(printable, text.split("\n"))))


def complain(text: str) -> None:
    """Print one line on the standard error."""
    with suppress(OSError):
        _write(sys.stderr, f"fxfast: {printable(text)}")


def _write(stream: TextIO | None, text: str) -> None:
    if stream is None:
        return
    encoding = stream.encoding or "utf-8"
    try:
        stream.write(text.encode(encoding, "backslashreplace").decode(encoding) + "\n")
        stream.flush()
    except OSError:
        # Python flushes again as it exits, and would report the same failure at length.
        with suppress(OSError), open(os.devnull, "wb") as sink:
            os.dup2(sink.fileno(), stream.fileno())
        raise


@contextmanager
def progress(label: str) -> Iterator[Callable[[int, int], None] | None]:
    """Yield a ``progress=`` that draws a bar for slow work, or None if nobody would see it."""
    bar = None
    if sys.stderr is not None and sys.stderr.isatty():
        with suppress(ImportError):
            from tqdm import tqdm

            bar = tqdm(
                desc=printable(label),
                total=1,
                leave=False,
                delay=_SECONDS_BEFORE_BAR,
                bar_format="{l_bar}{bar}| {elapsed}<{remaining}",
            )
    if bar is None:
        yield None
        return

    def advance(done: int, total: int) -> None:
        bar.total = total
        bar.update(done - bar.n)

    with bar:
        yield advance
