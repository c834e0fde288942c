/* fxfast's kernels for programs without Python. Link with libfxfast: `pkg-config --libs fxfast`.

   Arrays are contiguous and row-major. Sizes count doubles. `work` holds what the family's size
   query asks for, and carries nothing between calls. A query gives -1 for sizes that it refuses.
   Every other function returns a status. docs/embedding.md has the details.

   Generated from lowlevel/__init__.pxd. */
#ifndef LIBFXFAST_H
#define LIBFXFAST_H

#include <stddef.h>
#include <stdint.h>

#ifndef FXFAST_API_MAJOR /* fxfast.h has these too */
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

#ifdef __cplusplus
extern "C" {
#endif

/* The minor version of the library that was loaded. */
int fxfast_api_minor(void);

/* The vector path that runs: "avx2" or "baseline". */
const char *fxfast_simd(void);

/* GARCH(p, q): h[t] = omega + sum_i alpha[i] resid[t - 1 - i]^2 + sum_j beta[j] h[t - 1 - j] */
ptrdiff_t fxfast_garch_work_size(ptrdiff_t p, ptrdiff_t q);

/* resid and variance (optional) are (nobs). A negative init stands for the mean square. */
int fxfast_garch_filter(
    ptrdiff_t nobs, const double *resid, double omega, ptrdiff_t p, const double *alpha,
    ptrdiff_t q, const double *beta, double init, double *variance, double *loglik, double *work);

/* Turn the standard shocks in returns (nobs) into returns, and write variance (nobs). */
int fxfast_garch_simulate(
    ptrdiff_t nobs, double *returns, double omega, ptrdiff_t p, const double *alpha,
    ptrdiff_t q, const double *beta, double init, double *variance, double *work);

/* Set state (p + q) from the presample value init, and write the first date's variance. */
int fxfast_garch_start(
    double init, double omega, ptrdiff_t p, const double *alpha, ptrdiff_t q,
    const double *beta, double *state, double *variance);

/* Take a date's residual, and write the next date's variance. */
int fxfast_garch_step(
    double resid, double omega, ptrdiff_t p, const double *alpha, ptrdiff_t q,
    const double *beta, double *state, double *variance);

/* Hamilton's filter for k regimes: transition[i, j] = P(next is j | now is i) */
ptrdiff_t fxfast_hamilton_work_size(ptrdiff_t k);

int fxfast_hamilton_stationary(
    ptrdiff_t k, const double *transition, double *distribution, double *work);

/* logdens is (nobs, k), or (nobs, k, k) if by_pair. The paths are (nobs, k); smoothed is
   optional. */
int fxfast_hamilton_filter(
    ptrdiff_t nobs, ptrdiff_t k, int by_pair, const double *logdens, const double *transition,
    const double *initial, double *predicted, double *filtered, double *smoothed, double *loglik,
    double *work);

/* Move filtered (k) on by one row of logdens. predicted (k) is optional. */
int fxfast_hamilton_step(
    ptrdiff_t k, int by_pair, const double *logdens, const double *transition,
    double *predicted, double *filtered, double *loglik, double *work);

/* Kalman's filter for p series and m states. A root is upper triangular, and root' root is the
   covariance. belief (m + m m + m) is the next row's prior: its mean, its root, and 1 for each
   diffuse row of the root, else 0. */
/* smoothed_rows is nobs for a call that smooths, and otherwise 0. */
ptrdiff_t fxfast_kalman_work_size(ptrdiff_t p, ptrdiff_t m, ptrdiff_t smoothed_rows);

/* y is (nobs, p), with NaN where missing. If bit i of varying is set, the i-th of the six
   matrices has a first axis of nobs. The five filter paths are optional together, as are the two
   smoothed. */
int fxfast_kalman_filter(
    ptrdiff_t nobs, ptrdiff_t p, ptrdiff_t m, const double *y, int varying,
    const double *design, const double *obs_intercept, const double *obs_root,
    const double *transition, const double *state_intercept, const double *state_root,
    double *belief, double *predicted_state, double *predicted_cov, double *filtered_state,
    double *filtered_cov, double *std_resid, double *smoothed_state, double *smoothed_cov,
    double *loglik, double *work);

/* Take one row y (p). moments (2 m + 2 m m + p), optional, gets that row of the five filter
   paths. */
int fxfast_kalman_step(
    ptrdiff_t p, ptrdiff_t m, const double *y, const double *design,
    const double *obs_intercept, const double *obs_root, const double *transition,
    const double *state_intercept, const double *state_root, double *belief, double *moments,
    double *loglik, double *work);

/* Recursive least squares of k responses on width regressors. A state of zeros has seen no rows. */
ptrdiff_t fxfast_rls_state_size(ptrdiff_t width, ptrdiff_t k);

/* Multiply the weights of the earlier rows by discount, and take the row x (width), y (k). */
int fxfast_rls_step(
    ptrdiff_t width, ptrdiff_t k, const double *x, const double *y, double discount,
    double *state);

/* Write coef (k, width), for the rows taken so far. */
int fxfast_rls_solve(ptrdiff_t width, ptrdiff_t k, double *state, double *coef);

/* A VAR in y (nobs, k). terms is 0, 1 (a constant) or 2 (and a trend, t + 1 at row t). A row of
   coef (k, terms + lags k) holds the terms, then lag 1 of each series, lag 2 and so on. */
/* rows is the length of a rebuilt sample with its presample, or 0 for the calls that rebuild
   none. */
ptrdiff_t fxfast_var_work_size(ptrdiff_t k, ptrdiff_t lags, ptrdiff_t terms, ptrdiff_t rows);

/* Least squares. resid (nobs - lags, k) is optional. */
int fxfast_var_fit(
    ptrdiff_t nobs, ptrdiff_t k, ptrdiff_t lags, ptrdiff_t terms, const double *y,
    double *coef, double *resid, double *work);

/* Turn the shocks in paths (reps, horizon, k) into continuations of y, by coefs (reps, k,
   width). */
int fxfast_var_project(
    ptrdiff_t nobs, ptrdiff_t k, ptrdiff_t lags, ptrdiff_t terms, const double *y,
    ptrdiff_t horizon, ptrdiff_t reps, const double *coefs, double *paths, double *work);

/* Row i of forecasts (nobs - start + 1, k) is made from y[:start + i]. */
int fxfast_var_recursive_forecast(
    ptrdiff_t nobs, ptrdiff_t k, ptrdiff_t lags, ptrdiff_t terms, const double *y,
    ptrdiff_t horizon, ptrdiff_t start, double *forecasts, double *work);

/* Rebuild y[:start] from coef and the rows picks (reps, start - lags) of pool (pool_rows, k),
   and write the fits to coefs (reps, k, width). draws (reps, nobs - start + 1, k), optional,
   gets each replication's recursive forecasts as it goes on through the rest of y. */
int fxfast_var_bootstrap(
    ptrdiff_t nobs, ptrdiff_t k, ptrdiff_t lags, ptrdiff_t terms, const double *y,
    ptrdiff_t horizon, ptrdiff_t start, const double *coef, ptrdiff_t pool_rows,
    const double *pool, ptrdiff_t reps, const int64_t *picks, double *coefs, double *draws,
    double *work);

/* Periodograms of the rows of x (count, nobs) */
ptrdiff_t fxfast_spectral_work_size(ptrdiff_t nobs);

/* power is (count, nobs // 2 + 1). */
int fxfast_spectral_periodogram(
    ptrdiff_t count, ptrdiff_t nobs, const double *x, double *power, double *work);

/* Band b is the ordinates first[b] to last[b]. Write its share of the variance, and optionally
   the chance of a larger one in Gaussian white noise; both are (count, bands). */
int fxfast_spectral_bands(
    ptrdiff_t count, ptrdiff_t nobs, const double *x, ptrdiff_t bands, const int64_t *first,
    const int64_t *last, double *share, double *pvalue, double *work);

/* Euler expectations E[discount f(next state)], for a complete polynomial f */
/* Count the terms of a complete polynomial. */
ptrdiff_t fxfast_euler_basis_size(ptrdiff_t variables, ptrdiff_t degree);

ptrdiff_t fxfast_euler_work_size(
    ptrdiff_t variables, ptrdiff_t degree, ptrdiff_t outputs, ptrdiff_t draws,
    ptrdiff_t shocks);

/* f is in (state - centre) / spread, with coef (outputs, terms); without coef each term is an
   output. The law shift + scale link(mean + loading z) has variables + 1 components, the
   discount last; if bit i of varying is set, the i-th of mean, loading, shift and scale has a
   first axis of states. z runs over nodes (draws, shocks). Give either weights (draws), or
   std_error to have the nodes taken as independent draws. value and std_error are (states,
   outputs). */
int fxfast_euler_expect(
    ptrdiff_t variables, ptrdiff_t degree, const double *centre, const double *spread,
    ptrdiff_t outputs, const double *coef, int exponentiate, ptrdiff_t draws,
    ptrdiff_t shocks, const double *nodes, const double *weights, ptrdiff_t states,
    const int64_t *links, int varying, const double *mean, const double *loading,
    const double *shift, const double *scale, double *value, double *std_error, double *work);

/* Any model of the GARCH family. `model` is what garch_describe wrote, and is good in that
   process only. exog and variance_exog have a row for each date, and are needed if the model has
   them. */
/* Write model (GARCH_MODEL_SIZE). in_mean is 0, or 1 to 3 for the standard deviation, the
   variance or its logarithm. A positive init is the presample variance; 0 leaves it to the data. */
int fxfast_garch_describe(
    int process, ptrdiff_t p, ptrdiff_t o, ptrdiff_t q, int distribution, int constant,
    ptrdiff_t ar, ptrdiff_t ma, int in_mean, ptrdiff_t regressors,
    ptrdiff_t variance_regressors, int options, double init, double *model);

ptrdiff_t fxfast_garch_params_size(const double *model);

ptrdiff_t fxfast_garch_state_size(const double *model);

/* rows is the most dates, or the longest horizon, in any one call. */
ptrdiff_t fxfast_garch_model_work_size(const double *model, ptrdiff_t rows);

/* Estimate params from y (nobs). fixed (NaN where free), start and state are optional. */
int fxfast_garch_model_fit(
    const double *model, ptrdiff_t nobs, const double *y, const double *exog,
    const double *variance_exog, const double *fixed, const double *start, double *params,
    double *loglik, double *state, double *work);

/* Filter y (nobs) at params. resid and variance (nobs - ar) are optional together, as is state. */
int fxfast_garch_model_filter(
    const double *model, ptrdiff_t nobs, const double *y, const double *exog,
    const double *variance_exog, const double *params, double *resid, double *variance,
    double *loglik, double *state, double *work);

/* Move state on by the returns y (dates). Their resid and variance are optional. */
int fxfast_garch_model_step(
    const double *model, ptrdiff_t dates, const double *y, const double *exog,
    const double *variance_exog, double *state, double *resid, double *variance, double *work);

/* Turn the standardised errors in returns (dates) into returns, and move state on. */
int fxfast_garch_model_simulate(
    const double *model, ptrdiff_t dates, double *returns, const double *exog,
    const double *variance_exog, double *state, double *variance, double *work);

/* Write variance (horizon), and optionally mean and residual_variance. A horizon above 1 is a
   BAD_ARGUMENT for a model without a closed form. */
int fxfast_garch_model_forecast(
    const double *model, ptrdiff_t horizon, const double *exog, const double *variance_exog,
    const double *state, double *mean, double *variance, double *residual_variance, double *work);

/* Dynamic conditional correlation of n series, with m = min(z, 0): q' = target + a (z z' -
   target) + g (m m' - negative) + b (q - target) */
ptrdiff_t fxfast_dcc_work_size(ptrdiff_t n);

/* Take a date's standardised residuals z (n), and move q (n, n) on. The optional loglik gets
   their log density, normal if nu is 0 and otherwise Student's, and correlation the next date's. */
int fxfast_dcc_step(
    ptrdiff_t n, const double *z, double a, double b, double g, double nu, const double *target,
    const double *negative, double *q, double *correlation, double *loglik, double *work);

/* A regression of y (nobs) on x (nobs, m), whose coefficients and variance switch among k
   regimes */
ptrdiff_t fxfast_regime_work_size(ptrdiff_t nobs, ptrdiff_t m, ptrdiff_t k, ptrdiff_t starts);

/* Write coef (k, m), variance (k) in increasing order, and transition (k, k), from the best of a
   fixed sequence of starts. 20 of them are usual. */
int fxfast_regime_fit(
    ptrdiff_t nobs, ptrdiff_t m, ptrdiff_t k, const double *y, const double *x,
    ptrdiff_t starts, double *coef, double *variance, double *transition, double *loglik,
    double *work);

/* The derivatives of kalman_filter's log likelihood */
ptrdiff_t fxfast_kalman_score_size(ptrdiff_t nobs, ptrdiff_t p, ptrdiff_t m);

/* Each by_ array is optional, and shaped as its matrix. Derivatives are in the covariances, not
   their roots. by_prior (m + m m) has those in the mean and the covariance of belief. */
int fxfast_kalman_score(
    ptrdiff_t nobs, ptrdiff_t p, ptrdiff_t m, const double *y, int varying,
    const double *design, const double *obs_intercept, const double *obs_root,
    const double *transition, const double *state_intercept, const double *state_root,
    const double *belief, double *by_design, double *by_obs_intercept, double *by_obs_cov,
    double *by_transition, double *by_state_intercept, double *by_state_cov, double *by_prior,
    double *loglik, double *work);

/* Seasonal ARIMA. The differences have a constant if bit 0 of trend is set, and a trend if bit 1
   is. */
/* Count the doubles of work. */
ptrdiff_t fxfast_arima_fit_size(
    ptrdiff_t nobs, ptrdiff_t p, ptrdiff_t d, ptrdiff_t q, ptrdiff_t seasonal_p,
    ptrdiff_t seasonal_d, ptrdiff_t seasonal_q, ptrdiff_t period, int trend,
    ptrdiff_t regressors);

/* y (nobs) has NaN where missing, and exog is (nobs, regressors). params gets the coefficients
   of the trend and of exog; the AR, MA, seasonal AR and seasonal MA ones; and the variance. */
int fxfast_arima_fit(
    ptrdiff_t nobs, ptrdiff_t p, ptrdiff_t d, ptrdiff_t q, ptrdiff_t seasonal_p,
    ptrdiff_t seasonal_d, ptrdiff_t seasonal_q, ptrdiff_t period, int trend,
    ptrdiff_t regressors, const double *y, const double *exog, double *params, double *loglik,
    double *work);

#ifdef __cplusplus
}
#endif
#endif
