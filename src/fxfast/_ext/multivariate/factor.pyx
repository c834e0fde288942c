"""The latent-factor ARCH model: its filter, gradient, forecasts and paths."""

cimport cython
from libc.math cimport sqrt

from fxfast._ext.linalg.dense cimport dot
from fxfast._ext.multivariate.factor_step cimport (
    Date, Model, State, expect, observe, predict, refresh,
)
from fxfast._ext.support.memory cimport copy, fill, scratch, start_of
from fxfast._ext.vectors.simd cimport LANES, load, splat, store, vec, vsum


cdef inline void add(double *target, vec x) noexcept nogil:
    store(target, load(target) + x)


@cython.final
cdef class Filter:
    """The model at given parameters, with the state before its first date.

    `series` has rows loading, omega, alpha, beta and first unique variance, padded to a multiple
    of four columns. `dynamics` is the factor's omega, alpha, beta and phi. `before` is the last
    variance, factor and error, then the past squares. A row of `dates` holds a `Date`.
    """

    cdef Model model
    cdef Py_ssize_t width
    cdef const double[:, ::1] series
    cdef const double[::1] weights, before

    def __init__(
        self,
        const double[:, ::1] series,
        const double[::1] dynamics,
        const double[::1] weights,
        const double[::1] before,
        bint correction,
        bint unique_moves,
    ):
        self.series, self.weights, self.before = series, weights, before
        self.width = series.shape[1]
        self.model = Model(
            self.width // LANES, weights.shape[0],
            &series[0, 0], &series[1, 0], &series[2, 0], &series[3, 0], &weights[0],
            dynamics[0], dynamics[1], dynamics[2], dynamics[3],
            correction, unique_moves,
        )

    cdef bytes space(self):
        return scratch(3 * self.width + self.model.lags)

    cdef State start(self, double *space) noexcept nogil:
        """Return the first state. It leaves the first `width` doubles of `space` free."""
        cdef State state
        state.unique, state.precision = space + self.width, space + 2 * self.width
        state.squares = space + 3 * self.width
        state.last = Date(self.before[0], 0, 0, self.before[1], self.before[2], 0, 0, 0, 0)
        copy(state.squares, &self.before[3], self.model.lags)
        copy(state.unique, &self.series[4, 0], self.width)
        refresh(&self.model, &state)
        return state

    def run(
        self,
        const double[:, ::1] data,
        double[:, ::1] dates,
        double[:, ::1] unique,
        double[::1] after,
    ):
        """Filter `data`, and return the log likelihood without its constant.

        If the unique variances move, `unique` gets those of each date and of the next one.
        `after` gets the `before` of the next date.
        """
        cdef bytes space = self.space()
        cdef State state = self.start(start_of(space))
        cdef Py_ssize_t t
        cdef Date date
        cdef double total = 0.0
        with nogil:
            copy(&unique[0, 0], state.unique, self.width)
            for t in range(data.shape[0]):
                date = predict(&self.model, &state)
                observe(&self.model, &state, &date, &data[t, 0])
                (<Date *>&dates[t, 0])[0] = date
                total += date.loglik
                if self.model.unique_moves:
                    copy(&unique[t + 1, 0], state.unique, self.width)
        after[0], after[1], after[2] = state.last.variance, state.last.factor, state.last.error
        copy(&after[3], state.squares, self.model.lags)
        return total

    def gradient(
        self,
        const double[:, ::1] data,
        const double[:, ::1] dates,
        const double[:, ::1] unique,
        double[:, ::1] by_series,
        double[::1] by_dynamics,
    ):
        """After `run`, write the derivatives in `series` and `dynamics`."""
        cdef bytes space = scratch(2 * self.width + data.shape[0] + self.model.lags)
        cdef double *work = start_of(space)
        with nogil:
            fill(work, 2 * self.width + data.shape[0] + self.model.lags, 0.0)
            fill(&by_series[0, 0], 5 * self.width, 0.0)
            fill(&by_dynamics[0], 4, 0.0)
            self.backward(
                &data[0, 0], <const Date *>&dates[0, 0], &unique[0, 0], data.shape[0],
                &by_series[0, 0], &by_dynamics[0], work,
            )

    cdef void backward(
        self,
        const double *data,
        const Date *dates,
        const double *unique,
        Py_ssize_t nobs,
        double *by_series,
        double *by_dynamics,
        double *work,
    ) noexcept nogil:
        """Run the filter's chain rule from the last date back. by_x is d loglik / d x."""
        cdef Model m = self.model
        cdef Py_ssize_t t, block, j, width = self.width
        cdef double *by_unique = work
        cdef double *precision = work + width
        cdef double *by_variance = work + 2 * width
        cdef const double *e
        cdef const double *g = unique
        cdef Date d, last, first
        cdef double by_factor = 0.0, by_error = 0.0
        cdef double by_square, by_surprise, by_gain, by_signal, by_spread, by_mean, shrink, gain
        cdef vec loading, rest, share, weight, through_factor, through_error
        first = Date(self.before[0], 0, 0, self.before[1], self.before[2], 0, 0, 0, 0)
        for j in range(width):
            precision[j] = 1.0 / unique[j]

        for t in range(nobs - 1, -1, -1):
            d, e = dates[t], data + t * width
            last = dates[t - 1] if t else first
            if m.unique_moves:
                g = unique + t * width
                through_factor = through_error = splat(0.0)
                for block in range(m.vectors):
                    j = block * LANES
                    loading, weight = load(m.loading + j), load(by_unique + j)
                    rest = load(e + j) - d.factor * loading
                    share = (m.correction * d.error) * loading
                    add(by_series + width + j, weight)
                    add(by_series + 2 * width + j, weight * (rest * rest + share * loading))
                    add(by_series + 3 * width + j, weight * load(g + j))
                    store(by_unique + j, weight * load(m.unique_beta + j))
                    store(precision + j, splat(1.0) / load(g + j))
                    weight = weight * load(m.unique_alpha + j)
                    add(by_series + j, 2.0 * weight * (share - d.factor * rest))
                    through_factor += weight * rest * loading
                    through_error += weight * loading * loading
                by_factor -= 2.0 * vsum(through_factor)
                by_error += m.correction * vsum(through_error)

            shrink = 1.0 / (1.0 + d.signal * d.spread)
            gain = d.signal * shrink  # the variance of the surprise
            by_square = m.alpha * dot(m.weights, by_variance + t + 1, m.lags)
            by_surprise = by_factor * d.spread + 2.0 * by_square * d.variance**2 * d.surprise
            by_gain = -m.correction * by_square * d.variance**2
            by_signal = by_gain * shrink**2 - by_error * d.error**2
            by_mean = d.surprise + by_factor - by_surprise * gain
            by_spread = (
                0.5 * (d.surprise**2 - gain)
                + d.surprise * (by_factor - by_surprise * gain)
                - by_gain * gain**2
                + by_error * shrink**2
            )
            by_variance[t] = by_spread + m.beta * by_variance[t + 1] + by_square * (
                2.0 * d.variance * (d.surprise**2 - m.correction * gain) + m.correction
            )
            by_dynamics[0] += by_variance[t]
            by_dynamics[1] += by_variance[t] * d.memory
            by_dynamics[2] += by_variance[t] * last.variance
            by_dynamics[3] += by_mean * last.factor + 2.0 * m.phi * last.error * by_spread
            by_factor, by_error = m.phi * by_mean, m.phi * m.phi * by_spread

            by_surprise *= shrink
            for block in range(m.vectors):
                j = block * LANES
                loading, weight = load(m.loading + j), load(precision + j)
                rest = load(e + j) - d.factor * loading
                add(by_series + j, weight * (
                    (d.factor + by_surprise) * rest
                    + (2.0 * by_signal - d.error - by_surprise * d.factor) * loading
                ))
                add(by_unique + j, weight * (weight * (
                    0.5 * rest * rest
                    + loading * ((0.5 * d.error - by_signal) * loading - by_surprise * rest)
                ) - 0.5))
        copy(by_series + 4 * width, by_unique, width)

    def forecast(self, double[:, ::1] factor, double[:, ::1] unique):
        """Write each coming date's mean and variance of the factor, and its unique variances."""
        cdef bytes space = self.space()
        cdef State state = self.start(start_of(space))
        cdef Py_ssize_t t
        cdef Date date
        cdef double spread = state.last.error
        with nogil:
            for t in range(factor.shape[0]):
                date = predict(&self.model, &state)
                spread = self.model.phi**2 * spread + date.variance
                factor[t, 0], factor[t, 1] = date.mean, spread
                copy(&unique[t, 0], state.unique, unique.shape[1])
                expect(&self.model, &state, &date)

    def simulate(
        self, const double[:, ::1] common, double[:, :, ::1] draws, double[:, :, ::1] variance
    ):
        """Replace `draws`, indexed [path, date, series], by data. `common` drives the factor."""
        cdef bytes space = self.space()
        cdef double *data = start_of(space)
        cdef const double *loading = self.model.loading
        cdef Py_ssize_t path, t, j
        cdef State state
        cdef Date date
        cdef double factor
        with nogil:
            fill(data, self.width, 0.0)
            for path in range(draws.shape[0]):
                state = self.start(data)
                for t in range(draws.shape[1]):
                    date = predict(&self.model, &state)
                    factor = date.mean + sqrt(date.spread) * common[path, t]
                    for j in range(draws.shape[2]):
                        data[j] = loading[j] * factor + sqrt(state.unique[j]) * draws[path, t, j]
                        draws[path, t, j] = data[j]
                        variance[path, t, j] = loading[j]**2 * date.spread + state.unique[j]
                    observe(&self.model, &state, &date, data)
