"""Tell from a column's name which currency it belongs to, and which way a rate is quoted."""

import re
from typing import NamedTuple

import pandas as pd

# Each currency, and the codes of its country or area at the OECD, the BIS and in ISO 3166.
_COUNTRIES = """USD US USA; EUR EZ EA XM U2 EU EMU; JPY JP JPN; GBP GB UK GBR; CAD CA CAN;
CHF CH CHE; DEM DE DEU; FRF FR FRA; ITL IT ITA; AUD AU AUS; NZD NZ NZL; DKK DK DNK; NOK NO NOR;
SEK SE SWE; NLG NL NLD; BEF BE BEL; ESP ES; CZK CZ CZE; HUF HU HUN; PLN PL POL; ISK IS ISL;
RON RO ROU; TRY TR TUR; ILS IL ISR; ZAR ZA ZAF; MXN MX MEX; BRL BR BRA; CLP CL CHL; CNY CN CHN;
INR IN IND; IDR ID IDN; KRW KR KOR; SGD SG SGP; HKD HK HKG; THB TH THA; RUB RU RUS"""
_CODES = {code: group.split()[0] for group in _COUNTRIES.split(";") for code in group.split()}
_CURRENCIES = set(_CODES.values())
# The Federal Reserve's own letters, in which CH is China.
_FED = _CODES | {"JA": "JPY", "SZ": "CHF", "GE": "DEM", "AL": "AUD", "DN": "DKK", "SD": "SEK"}
_FED |= {"CH": "CNY", "BZ": "BRL", "KO": "KRW", "SF": "ZAR", "SI": "SGD"}
_WORDS = {"pound": "GBP", "sterling": "GBP", "yen": "JPY", "mark": "DEM", "euro": "EUR"}
# Series whose codes do not speak, and what they are.
_SERIES = {
    r"IR3TIB01(\w\w)[MQ]156N": r"\1 3m rate",
    r"DED(\d)": r"US \1m rate",
    r"TB3MS|DTB3": "US 3m rate",
    r"M2SL": "US money",
    r"PCNDx|PCESVx|PCECC96": "US consumption",
    r"CNP16OV": "US population",
    r"Q[.: ]?(\w\w)[.: ]?G[.: ]?A[.: ]?N[.: ]?XDC.*": r"\1 debt nominal",
    r"Q[.: ]?(\w\w)[.: ]?G[.: ]?A[.: ]?M[.: ]?XDC.*": r"\1 debt market",
    r"Q[.: ]?(\w\w)[.: ]?G[.: ]?A[.: ]?N[.: ]?770.*": r"\1 debt nominal pct gdp",
    r"Q[.: ]?(\w\w)[.: ]?G[.: ]?A[.: ]?M[.: ]?770.*": r"\1 debt market pct gdp",
}
# Since 1971 a dollar has always bought more than one of these, and less than one pound.
_CHEAPER = {"JPY", "DEM", "FRF", "ITL", "DKK", "NOK", "SEK", "NLG", "BEF", "ESP", "HUF", "KRW"}


class Quotation(NamedTuple):
    """Units of `quote` for one of `base`. None where the name does not say."""

    quote: str | None
    base: str | None = None


def words(name: str) -> list[str]:
    """Split a name, after spelling out a publisher's code."""
    for pattern, meaning in _SERIES.items():
        if match := re.fullmatch(pattern, name):
            name = match.expand(meaning)
            break
    return re.findall(r"[^\W_]+|%", name)


def owner(name: str) -> str | None:
    """Return the currency of the first country or currency that a name mentions."""
    parts = words(name)
    for place, word in enumerate(parts):
        # Further in, "in", "no" and "can" are English.
        code = word.upper()
        if code in _CODES and (word.isupper() or place == 0 or code in _CURRENCIES):
            return _CODES[code]
        if word.lower() in _WORDS:
            return _WORDS[word.lower()]
    return name if re.fullmatch("[A-Z]{3}", name) else None


def quotation(name: str) -> Quotation:
    """Read names such as DEM_per_USD, EURUSD, DEXJPUS, RXI$US_N.B.UK and GBP."""
    if match := re.fullmatch(r"D?EX(\w\w)(\w\w)", name):
        return Quotation(_FED.get(match[1], match[1]), _FED.get(match[2], match[2]))
    if match := re.search(r"RXI(\$US)?_N\.[BM]\.(\w+)", name):
        other = _FED.get(match[2], match[2])
        return Quotation("USD", other) if match[1] else Quotation(other, "USD")
    text = " ".join(words(name)).upper()
    if match := re.search(r"\b([A-Z]{3}) PER ([A-Z]{3})\b", text):
        return Quotation(match[1], match[2])
    for match in re.finditer(r"(?=\b([A-Z]{3}) ?([A-Z]{3})(?![A-Z]))", text):
        if {match[1], match[2]} <= _CURRENCIES:
            return Quotation(match[2], match[1])  # the market names the base first
    return Quotation(owner(name))


def is_per_dollar(currency: str, rates: "pd.Series[float]") -> bool | None:
    """Tell from its size whether a dollar rate is per dollar; None if its size cannot say."""
    if currency == "GBP":
        return bool(rates.median() < 1)
    return bool(rates.median() > 1) if currency in _CHEAPER else None
