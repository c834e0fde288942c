# A seasonal ARIMA model as a `Series`. With u an autoregression, the differences are theta(B) u.
#
# The states are the lags of u. If y has gaps, the lags of y go before them, and start diffuse;
# otherwise y is differenced beforehand. A point holds, for the AR, MA, seasonal AR and seasonal MA
# polynomials in turn, the arc sines of an AR's partial autocorrelations or an MA's coefficients.

from libc.math cimport isnan, sin

from fxfast._ext.kalman.polynomials cimport (
    autocovariances, from_partials, make_invertible, multiply_by, to_partials,
)
from fxfast._ext.kalman.series cimport (
    MISSING, ORDINARY, Series, add_combination, add_entry, clear_prior,
)
from fxfast._ext.support.memory cimport copy, fill
from fxfast._ext.vectors.simd cimport LANES, splat, vec

cdef extern from *:
    """
    /* The largest partial autocorrelation */
    #define FX_STATIONARY (1 - 1e-8)
    """
    const double STATIONARY "FX_STATIONARY"

cdef enum:
    AR, MA, SEASONAL_AR, SEASONAL_MA

cdef enum:
    # The bits of `Order.trend`
    CONSTANT = 1
    LINEAR = 2

cdef struct Order:
    Py_ssize_t p, d, q, P, D, Q, s
    int trend  # of the differences
    Py_ssize_t regressors

cdef struct Arima:
    Order order
    Py_ssize_t sizes[4]  # of the polynomials being searched, which may be below the order
    Py_ssize_t lags  # of u
    Py_ssize_t levels  # lags of y among the states
    double *differences
    # Workspaces
    double *x
    double *phi
    double *theta
    double *partials
    double *gamma
    double *spare
    # What a scan's candidates are made from
    double *lower
    Py_ssize_t part, degree, frequencies
    double *rho


cdef inline Py_ssize_t lags_of_u(const Order *o) noexcept nogil:
    return max(o.p + o.s * o.P, o.q + o.s * o.Q + 1)


cdef inline Py_ssize_t trend_terms(const Order *o) noexcept nogil:
    return (o.trend & CONSTANT != 0) + (o.trend & LINEAR != 0)


cdef inline Py_ssize_t start_of_part(const Py_ssize_t *sizes, Py_ssize_t part) noexcept nogil:
    cdef Py_ssize_t i, total = 0
    for i in range(part):
        total += sizes[i]
    return total


cdef inline void to_polynomial(const double *x, Py_ssize_t n, double *c) noexcept nogil:
    """Turn an autoregression's part of a point into its polynomial."""
    cdef Py_ssize_t i
    for i in range(n):
        c[i] = STATIONARY * sin(x[i])
    from_partials(c, n)


cdef inline void find_differences(const Order *o, double *c) noexcept nogil:
    cdef Py_ssize_t i
    cdef double minus = -1
    for i in range(o.d):
        multiply_by(c, i, &minus, 1, 1)
    for i in range(o.D):
        multiply_by(c, o.d + i * o.s, &minus, 1, o.s)


cdef inline void load_data(
    Arima *model, Series *s, const double *y, Py_ssize_t step, const double *exog, Py_ssize_t first
) noexcept nogil:
    """Fill the series from row `first` of y on, as levels or differences as `model.levels` says."""
    cdef const Order *o = &model.order
    cdef Py_ssize_t t, c, j, row, terms = trend_terms(o), columns = s.columns
    cdef Py_ssize_t lost = o.d + o.s * o.D - model.levels, stride
    cdef const double *source
    cdef double value, origin
    for t in range(s.n):
        s.kinds[t] = MISSING if isnan(y[(first + lost + t) * step]) else ORDINARY
    for c in range(columns):
        source, stride = y, step
        if terms <= c < columns - 1:
            source, stride = exog + (c - terms), o.regressors
        origin = source[first * stride] if c >= terms and model.levels else 0
        for t in range(s.n):
            row = first + lost + t
            if c < terms:
                value = 1 if c == 0 and o.trend & CONSTANT else row + 1
                for j in range(min(model.levels, t)):
                    value -= model.differences[j] * s.data[(t - 1 - j) * columns + c]
            elif s.kinds[t] == MISSING:
                value = 0
            else:
                value = source[row * stride] - origin
                for j in range(lost):
                    if model.differences[j] != 0:
                        value += model.differences[j] * source[(row - 1 - j) * stride]
            s.data[t * columns + c] = value


cdef inline bint _has_lag(Py_ssize_t lag, Py_ssize_t n, Py_ssize_t N, Py_ssize_t s) noexcept nogil:
    """Say if the product of a polynomial of order n and a seasonal one of order N has this lag."""
    return lag - (s * min(lag // s, N) if N else 0) <= n


cdef inline void connect(const Arima *model, Series *s) noexcept nogil:
    """Name the sources of the states, and the entries of the design and the autoregression."""
    cdef const Order *o = &model.order
    cdef Py_ssize_t i, levels = model.levels
    for i in range(s.m):
        s.source[i] = i - 1
    s.source[0] = add_combination(s)
    for i in range(model.lags):
        if _has_lag(i, o.q, o.Q, o.s):
            add_entry(s, levels + i, 1)
    for i in range(levels):
        if model.differences[i] != 0:
            add_entry(s, i, -model.differences[i])
    s.source[levels] = add_combination(s)
    for i in range(model.lags):
        if _has_lag(i + 1, o.p, o.P, o.s):
            add_entry(s, levels + i, 0)
    s.Q[levels] = splat(1.0)


cdef inline void build(void *arima, Series *s, const vec *point) noexcept nogil:
    cdef Arima *model = <Arima *>arima
    cdef const Py_ssize_t *n = model.sizes
    cdef Py_ssize_t position, i, j, e, lag, spacing = model.order.s, levels = model.levels
    cdef Py_ssize_t order = n[<int>AR] + spacing * n[<int>SEASONAL_AR], width = s.m + 2
    cdef double *x = model.x
    cdef double *weights = <double *>s.weights
    clear_prior(s)
    for position in range(LANES):
        for i in range(start_of_part(n, 4)):
            x[i] = (<const double *>point)[i * LANES + position]
        fill(model.phi, model.lags, 0)
        fill(model.theta, model.lags, 0)
        to_polynomial(x, n[<int>AR], model.phi)
        to_polynomial(x + start_of_part(n, SEASONAL_AR), n[<int>SEASONAL_AR], model.spare)
        multiply_by(model.phi, n[<int>AR], model.spare, n[<int>SEASONAL_AR], spacing)
        copy(model.theta, x + n[<int>AR], n[<int>MA])
        multiply_by(
            model.theta, n[<int>MA], x + start_of_part(n, SEASONAL_MA), n[<int>SEASONAL_MA], spacing
        )
        for e in range(1, s.ends[1]):
            lag = s.states[e] - levels
            if e >= s.ends[0]:
                weights[e * LANES + position] = -model.phi[lag]
            elif lag >= 0:
                weights[e * LANES + position] = model.theta[lag - 1]
        copy(model.partials, model.phi, order)
        model.gamma[0] = 1e100
        if order == n[<int>AR]:
            for i in range(order):
                model.partials[i] = STATIONARY * sin(x[i])
        if order == n[<int>AR] or to_partials(model.partials, order):
            autocovariances(model.partials, order, model.gamma, model.lags, model.spare)
        if not model.gamma[0] < 1e13:
            (<double *>&s.failed)[position] = 1
            continue
        for i in range(model.lags):
            for j in range(model.lags):
                e = (levels + i) * width + levels + j
                (<double *>s.E)[e * LANES + position] = model.gamma[i - j if i > j else j - i]


cdef inline bint tidy(void *arima, double *x) noexcept nogil:
    """Make both moving averages invertible. The concentrated likelihood does not change."""
    cdef Arima *model = <Arima *>arima
    cdef const Py_ssize_t *n = model.sizes
    cdef bint moved = make_invertible(x + n[<int>AR], n[<int>MA], model.spare)
    x += start_of_part(n, SEASONAL_MA)
    return make_invertible(x, n[<int>SEASONAL_MA], model.spare) or moved
