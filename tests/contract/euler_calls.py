"""The table's entries for `euler`."""

import numpy as np

from contract.core import (
    grow,
    price,
)
from contract.entries import Made, entry, noise
from fxfast import euler

STATES = 0.03 * noise(30)
entry("euler.gauss_hermite", {"shocks": 1, "points": 3})
entry("euler.monomial", {"shocks": 2}, other={"degree": 3})
entry("euler.monte_carlo", {"shocks": 1, "draws": 8}, other={"draws": 10})
entry("euler.sobol", {"shocks": 1, "draws": 8}, other={"draws": 16})
entry(
    "euler.Shocks",
    {"nodes": np.array([[-1.0], [1.0]]), "weights": np.array([0.5, 0.5])},
    other={"weights": [0.25, 0.75]},
)
entry("euler.Path", {"shocks": noise(30, 1)})
entry("euler.Basis", {"variables": 1, "degree": 2}, other={"centre": [1.0], "scale": [2.0]})
entry("euler.Basis.for_states", {"states": STATES, "degree": 2})
entry(
    "euler.Polynomial",
    {"basis": Made("euler.Basis"), "coef": np.array([1.0, 2.0, 3.0])},
    other={"basis": euler.Basis(2, 1)},
)
LAW = {"mean": STATES, "loading": 0.03, "shift": 0.5}
entry("euler.Law", LAW, other={"link": "exp"})
entry(
    "euler.evaluate",
    {"function": Made("euler.Polynomial"), "states": STATES},
    other={"function": euler.Basis(1, 1)},
)
entry(
    "euler.orthonormalise",
    {"basis": Made("euler.Basis"), "states": STATES},
    other={"basis": euler.Basis(1, 1)},
)
RULE, OTHER_RULE = Made("euler.gauss_hermite"), euler.gauss_hermite(1, 1)
entry(
    "euler.expect",
    {"function": Made("euler.Polynomial"), "next_state": Made("euler.Law"), "shocks": RULE},
    other={
        "function": euler.Basis(1, 1),
        "next_state": euler.Law(STATES, 0.1),
        "shocks": OTHER_RULE,
        "discount": euler.Law(STATES, 0.1, link="exp"),
    },
)


def expect_law(mean, loading, *, link="identity", shift=0.0, scale=1.0):
    law = euler.Law(mean, loading, link=link, shift=shift, scale=scale)
    return euler.expect(euler.Basis(1, 2), law, euler.monte_carlo(1, 8, rng=0))


entry("euler.expect:law", LAW, via=expect_law)


def shifted(function):
    return lambda *arguments: function(*arguments) + 0.01


entry(
    "euler.Model",
    {"transition": grow, "residual": price},
    other={"transition": shifted(grow), "residual": shifted(price)},
)
entry(
    "euler.solve",
    {"model": Made("euler.Model"), "states": STATES, "shocks": RULE, "start": 18.0},
    other={
        "model": euler.Model(shifted(grow), price),
        "shocks": OTHER_RULE,
        "tol": 0.1,
        "max_iter": 1,
        "bounds": (None, 18.5),
        "knots": 5,
    },
    inert={
        "root": "this model has one root",
        "rng": "only ergodic=True draws",
    },
)
entry(
    "euler.solve:knots",
    {"model": Made("euler.Model"), "states": STATES, "shocks": RULE, "start": 18.0, "knots": 4},
    via=lambda model, states, shocks, start, knots: euler.solve(
        model, states, shocks, start, knots=knots, bounds=(None, 19.5)
    ),
    other={"model": euler.Model(shifted(grow), price), "shocks": OTHER_RULE},
    inert={"start": "the equations are solved exactly from any start"},
)
entry(
    "euler.linearise",
    {"model": Made("euler.Model"), "state": 0.01, "value": 18.0, "shocks": RULE},
    other={
        "model": euler.Model(shifted(grow), price),
        "shocks": euler.Shocks([0.0, 1.0]),
        "bounds": (None, 18.5),
    },
    inert=dict.fromkeys(["state", "value"], "this model has one steady state"),
)
entry("euler.LinearSolution.__call__", {"states": STATES[:5]}, on="euler.linearise")
ELSEWHERE = {"states": STATES[:5]}
entry("euler.Solution.__call__", ELSEWHERE, on="euler.solve")
entry("euler.Solution.errors", ELSEWHERE, on="euler.solve", other={"shocks": OTHER_RULE})
entry(
    "euler.Solution.expect",
    ELSEWHERE | {"function": price, "horizon": 2},
    on="euler.solve",
    other={"function": shifted(price)},
)
entry("euler.Solution.simulate", {"initial": 0.01, "shocks": noise(9)}, on="euler.solve")
SERIES = {"series": {"error": price}}
entry(
    "euler.Solution.impulse_response",
    {"horizon": 3, "paths": 4},
    on="euler.solve",
    other=SERIES | {"initial": 0.05},
)
entry("euler.Solution.moments", {"nobs": 400}, on="euler.solve", other=SERIES)
entry("euler.Solution.plot", on="euler.solve")
