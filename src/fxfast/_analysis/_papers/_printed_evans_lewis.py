"""Figures from Evans and Lewis (1995), Review of Financial Studies 8, by months to delivery."""

from fxfast._analysis._papers._comparison import Figure, printed
from fxfast.studies import evans_lewis

CURRENCIES = ("GBP", "DEM", "JPY")
_FREQUENCIES = {1: "monthly", 3: "quarterly"}
_ERRORS = {
    1: {
        "GBP": (0.015, 0.010, 0.333, 0.303, 0.390, 0.306, 1.276, 1.331),
        "DEM": (0.010, 0.044, 0.354, 0.448, 0.350, 0.645, 1.646, 1.161),
        "JPY": (0.018, 0.246, 0.281, 1.076, 0.292, 0.900, 0.971, 2.987),
    },
    3: {
        "GBP": (0.049, 0.080, 1.127, 1.094, 1.404, 1.168, 8.491, 9.443),
        "DEM": (0.028, 0.105, 0.723, 1.187, 0.748, 1.520, 4.413, 4.737),
        "JPY": (0.057, 0.193, 0.982, 2.738, 0.851, 1.705, 5.397, 5.174),
    },
}
_TESTS = ("T1", "T2", "T3", "T4", "T5")
DIAGNOSTICS = {
    1: printed(
        _TESTS,
        {
            "GBP": ".955 .735 .461 .611 .184",
            "DEM": ".745 .889 .206 .379 .876",
            "JPY": ".159 .621 .895 .432 .278",
        },
    ),
    3: printed(
        _TESTS,
        {
            "GBP": ".056 .121 .210 .319 .288",
            "DEM": ".410 .432 .680 .728 .811",
            "JPY": ".925 .709 .187 .489 .834",
        },
    ),
}
_COINTEGRATION = ("a1", "p White", "p Newey-West")
TABLE_2 = {
    1: printed(
        _COINTEGRATION,
        {
            "GBP": ".970 .086 .223",
            "DEM": ".986 .028 .038",
            "JPY": ".992 <.001 <.001",
            "joint": "? <.001 .002",
        },
    ),
    3: printed(
        _COINTEGRATION,
        {
            "GBP": ".909 .013 .204",
            "DEM": ".946 .074 .074",
            "JPY": ".967 <.001 .074",
            "joint": "? <.001 <.001",
        },
    ),
}
_SIMULATED = ("p switching", "p homoskedastic", "p ARCH")
TABLE_3 = {
    1: printed(
        _SIMULATED, {"GBP": ".350 .429 .420", "DEM": ".494 .011 .008", "JPY": ".479 <.001 .001"}
    ),
    3: printed(
        _SIMULATED, {"GBP": ".382 .033 .024", "DEM": ".400 .031 .035", "JPY": ".566 .001 <.001"}
    ),
}
_FAMA = ("theta", "p", "bias", "bias s.d.", "ratio", "ratio s.d.")
TABLE_4 = {
    1: printed(
        _FAMA,
        {
            "GBP": "-3.266 <.001 -.726 3.438 1.222 1.053",
            "DEM": "-4.502 .001 -1.068 3.253 1.237 .722",
            "JPY": "-3.022 <.001 -.107 .607 1.035 .201",
        },
    ),
    3: printed(
        _FAMA,
        {
            "GBP": "-3.347 .001 -.724 2.691 1.216 .804",
            "DEM": "-4.448 .004 -.720 2.735 1.162 .615",
            "JPY": "-3.955 <.001 -.124 .700 1.031 .177",
        },
    ),
}


def estimates(currency: str, months: int) -> dict[str, float]:
    """Return Table 1's estimates, with the thetas negated to suit equation (11)."""
    given = evans_lewis.published_params(currency, _FREQUENCIES[months])
    return {name: -value if name.startswith("theta") else value for name, value in given.items()}


def table1(months: int) -> dict[tuple[str, str], Figure]:
    return {
        (currency, name): Figure(value, error)
        for currency, errors in _ERRORS[months].items()
        for (name, value), error in zip(estimates(currency, months).items(), errors, strict=True)
    }
