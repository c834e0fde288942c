"""Every result's plot, and how it shows in a notebook."""

import importlib
import inspect
import pkgutil
import re
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

import fxfast
from fxfast import (
    backtest,
    datasets,
    euler,
    garch,
    kalman,
    likelihood,
    regime,
    spectral,
    stats,
    var,
)
from fxfast._core._results import Result
from fxfast._core._table import Table
from fxfast._estimate._estimates import Estimate
from fxfast.studies import bekaert, canova, diebold_nerlove, evans_lewis, frankel

# Markup to a browser, and broken mathematics to matplotlib
NAMES = [r"<script>$\nope$", r"</table>$\nope$", r"&$\nope$"]


def engine(spot, forward):
    logs = 100 * np.log(spot)
    Y = logs.diff().iloc[1:]
    y, premium = Y[NAMES[1]], (100 * np.log(forward / spot))[NAMES[1]].iloc[:-1].to_numpy()
    one, dcc, many = garch.fit(y), garch.dcc(Y), garch.fit_many(Y)
    yield from (one, one.forecast(5), one.simulate(9, paths=30, rng=0), many, many.forecast(4))
    yield from (dcc, dcc.forecast(3), dcc.simulate(9, rng=0), garch.factor_arch(Y - Y.mean()))
    yield from (garch.rolling(y, len(y) - 5), garch.rolling_dcc(Y, len(Y) - 5, refit_every=9))
    yield backtest.value_at_risk(y, 1.6 * one.variance**0.5, 0.05, rng=0)
    yield backtest.confidence_set(abs(Y), block=2, rng=0)
    switching = regime.fit(y, starts=2)
    yield from (switching, switching.forecast(1), switching.simulate(9, rng=0))
    yield regime.bootstrap_test(y[:80], starts=2, reps=19, rng=0)
    for run in regime.hamilton_filter, regime.kim_smoother:
        yield run(-(Y.iloc[:, :2] ** 2), [[0.9, 0.1], [0.2, 0.8]])

    def level(noise):
        return kalman.StateSpace(
            design=1.0, obs_cov=noise, transition=0.5, state_cov=1.0, initial="stationary"
        )

    hidden = kalman.fit(level, y, {"noise": 1.0}, bounds={"noise": (0, None)})
    yield from (hidden, hidden.smoothed, hidden.model.filter(y), hidden.forecast(3))
    arma = kalman.arima(y, (1, 0, 0))
    yield from (
        arma,
        arma.forecast(3),
        kalman.arima_many(Y, (1, 0, 0)),
        kalman.select_order(y, (1, 0, 0)),
    )
    yield from (kalman.structural(logs[NAMES[1]]), kalman.dynamic_factor(Y - Y.mean()))
    yield kalman.arima_many(Y, (1, 0, 0)).forecast(3)
    yield kalman.varying_regression(y, Y[NAMES[::2]])
    yield likelihood.fit(lambda mean: -((y.to_numpy() - mean) ** 2) / 2, {"mean": 1.0})
    system = var.fit(Y, 1)
    yield from (system.spillovers(3), var.rolling_spillovers(Y, 1, len(Y) - 5))
    yield system.variance_decomposition_bands(3, reps=39, rng=0)
    yield from (system, system.forecast_interval(3, reps=39, rng=0), var.select_lags(Y, 3))
    yield system.impulse_response(3, reps=39, rng=0)
    boot = var.bootstrap_forecast(Y, 1, 2, 200, reps=30, rng=0)
    yield from (boot, var.forecast_density(boot.draws[:, 0, 0]))
    yield from (spectral.periodogram(Y), spectral.smoothed_spectrum(Y))
    yield from (spectral.band_test(Y, 13), spectral.seasonal_means(Y, 13))
    yield from (stats.variance_ratio(logs, [2, 4]), stats.fama(y, premium), stats.describe(Y))
    yield from (stats.least_squares(y, Y[NAMES[::2]]), stats.johansen(logs), stats.arch_lm(Y))
    yield from (stats.fama_rolling(Y, Y.shift(1, fill_value=0), 40), stats.fama_pooled(y, premium))
    yield stats.gmm(lambda mean: Y - mean[0], {NAMES[0]: 0.0})
    model = euler.Model(
        transition=lambda x, v, z: 0.5 * x + 0.02 * z,
        residual=lambda x, v, z, x1, v1: 0.95 * np.exp(-1.5 * x1) * (1 + v1) / v - 1,
    )
    tree = euler.solve(model, y.to_numpy() / 60, euler.gauss_hermite(1, 3), start=10.0)
    yield from (tree, tree.impulse_response(3))


def studies(spot, forward):
    yield diebold_nerlove.fit(spot, reps=99)
    monthly = [100 * np.log(rates[NAMES[1]].iloc[::4]) for rates in (spot, forward)]
    peso = evans_lewis.replicate(*monthly, starts=20, reps=99)
    yield from (peso, peso.fits[NAMES[1]])
    yield evans_lewis.fama_experiment(evans_lewis.published_params("DEM"), -3.0, 50, reps=99, rng=0)
    seasons = canova.analyse(canova.Market(spot, forward, 4), reps=20, test_reps=99, rng=0)
    yield from (seasons, seasons.ex_ante, seasons.seasonality["USD"]["ex post"])
    economy = canova.Economy(0.7, 1.0, output1=canova.Driver({1: 0.3}, variance=0.1), horizon=4)
    prices = economy.simulate(260, rng=0)
    free = {"delta": (0, 0.99)}
    yield prices
    yield canova.estimate(prices.profit[:, 0], economy, free, paths=5, starts=1, reps=99)
    yield bekaert.data_moments(spot[NAMES[0]], forward[NAMES[0]])
    growth = np.random.default_rng(0).normal(0.01, 0.01, (121, 4))
    growth = pd.DataFrame(growth[1:] + 0.4 * growth[:-1], columns=[*NAMES, "c"])
    yield from (bekaert.var_diagnostics(growth), bekaert.weekly_process(growth))
    simple = bekaert.Economy.preset("B-T")
    yield bekaert.solve(simple, nobs=500, rng=0)
    yield bekaert.replicate(["B-T"], reps=2, nobs=500, rng=0)
    yield bekaert.sweep(simple, "beta", [0.998, 0.999], nobs=500, rng=0)
    world = frankel.simulate_economy(rng=0)
    design = world.omega, world.supplies, world.alpha
    portfolio = frankel.fit(frankel.simulate(*design, rho=2, rng=1), *design[1:])
    yield from (portfolio, portfolio.profile(), frankel.power(*design, rho=2, reps=99, rng=0))


@pytest.fixture(scope="module")
def results():
    spot, forward = (
        datasets.bekaert_hodrick(quote).set_axis(NAMES, axis=1).iloc[-400:]
        for quote in ("spot", "forward")
    )
    return [*engine(spot, forward), *studies(spot, forward)]


def descendants(cls):
    for child in cls.__subclasses__():
        yield child
        yield from descendants(child)


def test_every_plot_is_covered_and_takes_axes(results):
    for module in pkgutil.walk_packages(fxfast.__path__, "fxfast."):
        if not re.search(r"\._ext|__main__", module.name):
            importlib.import_module(module.name)
    covered = {getattr(type(result), "plot", None) for result in results}
    for cls in descendants(Result):
        if hasattr(cls, "plot") and not inspect.isabstract(cls):
            assert cls.plot in covered, cls
            ax = inspect.signature(cls.plot).parameters["ax"]
            assert (ax.kind, ax.default) == (ax.KEYWORD_ONLY, None), cls


def test_plots_draw_on_the_axes_given_and_names_stay_text(results):
    figure = Figure()
    renderer = FigureCanvasAgg(figure).get_renderer()
    for result in (result for result in results if hasattr(result, "plot")):
        figure.clear()
        ax = figure.add_subplot()
        before = pyplot.get_fignums()
        assert result.plot(ax=ax) is ax, result
        assert ax.has_data(), result
        assert pyplot.get_fignums() == before, result
        # Laying a text out parses its mathematics, and costs far less than drawing the figure.
        for text in figure.findobj(Text):
            if "nope" in text.get_text():
                assert not re.search(r"(?<!\\)\$", text.get_text()), result
                text.get_window_extent(renderer)


def test_plots_make_their_own_axes(results, monkeypatch):
    figure = Figure()
    monkeypatch.setattr(pyplot, "subplots", lambda **_: (figure, figure.add_subplot()))
    for result in (result for result in results if hasattr(result, "plot")):
        assert result.plot() is figure.axes[0], result
        figure.clear()


def test_a_forecast_plot_shows_standard_deviations_by_horizon(results):
    for forecast in (result for result in results if type(result) is garch.Forecast):
        lines = forecast.plot(ax=Figure().add_subplot()).lines
        drawn = np.squeeze([line.get_ydata() for line in lines])
        np.testing.assert_allclose(drawn**2, forecast.variance)
        assert lines[0].get_xdata()[0] == 1


class Tags(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.open, self.text = [], ""
        self.feed(page)

    def handle_starttag(self, tag, attrs):
        assert tag != "script"
        if tag != "br":
            self.open.append(tag)

    def handle_endtag(self, tag):
        assert self.open.pop() == tag

    def handle_data(self, data):
        self.text += data


def test_notebook_html_is_whole_escaped_and_short(results):
    for result in results:
        page = result._repr_html_()
        assert page is not None, result._html()
        assert not Tags(page).open, result
        assert len(page) < 40_000, result
        assert "$" not in page.replace("<span>$</span>", ""), result


def test_a_notebook_shows_estimates_and_their_errors(results):
    fit = results[0]
    text = Tags(fit._repr_html_()).text
    assert f"beta[1]{fit.params['beta[1]']:.5g}{fit.stderr()['beta[1]']:.5g}" in text
    assert "convergedTrue" in text
    batch = next(result for result in results if type(result) is garch.BatchFit)
    assert f"{NAMES[0]}{batch.params['mu'].iloc[0]:.5g}" in Tags(batch._repr_html_()).text


def test_showing_a_large_result_computes_little(monkeypatch):
    fit = var.fit(np.random.default_rng(0).standard_normal((300, 12)), 4)
    monkeypatch.setattr(Estimate, "stderr", lambda *_: pytest.fail("costly"))
    assert "The first 60 x 1 of 666 x 1" in fit._repr_html_()
    rows = dict.fromkeys(map(str, range(5000)), np.zeros(50))
    assert len(Table.from_rows("large", rows, range(50))._repr_html_()) < 20_000


def test_a_notebook_falls_back_on_the_plain_repr(results, monkeypatch):
    monkeypatch.setattr(Estimate, "stderr", lambda *_: 1 / 0)
    assert results[0]._repr_html_() is None
