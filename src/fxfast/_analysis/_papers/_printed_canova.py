"""Figures from Canova (1989), CentER discussion paper 8917."""

from fxfast._analysis._papers._comparison import Figure, printed

CURRENCIES = ("DEM", "CHF", "FRF", "GBP", "JPY", "CAD")
TABLE_1 = printed(
    ("mean", "std", "min", "max", "skewness p", "kurtosis p", "autocorrelation"),
    {
        "DEM, ex post": "-2.72 26.09 -59.32 62.19 .13 .00 .94",
        "CHF, ex post": "-3.58 28.83 -68.03 78.14 .00 .04 .94",
        "FRF, ex post": "-.53 25.58 -58.04 63.30 .58 .00 .94",
        "GBP, ex post": ".03 26.97 -65.01 83.46 .05 .31 .94",
        "JPY, ex post": ".88 27.39 -64.44 60.05 .25 .00 .95",
        "CAD, ex post": "-.51 8.15 -22.56 24.68 .01 .17 .91",
        "DEM, ex ante": "-10.64 21.09 -67.82 77.87 .05 .00 .95",
        "CHF, ex ante": "-4.28 24.26 -58.81 68.00 .54 .21 .96",
        "FRF, ex ante": "-12.75 18.81 -70.07 30.81 .00 .31 .97",
        "GBP, ex ante": "-2.93 24.39 -50.81 97.06 .00 .00 .96",
        "JPY, ex ante": "5.15 21.50 -56.24 82.97 .00 .00 .90",
        "CAD, ex ante": "-.58 4.88 -10.67 16.72 .00 .00 .80",
        "DEM, multi-market": "-11.48 27.31 -123.08 62.20 .05 .05 .96",
        "CHF, multi-market": "8.14 54.75 -118.51 276.3 .00 .00 .97",
        "FRF, multi-market": "-12.01 34.15 -125.95 82.44 .04 .05 .96",
        "GBP, multi-market": "-1.43 29.9 -92.25 89.81 .00 .00 .96",
        "JPY, multi-market": "-6.44 29.5 -102.81 62.31 .00 .00 .97",
        "CAD, multi-market": "-1.49 7.86 -21.35 23.72 .00 .00 .94",
    },
)
# Tables 2 to 4, by unit of account: the per cent of the variance in each listed harmonic's band,
# and in all. A band whose printed frequency is no harmonic of 52 weeks is left out.
_SHARES: dict[str, dict[str, dict[int | str, float]]] = {
    "USD": {
        "DEM, ex post": {6: 2.89, 13: 2.89, 14: 9.07, "all": 48},
        "CHF, ex post": {6: 3.06, 13: 3.26, 14: 11.06, 18: 3.82, "all": 42},
        "FRF, ex post": {1: 2.89, 11: 2.91, 14: 7.10, 17: 3.03, 23: 3.32, "all": 44},
        "GBP, ex post": {1: 3.00, 14: 10.43, 21: 2.89, "all": 39},
        "JPY, ex post": {2: 3.04, 14: 4.69, 18: 4.83, 22: 4.60, "all": 41},
        "CAD, ex post": {6: 4.64, 13: 4.23, "all": 30},
        "DEM, ex ante": {13: 3.33, 14: 4.27, 25: 2.96, "all": 38},
        "CHF, ex ante": {13: 4.09, 14: 5.30, 25: 3.89, "all": 37},
        "FRF, ex ante": {13: 3.59, 14: 3.37, 25: 2.90, "all": 34},
        "GBP, ex ante": {14: 5.61, "all": 40},
        "JPY, ex ante": {3: 3.27, 7: 2.81, 9: 2.96, 24: 2.86, "all": 38},
        "CAD, ex ante": {13: 3.91, 15: 2.95, "all": 35},
    },
    "DEM": {
        "CHF, ex post": {3: 8.23, 20: 11.09, 25: 24.72, "all": 53},
        "FRF, ex post": {
            4: 3.51,
            5: 8.85,
            6: 3.98,
            7: 3.17,
            11: 4.74,
            18: 16.25,
            19: 4.24,
            "all": 56,
        },
        "GBP, ex post": {1: 3.44, 3: 4.01, "all": 28},
        "JPY, ex post": {7: 2.95, 11: 4.31, 15: 3.31, 16: 4.45, "all": 39},
        "CAD, ex post": {20: 3.26, 24: 3.41, "all": 27},
        "CHF, ex ante": {"all": 42},
        "FRF, ex ante": {"all": 40},
        "GBP, ex ante": {"all": 41},
        "JPY, ex ante": {22: 5.54, 24: 3.31, "all": 49},
        "CAD, ex ante": {1: 3.26, 2: 3.28, 3: 3.13, 4: 3.09, "all": 43},
    },
    "JPY": {
        "CHF, ex post": {25: 19.99, "all": 25},
        "FRF, ex post": {5: 6.81, 18: 4.31, "all": 22},
        "GBP, ex post": {17: 5.35, 20: 4.74, "all": 19},
        "CAD, ex post": {8: 4.33, 10: 3.53, "all": 19},
        "CHF, ex ante": {"all": 41},
        "FRF, ex ante": {"all": 42},
        "GBP, ex ante": {"all": 39},
        "CAD, ex ante": {4: 3.78, 6: 3.41, 7: 3.06, 15: 3.33, 17: 3.08, 25: 3.16, "all": 45},
    },
}
ESTIMATES = printed(
    ("output1.ar[1]", "output2.ar[1]", "delta", "tau", "fit p"),
    {"DEM": "1.035 .982 .908 .821 .01", "JPY": "1.015 .970 .734 .804 .00"},
)


def shares(unit: str) -> dict[tuple[str, str], Figure]:
    """Return one unit's table, with rows such as "DEM, ex post, band 14"."""
    return {
        (f"{series}, band {band}", "share"): Figure(share, 0.1 * share)
        for series, bands in _SHARES.get(unit, {}).items()
        for band, share in bands.items()
    }
