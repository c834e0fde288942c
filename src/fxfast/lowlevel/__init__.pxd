# fxfast's kernels on plain pointers: `from fxfast.lowlevel cimport garch_step`.
#
# This file is the list of functions. The Numba bindings are read from it, and the C headers and
# the Fortran module are written from it. A released declaration never changes: add new ones at the
# end, and raise the minor version.
#
# Arrays are contiguous and row-major. Sizes count doubles. `work` holds what the family's size
# query asks for, and carries nothing between calls. A query gives -1 for sizes that it refuses.
# Every other function returns a status. docs/embedding.md has the details.

from libc.stdint cimport int64_t

cdef enum:  # statuses
    OK = 0
    BAD_ARGUMENT = 1  # a size or code out of range, or a needed pointer that is NULL
    BAD_VALUE = 2  # a parameter or an observation that the model does not allow
    SINGULAR = 3  # no unique answer
    NOT_FINITE = 4  # the answer overflows, or the data have zero likelihood

cdef enum:  # links of an Euler law
    LINK_IDENTITY = 0
    LINK_EXP = 1
    LINK_SQUARE = 2

cdef enum:  # a further status, of fits
    NOT_CONVERGED = 5  # the outputs are the best point found, which is no proper maximum

cdef enum:  # the doubles in a description of a GARCH model
    GARCH_MODEL_SIZE = 256

cdef enum:  # variance processes; those from 100 restrict one of the others
    VOL_GARCH = 0
    VOL_EGARCH = 1
    VOL_APARCH = 2
    VOL_FIGARCH = 3
    VOL_COMPONENT = 4
    VOL_IGARCH = 100
    VOL_EWMA = 101
    VOL_DECLINING = 102
    VOL_TARCH = 103

cdef enum:  # distributions
    DIST_NORMAL = 0
    DIST_T = 1
    DIST_SKEWT = 2
    DIST_GED = 3
    DIST_JSU = 4

cdef enum:  # options of a GARCH model, to add together
    TARGET_VARIANCE = 1
    NONSTATIONARY = 2
    SEARCH_FULL = 4
    SEARCH_SINGLE = 8

# GARCH(p, q): h[t] = omega + sum_i alpha[i] resid[t - 1 - i]^2 + sum_j beta[j] h[t - 1 - j]

cdef Py_ssize_t garch_work_size(Py_ssize_t p, Py_ssize_t q) noexcept nogil

# resid and variance (optional) are (nobs). A negative init stands for the mean square.
cdef int garch_filter(
    Py_ssize_t nobs, const double *resid, double omega, Py_ssize_t p, const double *alpha,
    Py_ssize_t q, const double *beta, double init, double *variance, double *loglik, double *work
) noexcept nogil

# Turn the standard shocks in returns (nobs) into returns, and write variance (nobs).
cdef int garch_simulate(
    Py_ssize_t nobs, double *returns, double omega, Py_ssize_t p, const double *alpha,
    Py_ssize_t q, const double *beta, double init, double *variance, double *work
) noexcept nogil

# Set state (p + q) from the presample value init, and write the first date's variance.
cdef int garch_start(
    double init, double omega, Py_ssize_t p, const double *alpha, Py_ssize_t q, const double *beta,
    double *state, double *variance
) noexcept nogil

# Take a date's residual, and write the next date's variance.
cdef int garch_step(
    double resid, double omega, Py_ssize_t p, const double *alpha, Py_ssize_t q, const double *beta,
    double *state, double *variance
) noexcept nogil

# Hamilton's filter for k regimes: transition[i, j] = P(next is j | now is i)

cdef Py_ssize_t hamilton_work_size(Py_ssize_t k) noexcept nogil

cdef int hamilton_stationary(
    Py_ssize_t k, const double *transition, double *distribution, double *work
) noexcept nogil

# logdens is (nobs, k), or (nobs, k, k) if by_pair. The paths are (nobs, k); smoothed is optional.
cdef int hamilton_filter(
    Py_ssize_t nobs, Py_ssize_t k, int by_pair, const double *logdens, const double *transition,
    const double *initial, double *predicted, double *filtered, double *smoothed, double *loglik,
    double *work
) noexcept nogil

# Move filtered (k) on by one row of logdens. predicted (k) is optional.
cdef int hamilton_step(
    Py_ssize_t k, int by_pair, const double *logdens, const double *transition, double *predicted,
    double *filtered, double *loglik, double *work
) noexcept nogil

# Kalman's filter for p series and m states. A root is upper triangular, and root' root is the
# covariance. belief (m + m m + m) is the next row's prior: its mean, its root, and 1 for each
# diffuse row of the root, else 0.

# smoothed_rows is nobs for a call that smooths, and otherwise 0.
cdef Py_ssize_t kalman_work_size(
    Py_ssize_t p, Py_ssize_t m, Py_ssize_t smoothed_rows
) noexcept nogil

# y is (nobs, p), with NaN where missing. If bit i of varying is set, the i-th of the six matrices
# has a first axis of nobs. The five filter paths are optional together, as are the two smoothed.
cdef int kalman_filter(
    Py_ssize_t nobs, Py_ssize_t p, Py_ssize_t m, const double *y, int varying,
    const double *design, const double *obs_intercept, const double *obs_root,
    const double *transition, const double *state_intercept, const double *state_root,
    double *belief, double *predicted_state, double *predicted_cov, double *filtered_state,
    double *filtered_cov, double *std_resid, double *smoothed_state, double *smoothed_cov,
    double *loglik, double *work
) noexcept nogil

# Take one row y (p). moments (2 m + 2 m m + p), optional, gets that row of the five filter paths.
cdef int kalman_step(
    Py_ssize_t p, Py_ssize_t m, const double *y,
    const double *design, const double *obs_intercept, const double *obs_root,
    const double *transition, const double *state_intercept, const double *state_root,
    double *belief, double *moments, double *loglik, double *work
) noexcept nogil

# Recursive least squares of k responses on width regressors. A state of zeros has seen no rows.

cdef Py_ssize_t rls_state_size(Py_ssize_t width, Py_ssize_t k) noexcept nogil

# Multiply the weights of the earlier rows by discount, and take the row x (width), y (k).
cdef int rls_step(
    Py_ssize_t width, Py_ssize_t k, const double *x, const double *y, double discount, double *state
) noexcept nogil

# Write coef (k, width), for the rows taken so far.
cdef int rls_solve(Py_ssize_t width, Py_ssize_t k, double *state, double *coef) noexcept nogil

# A VAR in y (nobs, k). terms is 0, 1 (a constant) or 2 (and a trend, t + 1 at row t). A row of
# coef (k, terms + lags k) holds the terms, then lag 1 of each series, lag 2 and so on.

# rows is the length of a rebuilt sample with its presample, or 0 for the calls that rebuild none.
cdef Py_ssize_t var_work_size(
    Py_ssize_t k, Py_ssize_t lags, Py_ssize_t terms, Py_ssize_t rows
) noexcept nogil

# Least squares. resid (nobs - lags, k) is optional.
cdef int var_fit(
    Py_ssize_t nobs, Py_ssize_t k, Py_ssize_t lags, Py_ssize_t terms, const double *y,
    double *coef, double *resid, double *work
) noexcept nogil

# Turn the shocks in paths (reps, horizon, k) into continuations of y, by coefs (reps, k, width).
cdef int var_project(
    Py_ssize_t nobs, Py_ssize_t k, Py_ssize_t lags, Py_ssize_t terms, const double *y,
    Py_ssize_t horizon, Py_ssize_t reps, const double *coefs, double *paths, double *work
) noexcept nogil

# Row i of forecasts (nobs - start + 1, k) is made from y[:start + i].
cdef int var_recursive_forecast(
    Py_ssize_t nobs, Py_ssize_t k, Py_ssize_t lags, Py_ssize_t terms, const double *y,
    Py_ssize_t horizon, Py_ssize_t start, double *forecasts, double *work
) noexcept nogil

# Rebuild y[:start] from coef and the rows picks (reps, start - lags) of pool (pool_rows, k), and
# write the fits to coefs (reps, k, width). draws (reps, nobs - start + 1, k), optional, gets each
# replication's recursive forecasts as it goes on through the rest of y.
cdef int var_bootstrap(
    Py_ssize_t nobs, Py_ssize_t k, Py_ssize_t lags, Py_ssize_t terms, const double *y,
    Py_ssize_t horizon, Py_ssize_t start, const double *coef, Py_ssize_t pool_rows,
    const double *pool, Py_ssize_t reps, const int64_t *picks, double *coefs, double *draws,
    double *work
) noexcept nogil

# Periodograms of the rows of x (count, nobs)

cdef Py_ssize_t spectral_work_size(Py_ssize_t nobs) noexcept nogil

# power is (count, nobs // 2 + 1).
cdef int spectral_periodogram(
    Py_ssize_t count, Py_ssize_t nobs, const double *x, double *power, double *work
) noexcept nogil

# Band b is the ordinates first[b] to last[b]. Write its share of the variance, and optionally the
# chance of a larger one in Gaussian white noise; both are (count, bands).
cdef int spectral_bands(
    Py_ssize_t count, Py_ssize_t nobs, const double *x, Py_ssize_t bands, const int64_t *first,
    const int64_t *last, double *share, double *pvalue, double *work
) noexcept nogil

# Euler expectations E[discount f(next state)], for a complete polynomial f

# Count the terms of a complete polynomial.
cdef Py_ssize_t euler_basis_size(Py_ssize_t variables, Py_ssize_t degree) noexcept nogil

cdef Py_ssize_t euler_work_size(
    Py_ssize_t variables, Py_ssize_t degree, Py_ssize_t outputs, Py_ssize_t draws, Py_ssize_t shocks
) noexcept nogil

# f is in (state - centre) / spread, with coef (outputs, terms); without coef each term is an
# output. The law shift + scale link(mean + loading z) has variables + 1 components, the discount
# last; if bit i of varying is set, the i-th of mean, loading, shift and scale has a first axis of
# states. z runs over nodes (draws, shocks). Give either weights (draws), or std_error to have the
# nodes taken as independent draws. value and std_error are (states, outputs).
cdef int euler_expect(
    Py_ssize_t variables, Py_ssize_t degree, const double *centre, const double *spread,
    Py_ssize_t outputs, const double *coef, int exponentiate,
    Py_ssize_t draws, Py_ssize_t shocks, const double *nodes, const double *weights,
    Py_ssize_t states, const int64_t *links, int varying, const double *mean,
    const double *loading, const double *shift, const double *scale,
    double *value, double *std_error, double *work
) noexcept nogil

# Any model of the GARCH family. `model` is what garch_describe wrote, and is good in that process
# only. exog and variance_exog have a row for each date, and are needed if the model has them.

# Write model (GARCH_MODEL_SIZE). in_mean is 0, or 1 to 3 for the standard deviation, the variance
# or its logarithm. A positive init is the presample variance; 0 leaves it to the data.
cdef int garch_describe(
    int process, Py_ssize_t p, Py_ssize_t o, Py_ssize_t q, int distribution, int constant,
    Py_ssize_t ar, Py_ssize_t ma, int in_mean, Py_ssize_t regressors,
    Py_ssize_t variance_regressors, int options, double init, double *model
) noexcept nogil

cdef Py_ssize_t garch_params_size(const double *model) noexcept nogil

cdef Py_ssize_t garch_state_size(const double *model) noexcept nogil

# rows is the most dates, or the longest horizon, in any one call.
cdef Py_ssize_t garch_model_work_size(const double *model, Py_ssize_t rows) noexcept nogil

# Estimate params from y (nobs). fixed (NaN where free), start and state are optional.
cdef int garch_model_fit(
    const double *model, Py_ssize_t nobs, const double *y, const double *exog,
    const double *variance_exog, const double *fixed, const double *start, double *params,
    double *loglik, double *state, double *work
) noexcept nogil

# Filter y (nobs) at params. resid and variance (nobs - ar) are optional together, as is state.
cdef int garch_model_filter(
    const double *model, Py_ssize_t nobs, const double *y, const double *exog,
    const double *variance_exog, const double *params, double *resid, double *variance,
    double *loglik, double *state, double *work
) noexcept nogil

# Move state on by the returns y (dates). Their resid and variance are optional.
cdef int garch_model_step(
    const double *model, Py_ssize_t dates, const double *y, const double *exog,
    const double *variance_exog, double *state, double *resid, double *variance, double *work
) noexcept nogil

# Turn the standardised errors in returns (dates) into returns, and move state on.
cdef int garch_model_simulate(
    const double *model, Py_ssize_t dates, double *returns, const double *exog,
    const double *variance_exog, double *state, double *variance, double *work
) noexcept nogil

# Write variance (horizon), and optionally mean and residual_variance. A horizon above 1 is a
# BAD_ARGUMENT for a model without a closed form.
cdef int garch_model_forecast(
    const double *model, Py_ssize_t horizon, const double *exog, const double *variance_exog,
    const double *state, double *mean, double *variance, double *residual_variance, double *work
) noexcept nogil

# Dynamic conditional correlation of n series, with m = min(z, 0):
# q' = target + a (z z' - target) + g (m m' - negative) + b (q - target)

cdef Py_ssize_t dcc_work_size(Py_ssize_t n) noexcept nogil

# Take a date's standardised residuals z (n), and move q (n, n) on. The optional loglik gets their
# log density, normal if nu is 0 and otherwise Student's, and correlation the next date's.
cdef int dcc_step(
    Py_ssize_t n, const double *z, double a, double b, double g, double nu, const double *target,
    const double *negative, double *q, double *correlation, double *loglik, double *work
) noexcept nogil

# A regression of y (nobs) on x (nobs, m), whose coefficients and variance switch among k regimes

cdef Py_ssize_t regime_work_size(
    Py_ssize_t nobs, Py_ssize_t m, Py_ssize_t k, Py_ssize_t starts
) noexcept nogil

# Write coef (k, m), variance (k) in increasing order, and transition (k, k), from the best of a
# fixed sequence of starts. 20 of them are usual.
cdef int regime_fit(
    Py_ssize_t nobs, Py_ssize_t m, Py_ssize_t k, const double *y, const double *x,
    Py_ssize_t starts, double *coef, double *variance, double *transition, double *loglik,
    double *work
) noexcept nogil

# The derivatives of kalman_filter's log likelihood

cdef Py_ssize_t kalman_score_size(Py_ssize_t nobs, Py_ssize_t p, Py_ssize_t m) noexcept nogil

# Each by_ array is optional, and shaped as its matrix. Derivatives are in the covariances, not
# their roots. by_prior (m + m m) has those in the mean and the covariance of belief.
cdef int kalman_score(
    Py_ssize_t nobs, Py_ssize_t p, Py_ssize_t m, const double *y, int varying,
    const double *design, const double *obs_intercept, const double *obs_root,
    const double *transition, const double *state_intercept, const double *state_root,
    const double *belief, double *by_design, double *by_obs_intercept, double *by_obs_cov,
    double *by_transition, double *by_state_intercept, double *by_state_cov, double *by_prior,
    double *loglik, double *work
) noexcept nogil

# Seasonal ARIMA. The differences have a constant if bit 0 of trend is set, and a trend if bit 1 is.

# Count the doubles of work.
cdef Py_ssize_t arima_fit_size(
    Py_ssize_t nobs, Py_ssize_t p, Py_ssize_t d, Py_ssize_t q, Py_ssize_t seasonal_p,
    Py_ssize_t seasonal_d, Py_ssize_t seasonal_q, Py_ssize_t period, int trend,
    Py_ssize_t regressors
) noexcept nogil

# y (nobs) has NaN where missing, and exog is (nobs, regressors). params gets the coefficients of
# the trend and of exog; the AR, MA, seasonal AR and seasonal MA ones; and the variance.
cdef int arima_fit(
    Py_ssize_t nobs, Py_ssize_t p, Py_ssize_t d, Py_ssize_t q, Py_ssize_t seasonal_p,
    Py_ssize_t seasonal_d, Py_ssize_t seasonal_q, Py_ssize_t period, int trend,
    Py_ssize_t regressors, const double *y, const double *exog, double *params, double *loglik,
    double *work
) noexcept nogil
