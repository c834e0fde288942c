"""The table's entries for the studies."""

import numpy as np

from contract.core import CHAIN, PANEL
from contract.entries import Given, Made, dated, entry, noise
from fxfast import euler
from fxfast.studies import bekaert, canova, evans_lewis, frankel

# Bekaert

HABIT = bekaert.Economy.preset("C-DH")
RULE = euler.monte_carlo(4, 8, rng=0)
SMALL = {"nobs": 200, "degree": 1}
entry(
    "studies.bekaert.Economy",
    {"mu": 0.25, "eta": 0.125, "garch_alpha": 0.125, "garch_beta": 0.5},
    other={"correlation": np.eye(4)},
)
entry("studies.bekaert.Economy.preset", {"case": "C-T"}, other={"gamma": 3.0})
PLAIN = Made("studies.bekaert.Economy.preset")
entry("studies.bekaert.Economy.replace", {"gamma": 3.0}, on=PLAIN.name)
entry("studies.bekaert.published")
entry("studies.bekaert.steady_state", {"economy": PLAIN}, other={"economy": HABIT})
GRID = {"beta": [0.9994], "gamma": [1.1, 2.0], "c": [0.09], "xi": [2.0, 2.5]}
entry(
    "studies.bekaert.calibrate",
    {"economy": PLAIN, "interest": (7.6, 13.1), "velocity": (0.12, 0.3), **GRID},
    other={"economy": HABIT, "cost_share": (0.5, 0.6)},
)
entry(
    "studies.bekaert.solve",
    {"economy": PLAIN, **SMALL},
    other={"economy": HABIT, "shocks": RULE, "prune": Given(True, method="sample")},
    slow=True,
)
SOLVED = "studies.bekaert.solve"
entry("studies.bekaert.Solution.simulate", {"nobs": 9}, on=SOLVED, slow=True)
entry("studies.bekaert.Solution.errors", {"nobs": 9}, on=SOLVED, other={"shocks": RULE}, slow=True)
entry(
    "studies.bekaert.replicate",
    {"cases": ["C-T"], "reps": 2, **SMALL},
    other={"cases": ["C-D"]},
    slow=True,
)
entry(
    "studies.bekaert.sweep",
    {"economy": PLAIN, "parameter": "gamma", "values": np.array([2.0]), **SMALL},
    other={"economy": HABIT, "parameter": "xi"},
    slow=True,
)
for name in ("quantile", "table4", "table5", "plot"):
    entry(f"studies.bekaert.Replications.{name}", on="studies.bekaert.replicate")
entry("studies.bekaert.Sweep.plot", on="studies.bekaert.sweep", inert={"level": "one run"})
SPOT = np.exp(0.01 * noise(130, 2).cumsum(axis=0))
FORWARD = SPOT * np.exp(0.002 * noise(130, 2, seed=1))
entry(
    "studies.bekaert.data_moments",
    {"spot": dated(SPOT[:, 0]), "forward": dated(FORWARD[:, 0]), "ratios": (4,), "ratio_lags": 5},
    units={"spot": 1, "forward": 1},
    labelled=False,
)
GROWTH = dated(0.01 + 0.01 * (noise(41, 4)[1:] + 0.5 * noise(41, 4)[:-1]))
entry("studies.bekaert.var_diagnostics", {"growth": GROWTH, "max_lags": 2, "test_lags": 2})
entry("studies.bekaert.weekly_process", {"growth": GROWTH}, labelled=False, slow=True)
entry(
    "studies.bekaert.WeeklyProcess.economy",
    on="studies.bekaert.weekly_process",
    other={"gamma": 3.0},
)

# Canova

entry(
    "studies.canova.Driver",
    {"ar": {1: 0.3, 4: 0.6}, "variance": 0.1},
)
DRIVER = canova.Driver({1: 0.3, 4: 0.6}, variance=0.1)
OTHER_DRIVERS = dict.fromkeys(
    ("output1", "output2", "money1", "money2"), canova.Driver({1: 0.5}, 0.2)
)
entry(
    "studies.canova.Economy",
    {"delta": 0.7, "tau": 1.0, "output1": DRIVER, "horizon": 4},
    other=OTHER_DRIVERS,
)
SEASONAL = "studies.canova.Economy"
entry(f"{SEASONAL}.replace", {"params": {"delta": 0.5}}, on=SEASONAL)
entry(f"{SEASONAL}.prices", {"drivers": dated(0.1 * noise(20, 4))}, on=SEASONAL)
entry(f"{SEASONAL}.simulate", {"nobs": 9, "burn_in": 9}, on=SEASONAL)
PROFITS = dated(noise(130, 2))
entry(
    "studies.canova.estimate",
    {
        "profits": PROFITS[:, 0],
        "economy": Made(SEASONAL),
        "free": {"delta": (0, 0.99)},
        "period": 4,
        "paths": 2,
        "burn_in": 9,
        "starts": 1,
        "reps": 19,
    },
    other={
        "economy": canova.Economy(0.7, 2.0, output1=DRIVER),
        "free": {"tau": (0.5, 2)},
        "width": 3,
    },
    labelled=False,
    slow=True,
)
entry(
    "studies.canova.Market",
    {"spot": dated(SPOT), "forward": dated(FORWARD), "horizon": 2, "names": ["DEM", "JPY"]},
    other={
        "delivery": 1.01 * SPOT,
        "interest": 0.05 + 0.001 * noise(130, 3),
        "names": ["GBP", "CHF"],
        "unit": "EUR",
        "periods_per_year": 26,
    },
    labelled=False,
)
MARKET = "studies.canova.Market"
FORECAST = {"lags": 1, "reps": 12, "start": 20}
entry(f"{MARKET}.in_units_of", {"currency": "DEM"}, on=MARKET)
entry(
    f"{MARKET}.ex_ante",
    FORECAST,
    on=MARKET,
    other={"drop": Given(["DEM"], multi_market=True), "block": Given(5, resampling="block")},
    slow=True,
)
entry(
    "studies.canova.ExAnte.plot",
    on=f"{MARKET}.ex_ante",
    other={"currency": "JPY", "origins": [50], "width": 5},
)
NAMES = {"names": ["GBP", "CHF"]}
entry("studies.canova.statistics", {"profits": PROFITS}, other=NAMES, labelled=False)
entry(
    "studies.canova.seasonality",
    {"profits": PROFITS, "period": 4, "overlap": 2, "reps": 99},
    other=NAMES,
    units={"profits": 1},
)
SEASONS = "studies.canova.seasonality"
entry("studies.canova.Seasonality.table", on=SEASONS, other={"level": 0.9})
entry("studies.canova.Seasonality.verdict", on=SEASONS, other={"level": 0.999})
entry("studies.canova.Seasonality.plot", on=SEASONS, other={"currency": "currency 1"})
entry(
    "studies.canova.weekly_means",
    {"profits": PROFITS},
    other={"noise": np.ones((130, 2))},
    units={"profits": 1},
)
LONG = np.exp(0.01 * noise(300, 2).cumsum(axis=0))
LONG_MARKET = canova.Market(LONG, LONG * np.exp(0.002 * noise(300, 2, seed=1)), horizon=2)
entry(
    "studies.canova.analyse",
    {"market": LONG_MARKET, "test_reps": 19, **FORECAST},
    other={
        "market": LONG_MARKET.in_units_of(LONG_MARKET.names[0]),
        "units": LONG_MARKET.names[:1],
        "drop": LONG_MARKET.names[:1],
    },
    slow=True,
)
ANALYSED = "studies.canova.analyse"
entry("studies.canova.Study.weekly_means", on=ANALYSED)
entry("studies.canova.Study.plot", on=ANALYSED, other={"currency": LONG_MARKET.names[1]})

# Diebold and Nerlove

entry(
    "studies.diebold_nerlove.fit",
    {"rates": dated(np.exp(0.01 * PANEL.cumsum(axis=0))), "ar": 1, "lags": 2, "reps": 19},
    units={"rates": 1},
    slow=True,
)
entry(
    "studies.diebold_nerlove.Study.plot",
    on="studies.diebold_nerlove.fit",
    other={"series": Given(1, figure="level")},
)

# Evans and Lewis

JUMPS = evans_lewis.published_params("DEM")
PREMIUM = 0.3 * np.where(np.arange(60) // 15 % 2, 1.0, -1.0) + 0.1 * noise(60)
CHANGE = 2 * noise(60, seed=1) - 3 * PREMIUM
SAMPLE = {"change": dated(CHANGE), "premium": dated(PREMIUM)}
LEVELS = {"spot": dated(CHANGE.cumsum()), "forward": dated(CHANGE.cumsum() + PREMIUM)}
NO_JUMPS = {("premium", "jumps", False): "the premium acts only through jumps"}
PESO = "studies.evans_lewis"
entry(f"{PESO}.published_params", {"currency": "DEM"})
entry(f"{PESO}.loglik", {"params": JUMPS, **SAMPLE}, labelled=False, inert=NO_JUMPS)
entry(
    f"{PESO}.fit",
    SAMPLE | {"starts": 8},
    other={"first_start": JUMPS, "starts": 40},
    units={"change": 1, "premium": 1},
    inert=NO_JUMPS,
    slow=True,
)
entry(f"{PESO}.Fit.summary", on=f"{PESO}.fit")
entry(f"{PESO}.Fit.diagnostics", {"reps": 99}, on=f"{PESO}.fit")
entry(f"{PESO}.fama_experiment", {"params": JUMPS, "theta": -4.5, "nobs": 30, "reps": 9})
entry(f"{PESO}.cointegration_experiment", {"params": JUMPS, "nobs": 30, "reps": 9})
entry(
    f"{PESO}.Experiment.probability_below",
    {"value": 0.0},
    on=f"{PESO}.cointegration_experiment",
    other={"value": 9.0},
)
BOTH = {"spot": 1, "forward": 1}
DELIVERY = {"delivery": np.roll(CHANGE.cumsum(), -1) + noise(60, seed=2)}
ONE_STREAM = {"shared_stream": "one currency has the stream to itself"}
EXPERIMENT = LEVELS | {"params": JUMPS, "reps": 9}
entry(
    f"{PESO}.wald_bootstrap",
    LEVELS | {"reps": 9},
    other={"ar": 3} | DELIVERY,
    units=BOTH,
    labelled=False,
)
entry(f"{PESO}.table2", LEVELS, other=DELIVERY, units=BOTH, labelled=False)
entry(f"{PESO}.table3", EXPERIMENT, other=DELIVERY, inert=ONE_STREAM, labelled=False)
entry(f"{PESO}.table4", EXPERIMENT, inert=ONE_STREAM, labelled=False)
entry(f"{PESO}.switches_alone", EXPERIMENT, labelled=False)
entry(
    f"{PESO}.replicate",
    LEVELS | {"starts": 8, "reps": 99},
    other={"starts": 40, "first_start": JUMPS} | DELIVERY,
    inert=ONE_STREAM,
    slow=True,
)
entry(f"{PESO}.Study.plot", on=f"{PESO}.replicate", other={"currency": "DEM"})
entry(
    f"{PESO}.solve",
    {
        "phi": 0.9,
        "transition": CHAIN,
        "drift": np.array([[0.25], [-0.5]]),
        "selection": np.ones((2, 1)),
    },
    other={"transition": CHAIN[::-1], "companion": np.array([[0.5]])},
    units={"drift": 1},
)
entry(f"{PESO}.Solution.rates", {"state": np.array([0.5])}, on=f"{PESO}.solve")

# Frankel

WORLD = frankel.simulate_economy(40, rng=0)
HOLDINGS = {"supplies": dated(WORLD.supplies), "alpha": WORLD.alpha}
MODEL = {"omega": WORLD.omega, **HOLDINGS}
BY_RESIDENCE = {"wealth": Given(WORLD.wealth, alpha=WORLD.alpha_by_residence)}
entry("studies.frankel.simulate_economy", {"nobs": 9})
entry(
    "studies.frankel.simulate",
    MODEL | {"a": 0.1, "b": 0.5},
    other=BY_RESIDENCE | {"omega": 2 * WORLD.omega},
)
RETURNS = dated(frankel.simulate(WORLD.omega, WORLD.supplies, WORLD.alpha, rng=1))
entry("studies.frankel.fit", {"returns": RETURNS, **HOLDINGS}, other=BY_RESIDENCE | {"rho": 2.0})
entry(
    "studies.frankel.fit:krugman",
    {"returns": RETURNS, **HOLDINGS, "form": "krugman", "rho": 2.0},
    other=BY_RESIDENCE,
    slow=True,
)
for name in ("asset_demand", "confidence_interval", "portfolios", "test"):
    entry(f"studies.frankel.Fit.{name}", on="studies.frankel.fit:krugman")
entry("studies.frankel.Fit.unrestricted", on="studies.frankel.fit")
entry("studies.frankel.Fit.profile", {"rho": np.array([0.0, 2.0])}, on="studies.frankel.fit")
entry(
    "studies.frankel.power",
    MODEL | {"reps": 40},
    other=BY_RESIDENCE | {"nobs": [50]},
    labelled=False,
)
entry(
    "studies.frankel.sample_size",
    MODEL | {"rho": 20.0, "reps": 40},
    other=BY_RESIDENCE | {"reps": 400},
    labelled=False,
    slow=True,
)
DEBT = dated(np.exp(0.1 * noise(9, 3)))
FLOWS = dated(0.01 * noise(9, 3, seed=2))
entry(
    "studies.frankel.shares",
    {"debt": DEBT, "rates": dated(np.exp(0.1 * noise(9, 3, seed=1) * [0, 1, 1]))},
    other={
        "intervention": FLOWS,
        "reserves": dated(FLOWS**2),
        "benchmark": Given(np.ones(3), deficits=FLOWS, current_accounts=FLOWS),
        "deficits": Given(FLOWS, benchmark=np.ones(3), current_accounts=FLOWS),
        "current_accounts": Given(FLOWS, benchmark=np.ones(3), deficits=FLOWS),
    },
    units={"debt": 1},
)
