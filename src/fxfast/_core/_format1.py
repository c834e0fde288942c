"""The classes that pickles of format 1, release 0.1.0's, name. This table never changes.

None marks a public class, which has the same name in the module's package. A private class has
its tag in `_storage`, then the fields that were pickled by position.
"""

OLD_PATHS: dict[str, dict[str, str | None]] = {
    "fxfast._labels": {"Labels": "Labels rows columns name"},
    "fxfast._table": {"Table": None},
    "fxfast._warnings": {"ConvergenceWarning": None},
    "fxfast.euler._blocks": {
        "Blocks": "euler.Blocks nodes weights scheme units reach parts leading pairs grid"
    },
    "fxfast.euler._expect": {"Expectation": None},
    "fxfast.euler._law": {"Law": None},
    "fxfast.euler._model": {"Model": None},
    "fxfast.euler._polynomial": {"Basis": None, "Polynomial": None},
    "fxfast.euler._shocks": {"Path": None, "Shocks": None},
    "fxfast.euler._solution": {"Solution": None},
    "fxfast.garch._batch_results": {"BatchFit": None},
    "fxfast.garch._box_search": {"Box": "factor.Box lower upper scale group"},
    "fxfast.garch._correlation_results": {"CorrelationFit": None},
    "fxfast.garch._dcc_model": {"Shocks": "dcc.Shocks rows target"},
    "fxfast.garch._factor_model": {
        "Form": "factor.Form",
        "Likelihood": "factor.Likelihood",
        "Process": "factor.Process series dynamics weights before correction unique_moves",
    },
    "fxfast.garch._factor_results": {"FactorFit": None, "Stage": "factor.Stage likelihood box"},
    "fxfast.garch._future": {"Forecast": None, "Risk": None},
    "fxfast.garch._job": {"Job": "garch.Job spec exog variance_exog start max_iter effort"},
    "fxfast.garch._margins": {"Margins": "garch.Margins fits spec"},
    "fxfast.garch._panel": {"PanelForecast": None},
    "fxfast.garch._panel_simulation": {"PanelSimulation": None},
    "fxfast.garch._paths": {"Filtered": None},
    "fxfast.garch._recursion": {"Simulation": None},
    "fxfast.garch._results": {"Fit": None},
    "fxfast.garch._spec": {
        "Spec": (
            "garch.Spec p o q vol constant ar dist in_mean init targeted stationary "
            "regressors variance_regressors fixed"
        )
    },
    "fxfast.kalman._fit": {"Fit": None},
    "fxfast.kalman._model": {"StateSpace": None},
    "fxfast.kalman._prior": {"Prior": "kalman.Prior belief known known_cov"},
    "fxfast.kalman._results": {"Batch": None, "Filtered": None, "Forecast": None, "Smoothed": None},
    "fxfast.kalman._stream": {"Step": None, "Stream": None},
    "fxfast.kalman._system": {"System": "kalman.System"},
    "fxfast.regime._data": {
        "Block": "regime.Block values labels",
        "Sample": "regime.Sample y exog drivers lags before last",
    },
    "fxfast.regime._design": {
        "Design": (
            "regime.Design k ar constant table order switching covariances floor "
            "rotation pooled scale driver_rotation"
        )
    },
    "fxfast.regime._filter": {"Filtered": None, "Smoothed": None},
    "fxfast.regime._optima": {"Optimum": None},
    "fxfast.regime._problem": {
        "Evaluation": (
            "regime.Evaluation loglik gradient information em_update terms density "
            "predicted filtered smoothed transition"
        ),
        "Problem": (
            "regime.Problem k switching covariances floor rows drivers pattern observed initial"
        ),
    },
    "fxfast.regime._results": {"Fit": None},
    "fxfast.regime._tracking": {"Forecast": None, "Simulation": None, "Tracking": None},
    "fxfast.spectral._band_test": {"BandTest": None},
    "fxfast.spectral._distance": {"BandDistance": None},
    "fxfast.spectral._means": {"SeasonalMeans": None},
    "fxfast.spectral._periodogram": {"Periodogram": None, "Spectrum": None},
    "fxfast.stats._dependence": {"VarianceRatio": None},
    "fxfast.stats._distribution": {"KieferSalmon": None},
    "fxfast.stats._fama": {"FamaRegression": None},
    "fxfast.stats._gmm": {"GMMFit": None},
    "fxfast.stats._johansen": {"Johansen": None},
    "fxfast.stats._leads_and_lags": {"StockWatson": None},
    "fxfast.stats._panel": {"HypothesisTest": None},
    "fxfast.stats._regression": {"Regression": None},
    "fxfast.stats._unit_root": {"UnitRootTest": None},
    "fxfast.studies.bekaert._calibration": {"Calibration": None},
    "fxfast.studies.bekaert._data_moments": {"DataMoments": None},
    "fxfast.studies.bekaert._diagnostics": {"Diagnostics": None},
    "fxfast.studies.bekaert._economy": {"Economy": None, "EquilibriumError": None},
    "fxfast.studies.bekaert._experiments": {"Replications": None, "Sweep": None},
    "fxfast.studies.bekaert._money": {"Money": "bekaert.Money view basis coef"},
    "fxfast.studies.bekaert._prices": {"Country": "bekaert.Country money coef shocks"},
    "fxfast.studies.bekaert._solve": {"Simulation": None, "Solution": None},
    "fxfast.studies.bekaert._states": {
        "View": "bekaert.View economy country rows gross centre scale"
    },
    "fxfast.studies.bekaert._steady_state": {"SteadyState": None},
    "fxfast.studies.bekaert._weekly_process": {"WeeklyProcess": None},
    "fxfast.studies.canova._driver": {"Driver": None},
    "fxfast.studies.canova._economy": {"Economy": None, "Prices": None},
    "fxfast.studies.canova._market": {"ExAnte": None, "Market": None},
    "fxfast.studies.canova._results": {"EconomyFit": None},
    "fxfast.studies.canova._study": {"Study": None},
    "fxfast.studies.canova._tables": {"Seasonality": None},
    "fxfast.studies.diebold_nerlove._study": {"Study": None},
    "fxfast.studies.evans_lewis._experiments": {
        "Experiment": None,
        "FamaExperiment": None,
        "WaldBootstrap": None,
    },
    "fxfast.studies.evans_lewis._problem": {
        "Problem": "evans_lewis.Problem change premium mean_change mean_premium scale"
    },
    "fxfast.studies.evans_lewis._results": {"Fit": None},
    "fxfast.studies.evans_lewis._solution": {"Solution": None},
    "fxfast.studies.evans_lewis._study": {"Study": None},
    "fxfast.studies.frankel._closed_form": {
        "ClosedForm": "frankel.ClosedForm",
        "Point": "frankel.Point rho omega loglik converged a b",
    },
    "fxfast.studies.frankel._inputs": {
        "Market": "frankel.Market supplies hedge alpha residents labels"
    },
    "fxfast.studies.frankel._likelihood": {"Model": "frankel.Model"},
    "fxfast.studies.frankel._power": {"Power": None},
    "fxfast.studies.frankel._regression": {"Regression": None},
    "fxfast.studies.frankel._results": {"Fit": None, "Profile": None},
    "fxfast.studies.frankel._shares": {"Shares": None},
    "fxfast.studies.frankel._simulate": {"Economy": None},
    "fxfast.var._bands": {"ForecastInterval": None, "ImpulseResponse": None},
    "fxfast.var._bootstrap": {"BootstrapForecast": None},
    "fxfast.var._density": {"Density": None},
    "fxfast.var._fit": {"Fit": None},
    "fxfast.var._lags": {"LagSelection": None},
    "fxfast.var._problem": {
        "Problem": "var.Problem data centre scale lags terms start",
        "Solution": "var.Solution coef resid triangle",
    },
}
