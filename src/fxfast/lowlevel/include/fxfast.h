/* fxfast's kernels for C and C++ extensions. Compile with fxfast.get_include() on the include path;
   there is nothing to link.

       static fxfast_api fx;
       if (fxfast_import(&fx) < 0) return NULL;   // once, with the GIL
       status = fx.garch_step(...);               // from any thread, without it

   Arrays are contiguous and row-major. Sizes count doubles. `work` holds what the family's size
   query asks for, and carries nothing between calls. A query gives -1 for sizes that it refuses.
   Every other function returns a status. docs/embedding.md has the details.

   Generated from lowlevel/__init__.pxd. */
#ifndef FXFAST_H
#define FXFAST_H

#include <Python.h>
#include <stdint.h>
#include <string.h>

/* A program runs with any fxfast of the same major version and at least this minor version. */
#ifndef FXFAST_API_MAJOR /* libfxfast.h has these too */
#define FXFAST_API_MAJOR 1
#define FXFAST_API_MINOR 1

enum {
    /* statuses */
    FXFAST_OK = 0,
    /* a size or code out of range, or a needed pointer that is NULL */
    FXFAST_BAD_ARGUMENT = 1,
    /* a parameter or an observation that the model does not allow */
    FXFAST_BAD_VALUE = 2,
    /* no unique answer */
    FXFAST_SINGULAR = 3,
    /* the answer overflows, or the data have zero likelihood */
    FXFAST_NOT_FINITE = 4,
    /* links of an Euler law */
    FXFAST_LINK_IDENTITY = 0,
    FXFAST_LINK_EXP = 1,
    FXFAST_LINK_SQUARE = 2,
    /* a further status, of fits */
    /* the outputs are the best point found, which is no proper maximum */
    FXFAST_NOT_CONVERGED = 5,
    /* the doubles in a description of a GARCH model */
    FXFAST_GARCH_MODEL_SIZE = 256,
    /* variance processes; those from 100 restrict one of the others */
    FXFAST_VOL_GARCH = 0,
    FXFAST_VOL_EGARCH = 1,
    FXFAST_VOL_APARCH = 2,
    FXFAST_VOL_FIGARCH = 3,
    FXFAST_VOL_COMPONENT = 4,
    FXFAST_VOL_IGARCH = 100,
    FXFAST_VOL_EWMA = 101,
    FXFAST_VOL_DECLINING = 102,
    FXFAST_VOL_TARCH = 103,
    /* distributions */
    FXFAST_DIST_NORMAL = 0,
    FXFAST_DIST_T = 1,
    FXFAST_DIST_SKEWT = 2,
    FXFAST_DIST_GED = 3,
    FXFAST_DIST_JSU = 4,
    /* options of a GARCH model, to add together */
    FXFAST_TARGET_VARIANCE = 1,
    FXFAST_NONSTATIONARY = 2,
    FXFAST_SEARCH_FULL = 4,
    FXFAST_SEARCH_SINGLE = 8,
};
#endif

/* The table is the caller's, and is filled by name, so its layout is no part of the interface. */
typedef struct fxfast_api {
    /* GARCH(p, q): h[t] = omega + sum_i alpha[i] resid[t - 1 - i]^2 + sum_j beta[j] h[t - 1 - j] */
    Py_ssize_t (*garch_work_size)(Py_ssize_t p, Py_ssize_t q);

    /* resid and variance (optional) are (nobs). A negative init stands for the mean square. */
    int (*garch_filter)(
        Py_ssize_t nobs, const double *resid, double omega, Py_ssize_t p, const double *alpha,
        Py_ssize_t q, const double *beta, double init, double *variance, double *loglik,
        double *work);

    /* Turn the standard shocks in returns (nobs) into returns, and write variance (nobs). */
    int (*garch_simulate)(
        Py_ssize_t nobs, double *returns, double omega, Py_ssize_t p, const double *alpha,
        Py_ssize_t q, const double *beta, double init, double *variance, double *work);

    /* Set state (p + q) from the presample value init, and write the first date's variance. */
    int (*garch_start)(
        double init, double omega, Py_ssize_t p, const double *alpha, Py_ssize_t q,
        const double *beta, double *state, double *variance);

    /* Take a date's residual, and write the next date's variance. */
    int (*garch_step)(
        double resid, double omega, Py_ssize_t p, const double *alpha, Py_ssize_t q,
        const double *beta, double *state, double *variance);

    /* Hamilton's filter for k regimes: transition[i, j] = P(next is j | now is i) */
    Py_ssize_t (*hamilton_work_size)(Py_ssize_t k);

    int (*hamilton_stationary)(
        Py_ssize_t k, const double *transition, double *distribution, double *work);

    /* logdens is (nobs, k), or (nobs, k, k) if by_pair. The paths are (nobs, k); smoothed is
       optional. */
    int (*hamilton_filter)(
        Py_ssize_t nobs, Py_ssize_t k, int by_pair, const double *logdens,
        const double *transition, const double *initial, double *predicted, double *filtered,
        double *smoothed, double *loglik, double *work);

    /* Move filtered (k) on by one row of logdens. predicted (k) is optional. */
    int (*hamilton_step)(
        Py_ssize_t k, int by_pair, const double *logdens, const double *transition,
        double *predicted, double *filtered, double *loglik, double *work);

    /* Kalman's filter for p series and m states. A root is upper triangular, and root' root is
       the covariance. belief (m + m m + m) is the next row's prior: its mean, its root, and 1
       for each diffuse row of the root, else 0. */
    /* smoothed_rows is nobs for a call that smooths, and otherwise 0. */
    Py_ssize_t (*kalman_work_size)(Py_ssize_t p, Py_ssize_t m, Py_ssize_t smoothed_rows);

    /* y is (nobs, p), with NaN where missing. If bit i of varying is set, the i-th of the six
       matrices has a first axis of nobs. The five filter paths are optional together, as are the
       two smoothed. */
    int (*kalman_filter)(
        Py_ssize_t nobs, Py_ssize_t p, Py_ssize_t m, const double *y, int varying,
        const double *design, const double *obs_intercept, const double *obs_root,
        const double *transition, const double *state_intercept, const double *state_root,
        double *belief, double *predicted_state, double *predicted_cov, double *filtered_state,
        double *filtered_cov, double *std_resid, double *smoothed_state, double *smoothed_cov,
        double *loglik, double *work);

    /* Take one row y (p). moments (2 m + 2 m m + p), optional, gets that row of the five filter
       paths. */
    int (*kalman_step)(
        Py_ssize_t p, Py_ssize_t m, const double *y, const double *design,
        const double *obs_intercept, const double *obs_root, const double *transition,
        const double *state_intercept, const double *state_root, double *belief, double *moments,
        double *loglik, double *work);

    /* Recursive least squares of k responses on width regressors. A state of zeros has seen no
       rows. */
    Py_ssize_t (*rls_state_size)(Py_ssize_t width, Py_ssize_t k);

    /* Multiply the weights of the earlier rows by discount, and take the row x (width), y (k). */
    int (*rls_step)(
        Py_ssize_t width, Py_ssize_t k, const double *x, const double *y, double discount,
        double *state);

    /* Write coef (k, width), for the rows taken so far. */
    int (*rls_solve)(Py_ssize_t width, Py_ssize_t k, double *state, double *coef);

    /* A VAR in y (nobs, k). terms is 0, 1 (a constant) or 2 (and a trend, t + 1 at row t). A row
       of coef (k, terms + lags k) holds the terms, then lag 1 of each series, lag 2 and so on. */
    /* rows is the length of a rebuilt sample with its presample, or 0 for the calls that rebuild
       none. */
    Py_ssize_t (*var_work_size)(Py_ssize_t k, Py_ssize_t lags, Py_ssize_t terms, Py_ssize_t rows);

    /* Least squares. resid (nobs - lags, k) is optional. */
    int (*var_fit)(
        Py_ssize_t nobs, Py_ssize_t k, Py_ssize_t lags, Py_ssize_t terms, const double *y,
        double *coef, double *resid, double *work);

    /* Turn the shocks in paths (reps, horizon, k) into continuations of y, by coefs (reps, k,
       width). */
    int (*var_project)(
        Py_ssize_t nobs, Py_ssize_t k, Py_ssize_t lags, Py_ssize_t terms, const double *y,
        Py_ssize_t horizon, Py_ssize_t reps, const double *coefs, double *paths, double *work);

    /* Row i of forecasts (nobs - start + 1, k) is made from y[:start + i]. */
    int (*var_recursive_forecast)(
        Py_ssize_t nobs, Py_ssize_t k, Py_ssize_t lags, Py_ssize_t terms, const double *y,
        Py_ssize_t horizon, Py_ssize_t start, double *forecasts, double *work);

    /* Rebuild y[:start] from coef and the rows picks (reps, start - lags) of pool (pool_rows,
       k), and write the fits to coefs (reps, k, width). draws (reps, nobs - start + 1, k),
       optional, gets each replication's recursive forecasts as it goes on through the rest of y. */
    int (*var_bootstrap)(
        Py_ssize_t nobs, Py_ssize_t k, Py_ssize_t lags, Py_ssize_t terms, const double *y,
        Py_ssize_t horizon, Py_ssize_t start, const double *coef, Py_ssize_t pool_rows,
        const double *pool, Py_ssize_t reps, const int64_t *picks, double *coefs, double *draws,
        double *work);

    /* Periodograms of the rows of x (count, nobs) */
    Py_ssize_t (*spectral_work_size)(Py_ssize_t nobs);

    /* power is (count, nobs // 2 + 1). */
    int (*spectral_periodogram)(
        Py_ssize_t count, Py_ssize_t nobs, const double *x, double *power, double *work);

    /* Band b is the ordinates first[b] to last[b]. Write its share of the variance, and
       optionally the chance of a larger one in Gaussian white noise; both are (count, bands). */
    int (*spectral_bands)(
        Py_ssize_t count, Py_ssize_t nobs, const double *x, Py_ssize_t bands,
        const int64_t *first, const int64_t *last, double *share, double *pvalue, double *work);

    /* Euler expectations E[discount f(next state)], for a complete polynomial f */
    /* Count the terms of a complete polynomial. */
    Py_ssize_t (*euler_basis_size)(Py_ssize_t variables, Py_ssize_t degree);

    Py_ssize_t (*euler_work_size)(
        Py_ssize_t variables, Py_ssize_t degree, Py_ssize_t outputs, Py_ssize_t draws,
        Py_ssize_t shocks);

    /* f is in (state - centre) / spread, with coef (outputs, terms); without coef each term is
       an output. The law shift + scale link(mean + loading z) has variables + 1 components, the
       discount last; if bit i of varying is set, the i-th of mean, loading, shift and scale has
       a first axis of states. z runs over nodes (draws, shocks). Give either weights (draws), or
       std_error to have the nodes taken as independent draws. value and std_error are (states,
       outputs). */
    int (*euler_expect)(
        Py_ssize_t variables, Py_ssize_t degree, const double *centre, const double *spread,
        Py_ssize_t outputs, const double *coef, int exponentiate, Py_ssize_t draws,
        Py_ssize_t shocks, const double *nodes, const double *weights, Py_ssize_t states,
        const int64_t *links, int varying, const double *mean, const double *loading,
        const double *shift, const double *scale, double *value, double *std_error, double *work);

    /* Any model of the GARCH family. `model` is what garch_describe wrote, and is good in that
       process only. exog and variance_exog have a row for each date, and are needed if the model
       has them. */
    /* Write model (GARCH_MODEL_SIZE). in_mean is 0, or 1 to 3 for the standard deviation, the
       variance or its logarithm. A positive init is the presample variance; 0 leaves it to the
       data. */
    int (*garch_describe)(
        int process, Py_ssize_t p, Py_ssize_t o, Py_ssize_t q, int distribution, int constant,
        Py_ssize_t ar, Py_ssize_t ma, int in_mean, Py_ssize_t regressors,
        Py_ssize_t variance_regressors, int options, double init, double *model);

    Py_ssize_t (*garch_params_size)(const double *model);

    Py_ssize_t (*garch_state_size)(const double *model);

    /* rows is the most dates, or the longest horizon, in any one call. */
    Py_ssize_t (*garch_model_work_size)(const double *model, Py_ssize_t rows);

    /* Estimate params from y (nobs). fixed (NaN where free), start and state are optional. */
    int (*garch_model_fit)(
        const double *model, Py_ssize_t nobs, const double *y, const double *exog,
        const double *variance_exog, const double *fixed, const double *start, double *params,
        double *loglik, double *state, double *work);

    /* Filter y (nobs) at params. resid and variance (nobs - ar) are optional together, as is
       state. */
    int (*garch_model_filter)(
        const double *model, Py_ssize_t nobs, const double *y, const double *exog,
        const double *variance_exog, const double *params, double *resid, double *variance,
        double *loglik, double *state, double *work);

    /* Move state on by the returns y (dates). Their resid and variance are optional. */
    int (*garch_model_step)(
        const double *model, Py_ssize_t dates, const double *y, const double *exog,
        const double *variance_exog, double *state, double *resid, double *variance, double *work);

    /* Turn the standardised errors in returns (dates) into returns, and move state on. */
    int (*garch_model_simulate)(
        const double *model, Py_ssize_t dates, double *returns, const double *exog,
        const double *variance_exog, double *state, double *variance, double *work);

    /* Write variance (horizon), and optionally mean and residual_variance. A horizon above 1 is
       a BAD_ARGUMENT for a model without a closed form. */
    int (*garch_model_forecast)(
        const double *model, Py_ssize_t horizon, const double *exog, const double *variance_exog,
        const double *state, double *mean, double *variance, double *residual_variance,
        double *work);

    /* Dynamic conditional correlation of n series, with m = min(z, 0): q' = target + a (z z' -
       target) + g (m m' - negative) + b (q - target) */
    Py_ssize_t (*dcc_work_size)(Py_ssize_t n);

    /* Take a date's standardised residuals z (n), and move q (n, n) on. The optional loglik gets
       their log density, normal if nu is 0 and otherwise Student's, and correlation the next
       date's. */
    int (*dcc_step)(
        Py_ssize_t n, const double *z, double a, double b, double g, double nu,
        const double *target, const double *negative, double *q, double *correlation,
        double *loglik, double *work);

    /* A regression of y (nobs) on x (nobs, m), whose coefficients and variance switch among k
       regimes */
    Py_ssize_t (*regime_work_size)(Py_ssize_t nobs, Py_ssize_t m, Py_ssize_t k, Py_ssize_t starts);

    /* Write coef (k, m), variance (k) in increasing order, and transition (k, k), from the best
       of a fixed sequence of starts. 20 of them are usual. */
    int (*regime_fit)(
        Py_ssize_t nobs, Py_ssize_t m, Py_ssize_t k, const double *y, const double *x,
        Py_ssize_t starts, double *coef, double *variance, double *transition, double *loglik,
        double *work);

    /* The derivatives of kalman_filter's log likelihood */
    Py_ssize_t (*kalman_score_size)(Py_ssize_t nobs, Py_ssize_t p, Py_ssize_t m);

    /* Each by_ array is optional, and shaped as its matrix. Derivatives are in the covariances,
       not their roots. by_prior (m + m m) has those in the mean and the covariance of belief. */
    int (*kalman_score)(
        Py_ssize_t nobs, Py_ssize_t p, Py_ssize_t m, const double *y, int varying,
        const double *design, const double *obs_intercept, const double *obs_root,
        const double *transition, const double *state_intercept, const double *state_root,
        const double *belief, double *by_design, double *by_obs_intercept, double *by_obs_cov,
        double *by_transition, double *by_state_intercept, double *by_state_cov,
        double *by_prior, double *loglik, double *work);

    /* Seasonal ARIMA. The differences have a constant if bit 0 of trend is set, and a trend if
       bit 1 is. */
    /* Count the doubles of work. */
    Py_ssize_t (*arima_fit_size)(
        Py_ssize_t nobs, Py_ssize_t p, Py_ssize_t d, Py_ssize_t q, Py_ssize_t seasonal_p,
        Py_ssize_t seasonal_d, Py_ssize_t seasonal_q, Py_ssize_t period, int trend,
        Py_ssize_t regressors);

    /* y (nobs) has NaN where missing, and exog is (nobs, regressors). params gets the
       coefficients of the trend and of exog; the AR, MA, seasonal AR and seasonal MA ones; and
       the variance. */
    int (*arima_fit)(
        Py_ssize_t nobs, Py_ssize_t p, Py_ssize_t d, Py_ssize_t q, Py_ssize_t seasonal_p,
        Py_ssize_t seasonal_d, Py_ssize_t seasonal_q, Py_ssize_t period, int trend,
        Py_ssize_t regressors, const double *y, const double *exog, double *params,
        double *loglik, double *work);
} fxfast_api;

static inline int fxfast_check_version_(PyObject *module) {
    int major, minor, parsed;
    PyObject *version = PyObject_GetAttrString(module, "API_VERSION");
    if (!version) return -1;
    parsed = PyArg_ParseTuple(version, "ii", &major, &minor);
    Py_DECREF(version);
    if (!parsed) return -1;
    if (major == FXFAST_API_MAJOR && minor >= FXFAST_API_MINOR) return 0;
    PyErr_Format(PyExc_ImportError,
                 "this extension was built for version %d.%d of fxfast's C interface, but the "
                 "installed fxfast has %d.%d; upgrade fxfast or rebuild the extension",
                 FXFAST_API_MAJOR, FXFAST_API_MINOR, major, minor);
    return -1;
}

static inline int fxfast_find_(PyObject *capsules, const char *name, void *slot) {
    void *address;
    PyObject *capsule = PyDict_GetItemString(capsules, name);
    if (!capsule) {
        PyErr_Format(PyExc_ImportError, "the installed fxfast does not export %s", name);
        return -1;
    }
    address = PyCapsule_GetPointer(capsule, PyCapsule_GetName(capsule));
    if (!address) return -1;
    memcpy(slot, &address, sizeof address); /* ISO C has no cast to a function pointer */
    return 0;
}

static inline int fxfast_fill_(PyObject *capsules, fxfast_api *api) {
#define FXFAST_FIND(name) if (fxfast_find_(capsules, #name, &api->name) < 0) return -1;
    FXFAST_FIND(garch_work_size)
    FXFAST_FIND(garch_filter)
    FXFAST_FIND(garch_simulate)
    FXFAST_FIND(garch_start)
    FXFAST_FIND(garch_step)
    FXFAST_FIND(hamilton_work_size)
    FXFAST_FIND(hamilton_stationary)
    FXFAST_FIND(hamilton_filter)
    FXFAST_FIND(hamilton_step)
    FXFAST_FIND(kalman_work_size)
    FXFAST_FIND(kalman_filter)
    FXFAST_FIND(kalman_step)
    FXFAST_FIND(rls_state_size)
    FXFAST_FIND(rls_step)
    FXFAST_FIND(rls_solve)
    FXFAST_FIND(var_work_size)
    FXFAST_FIND(var_fit)
    FXFAST_FIND(var_project)
    FXFAST_FIND(var_recursive_forecast)
    FXFAST_FIND(var_bootstrap)
    FXFAST_FIND(spectral_work_size)
    FXFAST_FIND(spectral_periodogram)
    FXFAST_FIND(spectral_bands)
    FXFAST_FIND(euler_basis_size)
    FXFAST_FIND(euler_work_size)
    FXFAST_FIND(euler_expect)
    FXFAST_FIND(garch_describe)
    FXFAST_FIND(garch_params_size)
    FXFAST_FIND(garch_state_size)
    FXFAST_FIND(garch_model_work_size)
    FXFAST_FIND(garch_model_fit)
    FXFAST_FIND(garch_model_filter)
    FXFAST_FIND(garch_model_step)
    FXFAST_FIND(garch_model_simulate)
    FXFAST_FIND(garch_model_forecast)
    FXFAST_FIND(dcc_work_size)
    FXFAST_FIND(dcc_step)
    FXFAST_FIND(regime_work_size)
    FXFAST_FIND(regime_fit)
    FXFAST_FIND(kalman_score_size)
    FXFAST_FIND(kalman_score)
    FXFAST_FIND(arima_fit_size)
    FXFAST_FIND(arima_fit)
#undef FXFAST_FIND
    return 0;
}

/* Fill `api` from the build that suits this machine. Return 0, or -1 with an exception set. */
static inline int fxfast_import(fxfast_api *api) {
    int result = -1;
    PyObject *capsules = NULL, *module = PyImport_ImportModule("fxfast.lowlevel");
    if (!module) return -1;
    if (fxfast_check_version_(module) == 0)
        capsules = PyObject_GetAttrString(module, "__pyx_capi__");
    if (capsules) result = fxfast_fill_(capsules, api);
    Py_XDECREF(capsules);
    Py_DECREF(module);
    return result;
}

#endif
