# One date of the latent-factor ARCH filter, in O(N) and without an N x N matrix.
#
#   e = loading F + u,  F = phi F[-1] + eta,  var(u) = diag(unique),  var(eta) = variance
#
# Arrays over series hold whole vectors. A padding series has no loading and a variance of one.

from libc.math cimport log

from fxfast._ext.linalg.dense cimport dot
from fxfast._ext.vectors.simd cimport (
    LANES,
    LogSum,
    load,
    log_sum_add,
    log_sum_start,
    log_sum_total,
    splat,
    store,
    vec,
    vsum,
)


cdef struct Model:
    Py_ssize_t vectors, lags
    const double *loading
    const double *unique_omega
    const double *unique_alpha
    const double *unique_beta
    const double *weights  # of the factor's past squares, latest first
    double omega, alpha, beta, phi
    double correction  # 1 adds each estimate's variance to its square, and 0 does not
    bint unique_moves


cdef struct Date:
    double variance  # of eta, given the past
    double mean, spread  # of F, given the past
    double factor, error  # the mean and variance of F, given this date too
    double loglik  # without the 2 pi constant
    double memory  # the weighted sum of past squares
    double signal  # loading' inv(diag(unique)) loading
    double surprise  # loading' inv(H) (e - loading mean)


cdef struct State:
    Date last
    double *squares  # of eta, latest first
    double *unique  # the variances for the coming date
    double *precision  # their reciprocals
    double signal, log_det


cdef inline void refresh(const Model *model, State *state) noexcept nogil:
    """Bring up to date what depends on the unique variances."""
    cdef Py_ssize_t block, j
    cdef vec loading, precision, signal = splat(0.0)
    cdef LogSum logs = log_sum_start()
    for block in range(model.vectors):
        j = block * LANES
        loading, precision = load(model.loading + j), splat(1.0) / load(state.unique + j)
        store(state.precision + j, precision)
        signal += loading * loading * precision
        log_sum_add(&logs, load(state.unique + j))
    state.signal, state.log_det = vsum(signal), log_sum_total(logs)


cdef inline Date predict(const Model *model, const State *state) noexcept nogil:
    """Return what is known of the coming date before its data."""
    cdef Date date = state.last
    date.memory = dot(model.weights, state.squares, model.lags)
    date.variance = model.omega + model.alpha * date.memory + model.beta * state.last.variance
    date.mean = model.phi * state.last.factor
    date.spread = model.phi * model.phi * state.last.error + date.variance
    date.signal = state.signal
    date.error = date.spread / (1.0 + date.signal * date.spread)
    return date


cdef inline void remember(
    const Model *model, State *state, const Date *date, double surprise_squared
) noexcept nogil:
    cdef Py_ssize_t i
    cdef double shrink = 1.0 / (1.0 + date.signal * date.spread)
    cdef double inherited = model.phi * model.phi * state.last.error
    for i in range(model.lags - 1, 0, -1):
        state.squares[i] = state.squares[i - 1]
    state.squares[0] = date.variance * (
        date.variance * surprise_squared
        + model.correction * (1.0 + date.signal * inherited) * shrink
    )
    state.last = date[0]
    if model.unique_moves:
        refresh(model, state)


cdef inline void move_unique(
    const Model *model, State *state, Py_ssize_t j, vec square, double error
) noexcept nogil:
    cdef vec loading = load(model.loading + j)
    store(
        state.unique + j,
        load(model.unique_omega + j)
        + load(model.unique_alpha + j) * (square + (model.correction * error) * loading * loading)
        + load(model.unique_beta + j) * load(state.unique + j),
    )


cdef inline void observe(
    const Model *model, State *state, Date *date, const double *data
) noexcept nogil:
    """Complete `date` with its data, and move the state past it."""
    cdef Py_ssize_t block, j
    cdef double inflation = 1.0 + date.signal * date.spread
    cdef vec rest, total = splat(0.0)
    for block in range(model.vectors):
        j = block * LANES
        total += load(model.loading + j) * load(state.precision + j) * load(data + j)
    date.surprise = (vsum(total) - date.signal * date.mean) / inflation
    date.factor = date.mean + date.spread * date.surprise

    # e' inv(H) e as a sum of squares, which loses no digits when a unique variance is tiny.
    total = splat(0.0)
    for block in range(model.vectors):
        j = block * LANES
        rest = load(data + j) - date.factor * load(model.loading + j)
        total += rest * rest * load(state.precision + j)
        if model.unique_moves:
            move_unique(model, state, j, rest * rest, date.error)
    date.loglik = -0.5 * (
        log(inflation) + state.log_det + vsum(total) + date.spread * date.surprise * date.surprise
    )
    remember(model, state, date, date.surprise * date.surprise)


cdef inline void expect(const Model *model, State *state, Date *date) noexcept nogil:
    """Move the state past `date`, with each square at its expectation."""
    cdef Py_ssize_t block, j
    cdef vec loading
    date.factor = date.mean
    if model.unique_moves:
        for block in range(model.vectors):
            j = block * LANES
            loading = load(model.loading + j)
            move_unique(
                model, state, j, load(state.unique + j) - date.error * loading * loading, date.error
            )
    remember(model, state, date, date.signal / (1.0 + date.signal * date.spread))
