"""The likelihood of Evans and Lewis's switching model with jumps, and its maximisation.

For regimes 0 and 1 in turn, the parameters are: the log odds of leaving; the drift; and
ln(variance - floor). With jumps, two offsets follow, and with a noisy premium two deviations.

Equation (12) gives the change on leaving regime i a mean of
``mu[i] + (premium - offset[i]) * slope[i]``, where slope = 1 / (1 - lambda) and
offset = mu - theta. The search is better conditioned in the offsets than in the thetas. Noise
adds ``(deviation[i] * slope[i]) ** 2`` to that change's variance.
"""

from libc.math cimport M_PI, exp, sqrt

from fxfast._ext.optimise cimport quasi_newton
from fxfast._ext.regime.hamilton_lanes cimport (
    Chain, backward, first_lane, forward, in_lane, take_vectors
)
from fxfast._ext.support.memory cimport copy, fill, scratch, start_of
from fxfast._ext.optimise.quasi_newton cimport IDLE, LINE, RESTART, Search
from fxfast._ext.vectors.simd cimport LANES, splat, vec, vlog, vsqrt

cdef enum:
    LOGIT = 0
    DRIFT = 2
    VARIANCE = 4
    OFFSET = 6
    NOISE = 8
    MOST = 10

# For one pair of regimes the mean is ``level + slope * (premium - offset)``.
ctypedef struct Pair:
    vec level, slope, offset, variance
    # Smoothed sums of 1, e, e u, e e, u and u u, for the error e and u = premium - offset.
    vec count, e, eu, ee, u, uu

ctypedef struct Model:
    Py_ssize_t n
    double floor
    vec *change
    const double *premium
    Chain chain
    Pair[4] pairs


cdef inline double *of(const vec *x, Py_ssize_t lane) noexcept nogil:
    return in_lane(x, 0, lane)


cdef void load_lane(Model *p, const double *x, Py_ssize_t lane) noexcept nogil:
    cdef Py_ssize_t i, j
    cdef double[2] leave
    cdef double odds, slope, variance
    cdef bint jump
    cdef Pair *pair
    for i in range(2):
        odds = exp(min(max(x[LOGIT + i], -100.0), 100.0))
        leave[i] = odds / (1.0 + odds)
        for j in range(2):
            pair, jump = &p.pairs[2 * i + j], i != j and p.n > OFFSET
            in_lane(p.chain.transition, 2 * i + j, lane)[0] = (
                1.0 / (1.0 + odds) if i == j else leave[i]
            )
            slope = 1.0 / leave[i] if jump else 0.0
            variance = p.floor + exp(x[VARIANCE + j])
            if p.n > NOISE:
                variance += (x[NOISE + i] * slope) * (x[NOISE + i] * slope)
            of(&pair.level, lane)[0] = x[DRIFT + (i if jump else j)]
            of(&pair.offset, lane)[0] = x[OFFSET + i] if jump else 0.0
            of(&pair.slope, lane)[0], of(&pair.variance, lane)[0] = slope, variance
    for i in range(2):
        in_lane(p.chain.initial, i, lane)[0] = leave[1 - i] / (leave[0] + leave[1])


cdef void add_outer(
    Search *s, Py_ssize_t n, const double *a, const double *b, double weight
) noexcept nogil:
    cdef Py_ssize_t i, j
    for i in range(n):
        for j in range(i + 1):
            s.information[i * n + j] += weight * a[i] * b[j]


cdef void add_pair(
    Model *p, Search *s, Py_ssize_t lane, Py_ssize_t i, Py_ssize_t j
) noexcept nogil:
    """Add the terms of the move from i to j.

    The mean's derivative is ``flat + tilt * u``, and the variance's is ``spread``.
    """
    cdef Pair *pair = &p.pairs[2 * i + j]
    cdef double[MOST] flat, tilt, spread
    cdef double slope = of(&pair.slope, lane)[0], variance = of(&pair.variance, lane)[0]
    cdef double count = of(&pair.count, lane)[0]
    cdef double stay = in_lane(p.chain.transition, 3 * i, lane)[0]
    cdef bint jump = i != j and p.n > OFFSET
    cdef Py_ssize_t c
    for c in range(MOST):
        flat[c] = tilt[c] = spread[c] = 0.0
    flat[DRIFT + (i if jump else j)] = 1.0
    flat[OFFSET + i], tilt[LOGIT + i] = -slope, -slope * stay
    spread[VARIANCE + j] = exp(s.trial[VARIANCE + j])
    if p.n > NOISE:
        spread[NOISE + i] = 2.0 * s.trial[NOISE + i] * slope * slope
        spread[LOGIT + i] = -stay * s.trial[NOISE + i] * spread[NOISE + i]
    for c in range(p.n):
        s.trial_gradient[c] += (
            flat[c] * of(&pair.e, lane)[0] + tilt[c] * of(&pair.eu, lane)[0]
            + 0.5 * spread[c] * (of(&pair.ee, lane)[0] / variance - count)
        ) / variance
    if s.stage == LINE:
        return
    add_outer(s, p.n, flat, flat, count / variance)
    add_outer(s, p.n, flat, tilt, of(&pair.u, lane)[0] / variance)
    add_outer(s, p.n, tilt, flat, of(&pair.u, lane)[0] / variance)
    add_outer(s, p.n, tilt, tilt, of(&pair.uu, lane)[0] / variance)
    add_outer(s, p.n, spread, spread, 0.5 * count / (variance * variance))
    # The two variances have no first derivative where they vanish, but they do have a second.
    c = VARIANCE + j
    s.information[c * (p.n + 1)] += 0.5 * count * spread[c] * p.floor / (variance * variance)
    if p.n > NOISE:
        s.information[(NOISE + i) * (p.n + 1)] += count * slope * slope / variance


cdef void finish_lane(Model *p, Search *s, Py_ssize_t lane) noexcept nogil:
    cdef Py_ssize_t i, j
    cdef double stay, leave, stays, leaves, start
    s.trial_value = of(&p.chain.loglik, lane)[0]
    fill(s.trial_gradient, p.n, 0.0)
    if s.stage != LINE:
        fill(s.information, p.n * p.n, 0.0)
    for i in range(2):
        for j in range(2):
            add_pair(p, s, lane, i, j)
        stay = in_lane(p.chain.transition, 3 * i, lane)[0]
        leave = in_lane(p.chain.transition, i + 1, lane)[0]
        stays, leaves = of(&p.pairs[3 * i].count, lane)[0], of(&p.pairs[i + 1].count, lane)[0]
        start = in_lane(p.chain.initial, i, lane)[0] - in_lane(p.chain.origin, i, lane)[0]
        s.trial_gradient[LOGIT + i] += stay * (leaves + start) - leave * stays
        if s.stage != LINE:
            s.information[(LOGIT + i) * (p.n + 1)] += (stays + leaves) * stay * leave


cdef inline vec error_of(const Pair *pair, vec change, vec u) noexcept nogil:
    return change - pair.level - pair.slope * u


cdef void evaluate_lanes(void *model, Search *lanes) noexcept nogil:
    cdef Model *p = <Model *>model
    cdef Py_ssize_t lane, t, q
    cdef Pair pair
    cdef vec constant, curve, u, e, weight
    for lane in range(LANES):
        load_lane(p, lanes[lane].trial, lane)
    for q in range(4):
        pair = p.pairs[q]
        constant = splat(-0.5) * vlog(splat(2 * M_PI) * pair.variance)
        curve = splat(-0.5) / pair.variance
        for t in range(p.chain.nobs):
            e = error_of(&pair, p.change[t], splat(p.premium[t]) - pair.offset)
            p.chain.density[4 * t + q] = constant + curve * e * e
    forward(&p.chain, 2, True, False)
    backward(&p.chain, 2, True, False)
    for q in range(4):
        pair = p.pairs[q]
        pair.count = pair.e = pair.eu = pair.ee = pair.u = pair.uu = splat(0.0)
        for t in range(p.chain.nobs):
            u, weight = splat(p.premium[t]) - pair.offset, p.chain.moves[4 * t + q]
            e = error_of(&pair, p.change[t], u)
            pair.count += weight
            pair.e += weight * e
            pair.eu += weight * e * u
            pair.ee += weight * e * e
            pair.u += weight * u
            pair.uu += weight * u * u
        p.pairs[q] = pair
    for lane in range(LANES):
        if lanes[lane].stage != IDLE:
            finish_lane(p, lanes + lane, lane)


cdef bytes set_up(
    Model *p, const double[::1] change, const double[::1] premium, double floor, Py_ssize_t n
):
    """Point `p` at the data, and return the working memory."""
    cdef Py_ssize_t nobs = change.shape[0], t
    cdef bytes space = scratch(<int>LANES * (16.0 * nobs + 8))
    cdef double *work = start_of(space)
    p.n, p.floor, p.premium, p.chain.nobs = n, floor, &premium[0], nobs
    p.change = take_vectors(&work, nobs)
    for t in range(nobs):
        p.change[t] = splat(change[t])
    p.chain.initial, p.chain.origin = take_vectors(&work, 2), take_vectors(&work, 2)
    p.chain.transition, p.chain.terms = take_vectors(&work, 4), take_vectors(&work, nobs)
    p.chain.density, p.chain.moves = take_vectors(&work, 4 * nobs), take_vectors(&work, 4 * nobs)
    p.chain.reach, p.chain.filtered = take_vectors(&work, 2 * nobs), take_vectors(&work, 2 * nobs)
    p.chain.smoothed = take_vectors(&work, 2 * nobs)
    return space


def evaluate(
    change, premium, double floor, const double[::1] x, double[:, ::1] by_parameter,
    double[::1] terms, double[:, :, ::1] moves
):
    """Return the log likelihood at `x`, and fill the other arguments.

    The rows of `by_parameter` are the gradient and the information's diagonal. `moves` gets the
    smoothed probabilities of the pairs of regimes.
    """
    cdef Model p
    cdef Search[LANES] lanes
    cdef bytes _space = set_up(&p, change, premium, floor, x.shape[0])
    cdef bytes _lanes = quasi_newton.prepare(lanes, &x[0], p.n)
    cdef Py_ssize_t i
    lanes[0].stage = RESTART
    with nogil:
        evaluate_lanes(&p, lanes)
        for i in range(p.n):
            by_parameter[0, i] = lanes[0].trial_gradient[i]
            by_parameter[1, i] = lanes[0].information[i * (p.n + 1)]
        first_lane(&terms[0], p.chain.terms, p.chain.nobs)
        first_lane(&moves[0, 0, 0], p.chain.moves, 4 * p.chain.nobs)
    return lanes[0].trial_value


def maximise(change, premium, double floor, starts, ends, values, converged):
    """Maximise from each row of `starts`."""
    cdef Model p
    cdef bytes _space = set_up(&p, change, premium, floor, starts.shape[1])
    quasi_newton.maximise(
        evaluate_lanes, &p, 100.0 * p.chain.nobs, 0, starts, ends, values, converged
    )


cdef void test_scores(Model *p, vec *out) noexcept nogil:
    """Write the scores of six extra parameters at zero, after `evaluate_lanes`.

    For regimes 0 and 1 in turn, they are: the slope of an error on the last; the slope of its
    square on the last square; and the jump's slope on the premium. The first two act only while
    the regime lasts. The last error depends on the regime before that, so it is averaged over it.
    """
    cdef Py_ssize_t t, i, h
    cdef const Pair *pair
    cdef vec[4] inverse
    cdef vec z, weight, last, last_square, share
    for i in range(4):
        inverse[i] = splat(1.0) / vsqrt(p.pairs[i].variance)
    for i in range(2):
        out[i] = out[2 + i] = splat(0.0)
        out[4 + i] = p.pairs[i + 1].eu / p.pairs[i + 1].variance
        for t in range(1, p.chain.nobs):
            last = last_square = splat(0.0)
            for h in range(2):
                pair = &p.pairs[2 * h + i]
                z = error_of(pair, p.change[t - 1], splat(p.premium[t - 1]) - pair.offset)
                z *= inverse[2 * h + i]
                share = p.chain.moves[4 * (t - 1) + 2 * h + i]
                last += share * z
                last_square += share * (z * z - splat(1.0))
            weight = p.chain.moves[4 * t + 3 * i] / (
                p.chain.smoothed[2 * (t - 1) + i] + splat(1e-300)
            )
            z = (p.change[t] - p.pairs[3 * i].level) * inverse[3 * i]
            out[i] += weight * z * last
            out[2 + i] += splat(0.5) * weight * (z * z - splat(1.0)) * last_square


def scores(
    const double[::1] premium, double floor, const double[::1] x, const double[:, ::1] changes,
    double[:, ::1] out
):
    """For each row of `changes`, write the gradient at `x` and then the six `test_scores`."""
    cdef Model p
    cdef Search[LANES] lanes
    cdef vec[6] extra
    cdef bytes _space = set_up(&p, premium, premium, floor, x.shape[0])
    cdef bytes _lanes = quasi_newton.prepare(lanes, &x[0], p.n)
    cdef Py_ssize_t first = 0, count, lane, t
    with nogil:
        while first < changes.shape[0]:
            count = min(<Py_ssize_t>LANES, changes.shape[0] - first)
            for lane in range(count):
                lanes[lane].stage = LINE
                for t in range(p.chain.nobs):
                    in_lane(p.change, t, lane)[0] = changes[first + lane, t]
            evaluate_lanes(&p, lanes)
            test_scores(&p, extra)
            for lane in range(count):
                copy(&out[first + lane, 0], lanes[lane].trial_gradient, p.n)
                for t in range(6):
                    out[first + lane, p.n + t] = in_lane(extra, t, lane)[0]
            first += count


def simulate(
    const double[::1] premium, double floor, const double[::1] x, const double[:, ::1] uniforms,
    double[:, ::1] changes
):
    """Turn the standard normal draws in `changes` into changes given `premium`, a path a row.

    `uniforms` has one more date: its first picks the regime before the path.
    """
    cdef Model p
    cdef bytes _space = set_up(&p, premium, premium, floor, x.shape[0])
    cdef Py_ssize_t path, t, before, now
    cdef const Pair *pair
    with nogil:
        load_lane(&p, &x[0], 0)
        for path in range(changes.shape[0]):
            now = uniforms[path, 0] >= of(p.chain.initial, 0)[0]
            for t in range(p.chain.nobs):
                before = now
                now = uniforms[path, t + 1] >= of(p.chain.transition + 2 * before, 0)[0]
                pair = &p.pairs[2 * before + now]
                changes[path, t] = (
                    of(&pair.level, 0)[0]
                    + of(&pair.slope, 0)[0] * (premium[t] - of(&pair.offset, 0)[0])
                    + sqrt(of(&pair.variance, 0)[0]) * changes[path, t]
                )
