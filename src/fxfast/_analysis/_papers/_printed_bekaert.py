"""Tables 1 to 3 of Bekaert (1994), NBER Working Paper 4818. A ? is illegible in the scan."""

from fxfast._analysis._papers._comparison import printed

_MEMORY = {
    "ac1": ".025 .972(.007) .171(.073) .145(.057)",
    "ac2": ".006(.054) .949(.012) .160(.055) .228(.083)",
    "ac3": ".044(.034) .925(.019) .194(.047) .199(.031)",
    "ac5": "-.033(.036) .873(.031) .197(.104) .208(.070)",
    "ac13": "? .678(.075) ? .072(.022)",
    "v4": "1.110(.070) 4.794(.049) 1.663(.229) 1.702(.210)",
    "v13": "1.304(.133) 12.350(.390) 2.419(.427) 2.718(.413)",
    "v26": "1.460(.195) 21.097(1.295) 3.177(.495) 3.746(.634)",
    "v52": "1.725(.314) 32.798(3.667) 4.101(.717) 5.957(1.174)",
}
TABLE_1 = printed(
    ["estimate"],
    {
        "mean(ds)": "-.319(.702)",
        "mean(fp)": "-2.637(.426)",
        "sd(ds)": "17.668(1.069)",
        "sd(fp)": "3.481(.343)",
        "kurtosis(ds)": "3.000(1.290)",
        "kurtosis(dfp)": "8.635(2.495)",
        **{
            f"{statistic}({series})": text
            for statistic, line in _MEMORY.items()
            for series, text in zip(("ds", "fp", "ds^2", "dfp^2"), line.split(), strict=True)
        },
        "corr(fp, ds[+1])": "-.097(.038)",
        "corr(fp, ds[+2])": "-.104(.038)",
        "corr(fp, ds[+3])": "-.104(.039)",
        "corr(fp, ds[+4])": "-.112(.037)",
        "slope": "-2.116(.761)",
        "bound": "10.841(2.847)",
    },
)
# Rows are home money and consumption, m and x, and the foreign n and y.
AUTOCORRELATIONS = printed(
    ("ac1", "ac2", "ac3", "ac4"),
    {
        "m": ".464(.102) .255(.080) .345(.078) .118(.163)",
        "x": ".296(.128) .067(.104) .139 .284(.117)",
        "n": ".322(.167) .439(.120) ? .232(.122)",
        "y": ".376(.119) .143(.095) -.102(.192) -.130(.150)",
    },
)
COEFFICIENTS = printed(
    ("L1.m", "L1.x", "L1.n", "L1.y"),
    {
        "m": ".537(.121) .297(.194) -.068(.123) -.066(.102)",
        "x": ".158(.068) .204(.142) .087(.100) .050(.065)",
        "n": "-.012(.137) -.286(.175) .289(.149) .097",
        "y": "-.425(.164) .656(.200) .275(.164) -.092(.135)",
    },
)
STATISTICS = printed(
    (
        *("adjusted R2", "cross effects", "Cumby-Huizinga", "Ljung-Box, squares", "ARCH"),
        *("kurtosis", "skewness", "Jarque-Bera"),
    ),
    {
        "m": ".212 6.008 6.825 3.876 3.922 .265 -.137 .386",
        "x": ".091 7.078 12.462 7.902 8.746 .973 .296 3.459",
        "n": ".097 14.749 1.371 3.081 ? ? -.370 ?",
        "y": ".152 ? 10.613 4.912 5.704 .140 .005 .052",
    },
)
TABLE_3 = printed(
    ["estimate"],
    {
        "persistence[m]": ".893(.031)",
        "persistence[n]": ".865(.038)",  # the scan has damaged the 8
        "sigma[m]": ".0003(.00006)",
        "sigma[x]": ".0015(.00014)",
        "correlation[m,x]": ".291(.128)",
        "correlation[m,n]": "-.198(.161)",
        "correlation[m,y]": "-.247(.107)",
        "correlation[x,n]": "-.055(.149)",
        "correlation[x,y]": ".255(.128)",
        "correlation[n,y]": ".465(.114)",
    },
)
TESTS = printed(
    ("statistic", "p"),
    {
        "J": "4.157 .385",
        "C, all": "5.110 .746",
        "C, cross": "3.996 .677",
        "C, consumption": "1.114 .573",
    },
)
