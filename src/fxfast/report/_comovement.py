"""How a user's series move together: correlations, DCC and a common factor."""

import numpy as np
import pandas as pd

from fxfast import garch
from fxfast.report._sample import Sample
from fxfast.report._section import Section, UnsuitableError, label

_FEWEST, _FEWEST_TO_FIT, _MOST_SERIES, _MOST_LINES = 30, 150, 8, 3


def of(sample: Sample) -> Section:
    result = Section(
        "Correlation and a common factor",
        "Engle's dynamic conditional correlation (DCC) on GARCH(1,1) margins, and Diebold and "
        "Nerlove's model of one unseen factor, here with a GARCH variance. A rate that is quoted "
        "the other way round has correlations of the opposite sign.",
    )
    if len(sample.returns) < 2:
        raise UnsuitableError("it needs two series that move freely")
    names = sample.together(result, _FEWEST, _MOST_SERIES)
    if len(names) < 2:
        return result
    returns = sample.data.returns(names)[0]
    result.notes.append(sample.shared_note(names, len(returns)))
    matrix = result.tables["Correlations of returns"] = returns.corr()
    pairs = [(i, j) for j in range(len(names)) for i in range(j)]
    pairs.sort(key=lambda pair: -abs(matrix.to_numpy()[pair]))
    first, second = (names[i] for i in pairs[0])
    result.finding = (
        f"{first} and {second} {'are the most closely linked, with' if pairs[1:] else 'have'} a "
        f"correlation of {matrix.to_numpy()[pairs[0]]:.2f}."
    )
    for model, fit in ("DCC", _dynamic), ("The factor model", _factor):
        with result.attempt(model):
            if len(returns) < _FEWEST_TO_FIT:
                raise UnsuitableError(f"fewer than {_FEWEST_TO_FIT} shared returns")
            fit(result, sample, returns, pairs)
    return result


def _dynamic(
    result: Section, sample: Sample, returns: pd.DataFrame, pairs: list[tuple[int, int]]
) -> None:
    with result.timing(f"DCC and CCC, {len(returns):,} rows of {returns.shape[1]} series"):
        fit, constant = (model(returns, workers=sample.workers) for model in (garch.dcc, garch.ccc))
    if not fit.converged:
        raise UnsuitableError("the fit did not converge")
    errors = fit.stderr()
    result.tables["DCC: the reaction a, and the memory b"] = pd.DataFrame(
        [(fit.params[key], errors[key]) for key in "ab"], ["a", "b"], ["estimate", "robust s.e."]
    )
    if fit.bic >= constant.bic:
        result.finding += " Constant correlations fit as well as moving ones, by BIC."
        return
    paths = fit.correlation
    ax = result.axes("Conditional correlations of the most closely linked series")
    drawn = pairs[:_MOST_LINES]
    lines = [ax.plot(returns.index, paths[:, i, j], linewidth=0.7)[0] for i, j in drawn]
    ax.legend(lines, [" and ".join(label(returns.columns[i]) for i in pair) for pair in drawn])
    ax.set(ylabel="correlation")
    path = paths[:, pairs[0][0], pairs[0][1]]
    result.finding += (
        f" The link is not constant: it has ranged from {path.min():.2f} to {path.max():.2f}, and "
        f"ends at {path[-1]:.2f}."
    )


def _factor(result: Section, _: Sample, returns: pd.DataFrame, __: object) -> None:
    if returns.shape[1] < 3:
        raise UnsuitableError("it needs three series")
    fit = result.timed("Factor GARCH fit", garch.factor_arch)(returns - returns.mean(), vol="garch")
    if not fit.converged:
        raise UnsuitableError("the fit did not converge")
    share = fit.explained
    best, worst = share.idxmax(), share.idxmin()
    result.tables["The common factor's part in each series"] = pd.DataFrame(
        {
            f"loading, relative to {best}": fit.loadings / fit.loadings[best],
            "share of variance": share,
            "own s.d.": np.sqrt(fit.unique_variance),
        }
    )
    fit.plot(ax=result.axes("The common factor and its volatility"))
    if fit.boundary:
        result.notes.append(f"The factor model is on a boundary: {', '.join(fit.boundary)}.")
    result.finding += (
        f" One common factor explains {share[best]:.0%} of the variance of {best}, and "
        f"{share[worst]:.0%} of that of {worst}."
    )
