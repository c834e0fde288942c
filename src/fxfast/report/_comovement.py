"""How a user's series move together: correlations, DCC and a common factor."""

import numpy as np
import pandas as pd

from fxfast._analysis import _correlation, _factor
from fxfast._analysis._run import UnsuitableError
from fxfast.report._sample import Sample
from fxfast.report._section import Section, label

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
    data = sample.together(result, _FEWEST, 2, _MOST_SERIES)
    if len(data.kinds) < 2:
        return result
    returns = data.shared_returns(sample.run(result))
    links = _correlation.links(returns)
    result.tables["Correlations of returns"] = links.matrix
    result.finding = links.finding
    with result.attempt("DCC"):
        _dynamic(result, sample, _enough(returns), links)
    with result.attempt("The factor model"):
        _common(result, sample, _enough(returns))
    return result


def _enough(returns: pd.DataFrame) -> pd.DataFrame:
    if len(returns) < _FEWEST_TO_FIT:
        raise UnsuitableError(f"fewer than {_FEWEST_TO_FIT} shared returns")
    return returns


def _dynamic(
    result: Section, sample: Sample, returns: pd.DataFrame, links: _correlation.Links
) -> None:
    run = sample.run(result)
    fit, constant = (_correlation.analyse(run, returns, model, {}) for model in ("dcc", "ccc"))
    if not fit.converged:
        raise UnsuitableError("the fit did not converge")
    errors = fit.stderr()
    result.tables["DCC: the reaction a, and the memory b"] = pd.DataFrame(
        [(fit.params[key], errors[key]) for key in "ab"], ["a", "b"], ["estimate", "robust s.e."]
    )
    result.finding += f" {_correlation.finding(fit, constant, links)}"
    result.commands.append(sample.command("garch", returns.columns, "--correlation", "dcc"))
    if not _correlation.moves(fit, constant):
        return
    paths, drawn = fit.correlation, links.pairs[:_MOST_LINES]
    ax = result.axes("Conditional correlations of the most closely linked series")
    lines = [ax.plot(returns.index, paths[:, i, j], linewidth=0.7)[0] for i, j in drawn]
    ax.legend(lines, [" and ".join(label(returns.columns[i]) for i in pair) for pair in drawn])
    ax.set(ylabel="correlation")


def _common(result: Section, sample: Sample, returns: pd.DataFrame) -> None:
    found = _factor.analyse(sample.run(result), returns, {"vol": "garch"})
    fit = found.fit
    if not fit.converged:
        raise UnsuitableError("the fit did not converge")
    result.tables["The common factor's part in each series"] = pd.DataFrame(
        {
            f"loading, relative to {found.leader}": found.relative_loadings,
            "share of variance": fit.explained,
            "own s.d.": np.sqrt(fit.unique_variance),
        }
    )
    fit.plot(ax=result.axes("The common factor and its volatility"))
    if fit.boundary:
        result.notes.append(f"The factor model is on a boundary: {', '.join(fit.boundary)}.")
    result.finding += f" {found.finding}"
    result.commands.append(sample.command("factor", returns.columns, "--vol", "garch"))
