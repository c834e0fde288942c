"""Choose one frequency from a table that mixes years, quarters, months and days."""

import numpy as np

from fxfast._core._wording import argument, option
from fxfast.quotes import _days, _spellings
from fxfast.quotes._cells import Ints, Texts, factorize, matches
from fxfast.quotes._options import Options, Remarks, counted

FREQUENCIES = ("day", "week", "month", "quarter", "year")


def choose(dates: Texts, options: Options, remarks: Remarks) -> Ints | None:
    """Return the rows of the frequency asked for, or else of the finest. None stands for all."""
    wanted = options.frequency
    periods = matches(dates, f"{_spellings.PERIOD}|{_spellings.YEAR}")
    if options.date_format is not None or (wanted is None and not periods.any()):
        return None
    codes, spellings = factorize(dates.filter(periods))
    kinds = np.zeros(len(dates), np.int8)
    kinds[periods] = np.array([FREQUENCIES.index(_days.period(x)) for x in spellings], int)[codes]
    tallies = np.bincount(kinds, minlength=len(FREQUENCIES)).tolist()
    counts = {name: count for name, count in zip(FREQUENCIES, tallies, strict=True) if count}
    if wanted is None:
        # A stray month among days, or a stray day among months, is more likely a slip.
        if "day" in counts and min(counts.values()) < 3:
            return None
        wanted = next(iter(counts))
    elif wanted not in counts:
        raise ValueError(
            f"{argument('frequency')} must be one of the file's, {', '.join(map(repr, counts))}; "
            f"got {wanted!r}"
        )
    if len(counts) == 1:
        return None
    others = [name for name in counts if name != wanted]
    remarks.skipped.append(
        f"{' and '.join(counted(counts[name], name) for name in others)}, since the file mixes "
        f"frequencies and its {wanted}s are read ({option('frequency', others[0])} overrides)"
    )
    return np.flatnonzero(kinds == FREQUENCIES.index(wanted))
