"""How files spell dates, numbers, missing values and the names of special columns.

The patterns are matched in either case, and must suit both Python's `re` and pyarrow's RE2.
"""

import re

# English, German, French, Spanish, Italian, Portuguese and Dutch
_MONTH_NAMES = (
    "january januar jänner janvier enero gennaio janeiro januari",
    "february februar février fevrier febrero febbraio fevereiro februari",
    "march märz maerz mrz mars marzo março maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre decembre diciembre dicembre dezembro",
)
MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, None)
    if name[:length] != "jui"  # June or July
}
WEEKDAY = r"(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?"

_MONTH = "(?:" + "|".join(sorted(MONTHS, key=len, reverse=True)) + r")\.?"
_DAY = r"\d{1,2}(?:st|nd|rd|th|er)?"
_YEAR = r"(?:\d{4}|'?\d\d)"
_GAP = r"(?: de |[-/., ]{0,3})"
_CALENDAR = "|".join(
    [
        r"\d{4}(?:[-/]|\. ?)\d{1,2}(?:[-/]|\. ?)\d{1,2}\.?",
        rf"\d\d?(?:[-/]|\. ?)\d\d?(?:[-/]|\. ?){_YEAR}\.?",
        rf"{_DAY}{_GAP}{_MONTH}{_GAP}{_YEAR}",
        rf"{_MONTH}{_GAP}{_DAY}[-/., ]+{_YEAR}",
        rf"\d{{4}}{_GAP}{_MONTH}{_GAP}\d\d?",
        r"\d{4}m\d\dd\d\d",
        r"\d{4}[年년] ?\d\d?[月월](?: ?\d\d?[日일])?",
    ]
)
PERIOD = "|".join(
    [
        r"\d{4}[-/]\d\d?|\d\d?[-/]\d{4}|\d{4}[- ]?[mw]\d\d?",
        rf"{_MONTH}{_GAP}{_YEAR}|{_YEAR}{_GAP}{_MONTH}",
        r"\d{4}[-/:. ]?q[1-4]|(?:q[1-4]|[1-4]q)[-/ ]?\d{4}",
        r"\d{4} \[yr\d{4}\]",
    ]
)
CLOCK = r"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]\.?m\.?)?"
_ZONE = r"(?: ?(?:z|utc|gmt|[a-z]{1,3}t|uhr))?(?: ?[-+]\d\d(?::?\d\d)?)?"
DATE = (
    rf"(?:{WEEKDAY}\.?,? +)?(?:{_CALENDAR})(?:(?:t|,? +){CLOCK}{_ZONE})?|{PERIOD}"
    rf"|\d{{8}}[t ](?:\d{{6}}(?:\d{{3}})?|{CLOCK}){_ZONE}"
)

# Dates that could as well be numbers. They count only in a column that is known to hold dates.
YEAR = r"(?:1[2-9]|2[0-2])\d\d"
COMPACT_DAY = r"(?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])"
_DD, _MM = r"(?:0[1-9]|[12]\d|3[01])", r"(?:0[1-9]|1[0-2])"
# Every order, perhaps without the leading zero that a spreadsheet drops, or with a time
EIGHT_DIGITS = (
    rf"{COMPACT_DAY}(?:(?:[01]\d|2[0-3])[0-5]\d(?:[0-5]\d)?)?"
    rf"|(?:(?:{_DD}|[1-9]){_MM}|(?:{_MM}|[1-9]){_DD})(?:19|20)\d\d"
)
SIX_DIGITS = rf"(?:19|20)\d\d{_MM}|\d\d{_MM}{_DD}|(?:(?:{_DD}|[1-9]){_MM}|(?:{_MM}|[1-9]){_DD})\d\d"
UNIX_TIME = r"(?:[6-9]|1\d|2[01])\d{8}(?:\d{3}){0,3}"
NUMERIC_DATE = (
    rf"(?:{YEAR}|\d{{5,14}}|{UNIX_TIME})(?:\.0)?|\d{{5}}[.,]\d+|\d\d\.{YEAR}|{YEAR}\.\d\d"
)

CURRENCY = "[$€£¥₹₩]"
GROUP_SPACE = "[ ']"


def digits(point: str, group: str) -> str:
    """Return the pattern of an unsigned number with these marks. India groups by twos."""
    whole = rf"\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:{group}\d\d)+{group}\d{{3}}"
    spaced = rf"[1-9]\d{{0,2}}(?:{GROUP_SPACE}\d{{3}})+"
    return rf"(?:(?:{whole}|{spaced})(?:{point}\d*)?|{point}\d+)(?:e[-+]?\d{{1,3}})?"


WITH_POINT, WITH_COMMA = digits(r"\.", ","), digits(",", r"\.")
_AMOUNT = rf"(?:{WITH_POINT}|{WITH_COMMA})"
_UNSIGNED = rf"(?:{CURRENCY} ?{_AMOUNT}|{_AMOUNT}(?: ?(?:%|{CURRENCY})|(?-i:[KMB]))?)"
NUMBER = rf"[-+]?{_UNSIGNED}|{_AMOUNT}-|\({_UNSIGNED}\)|{CURRENCY}-{_AMOUNT}"

# A value or Eurostat's colon, and then letters that say it is provisional, estimated and so on
FLAGGED = (
    r"^(:|[-+]?\d[\d.,]*(?:[eE][-+]?\d+)?)(?: [a-z@]{1,4}| ?\([a-z]{1,4}\)| ?\*+|[a-z]| @[A-Z])$"
)
# Its heading, its flags in brackets, or its colon with a flag
EUROSTAT = (
    r"\A(?:[^\n\t]*\\(?:time|TIME_PERIOD)\b|[^\n\t]*time\\\w+)"
    r'|[\t,;]"?(?:\d+[.,]\d+ \([b-z]{1,3}\)|: \(?[b-z]{1,3}\)?)["\t,;\r\n]'
)

MISSING = (
    r"[:?]|\.{1,3}|-{1,3}|n[./]?[ad]\.?|nc|nan|nat|null|none|nil|missing|<na>|\\n"
    r"|#n/a(?: n/a)?|#na|#nv|no data|not available|(?:bank )?holiday|k\. ?a\."
)

_DATE_NAME = re.compile(
    r"(?:^|[^a-z])(?:dates?|datetime|timestamp|datum|fecha|dato)(?:$|[^a-z])|date$"
    r"|^(?:(?:time|obs|ref)[ _]?)?(?:period|time|day|week|month|quarter|year)$"
    r"|^(?:data|tag|jour|jahr|monat|p[ée]riode|per[ií]odo|zeit(?:raum)?|dt|yyyymm(?:dd)?)$"
    r"|^(?:(?:gmt|local|utc) time|日付|日期|дата)$"
)


def is_date_name(name: str) -> bool:
    """Say whether a column of this name would hold dates."""
    return len(name) < 40 and _DATE_NAME.search(name.lower().strip("<>#: ")) is not None


def of_format(date_format: str) -> str:
    """Return a loose pattern for the dates of a `strptime` format."""
    fields = {"%Y": r"\d{4}", "%z": r"\S+", "%%": "%"} | {f"%{c}": r"[^\d\s]+" for c in "aAbBpZ"}
    return "".join(
        fields.get(piece, r"\d+") if piece.startswith("%") else re.escape(piece)
        for piece in re.split("(%.)", date_format)
    )
