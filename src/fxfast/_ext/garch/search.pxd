# The search for the highest of a likelihood's maxima.

from libc.math cimport INFINITY, M_PI, exp, log

from fxfast._ext.garch.arma cimport survey_ridge
from fxfast._ext.garch.corners cimport find_shifts
from fxfast._ext.garch.local cimport is_degenerate, optimise
from fxfast._ext.garch.model cimport IN_MEAN_LOG, Form, Model
from fxfast._ext.garch.problem cimport Search, enter, evaluate
from fxfast._ext.garch.terms cimport sum_of_terms
from fxfast._ext.garch.units cimport COLLAPSED, turn_shape
from fxfast._ext.optimise.ends cimport Ends, record_end
from fxfast._ext.optimise.newton cimport CONVERGED
from fxfast._ext.support.memory cimport copy, fill
from fxfast._ext.vectors.simd cimport (
    LANES,
    LogSum,
    if_greater,
    lane,
    load,
    log_sum_add,
    log_sum_start,
    log_sum_total,
    splat,
    store,
    vec,
    vsum,
)

cdef enum:
    # How many starts to run
    AS_NEEDED, EVERY_START, ONE_START

cdef enum:
    USUAL_STARTS = 3
    ALL_STARTS = 10
    WEAK = 4  # clustering below this is no evidence against a constant variance


cdef inline Py_ssize_t _free_lags(const Form *f) noexcept nogil:
    return 1 if f.tied else f.lags


cdef inline bint _offset_fixed(const Model *m, double *x) noexcept nogil:
    """Let mu cancel a fixed kappa's term, and omega a fixed delta's; false if there is neither."""
    cdef const Form *f = &m.form
    cdef Py_ssize_t t, i
    cdef double effect, lowest = 0.0, kappa = 0.0
    if f.constant and f.in_mean and f.in_mean != IN_MEAN_LOG:
        kappa = x[f.omega - 1]
        x[0] -= kappa
    for t in range(m.nobs if f.variance_regressors and not f.process.any_sign else 0):
        effect = 0.0
        for i in range(f.variance_regressors):
            effect += x[f.delta + i] * m.variance_regressors[i * m.stride + t]
        lowest = min(lowest, effect)
    x[f.omega] -= lowest
    return kappa != 0.0 or lowest != 0.0


cdef inline bint _set_start(const Search *s, int start, Py_ssize_t lag, double *x) noexcept nogil:
    """Write a start; false if the constraints cannot be met."""
    # Those of a GARCH(1,1). The first few are typical of returns.
    cdef double[ALL_STARTS] alphas = [0.04, 0.09, 0.17, 0.01, 0.001, 0.05, 0.3, 0.1, 0.9, 0.45]
    cdef double[ALL_STARTS] betas = [0.95, 0.88, 0.75, 0.985, 0.9985, 0.6, 0.4, 0.0, 0.05, 0.54]
    cdef const Form *f = &s.model.form
    fill(x, f.size, 0.0)
    f.process.guess(f, alphas[start], betas[start], lag, x)
    copy(x + f.shape, f.distribution.guess, f.distribution.shapes)
    turn_shape(f, x)
    return enter(s, x) and (not _offset_fixed(s.model, x) or enter(s, x))


cdef inline double _constant_variance_value(const Model *m) noexcept nogil:
    """The value with the variance held at its geometric mean, and the rest as last evaluated."""
    cdef Py_ssize_t v
    cdef LogSum logs = log_sum_start()
    cdef vec counted
    for v in range(m.vectors):
        counted = load(m.counted + v * LANES)
        log_sum_add(&logs, counted * load(m.precision + v * LANES) + (1.0 - counted))
    cdef double total = -0.5 * log_sum_total(logs)
    cdef double inverse_sd = exp(-total / (m.nobs - m.skipped))
    for v in range(m.vectors):
        store(m.adjoint + v * LANES, inverse_sd * load(m.resid + v * LANES))
    return total + sum_of_terms(m, m.adjoint)


cdef inline double clustering_of(const Model *m, double minimum) noexcept nogil:
    """The gain in log likelihood over a constant variance, allowing for fat tails."""
    cdef Py_ssize_t v
    cdef vec ratio, fourth = splat(0.0)
    cdef double gain = 0.5 * (m.nobs - m.skipped) * (1.0 + log(2.0 * M_PI)) - minimum
    if m.form.ma or not m.form.distribution.gaussian:
        gain = _constant_variance_value(m) - minimum
    if not m.form.distribution.gaussian:
        return gain
    for v in range(m.vectors):
        ratio = load(m.resid + v * LANES)
        ratio *= ratio * load(m.precision + v * LANES)
        fourth += ratio * ratio
    # Fat tails inflate the Gaussian gain in proportion to kurtosis - 1.
    return gain / max(0.5 * (vsum(fourth) / m.nobs - 1.0), 1.0)


cdef inline double _largest_square(const Model *m) noexcept nogil:
    """The largest squared standardised residual."""
    cdef Py_ssize_t v
    cdef int i
    cdef vec ratio, largest = splat(0.0)
    cdef double overall = 0.0
    for v in range(m.vectors):
        ratio = load(m.resid + v * LANES)
        ratio *= ratio * load(m.precision + v * LANES)
        largest = if_greater(ratio, largest, ratio, largest)
    for i in range(LANES):
        overall = max(overall, lane(largest, i))
    return overall


cdef inline bint _is_clear_cut(const Search *s, double largest_square) noexcept nogil:
    """Whether the maximum just reached is too strong and ordinary to have a higher one far off."""
    cdef const Form *f = &s.model.form
    cdef double nu = f.distribution.tail_index(s.x + f.shape)
    if nu < 2.1 or largest_square > (75.0 if nu < INFINITY else 50.0):
        return False
    return s.clustering > 30.0 and f.process.is_ordinary != NULL and f.process.is_ordinary(f, s.x)


cdef inline bint _survey_is_enough(const Search *s, double largest_square) noexcept nogil:
    """Whether other maxima will have much the same mean and tails as the one just reached."""
    cdef const Model *m = s.model
    if m.form.distribution.shapes > 1 or m.form.distribution.tail_index(s.x + m.form.shape) < 5.0:
        return False
    if m.form.ar and m.form.ma:
        return False
    return m.nobs >= 200 and largest_square <= min(50.0, m.nobs / 8.0)


cdef inline void _run_start(Search *s, Ends *found) noexcept nogil:
    """Optimise from the feasible `s.x`."""
    cdef double value = evaluate(s, s.x)
    if s.effort == AS_NEEDED and found.count and not found.degenerate:
        s.known = found
    cdef int status = optimise(s, s.x, &value)
    s.known, s.at_best = NULL, False
    if not s.dropped:
        record_end(found, s.model.form.size, s.x, value, status, is_degenerate(status))


cdef inline void _run_nested(Search *s, Ends *found) noexcept nogil:
    """Start from the maximum of the model with one lag of each kind."""
    cdef double value
    if _set_start(s, 1, 0, s.x):
        value, s.nested = evaluate(s, s.x), True
        optimise(s, s.x, &value)
        s.nested = False
        _run_start(s, found)


cdef inline bint _return_to_best(Search *s, const Ends *found) noexcept nogil:
    """Put the paths of the best end in the columns; false if that is no proper maximum."""
    if not (found.count and found.statuses[0] == CONVERGED):
        return False
    if not s.at_best:
        evaluate(s, found.points)
    s.at_best = True
    return True


cdef inline void _step_over_corners(Search *s, Ends *found) noexcept nogil:
    cdef const Form *f = &s.model.form
    cdef int _round, side, status
    cdef bint fresh = s.at_best
    cdef double value, origin, before
    cdef double shifts[2]
    for _round in range(6 if f.has_corners and f.process.has_corner else 0):
        if not _return_to_best(s, found):
            return
        if not fresh:
            f.derivatives(s.model, found.points, s.trial, s.work)
        find_shifts(s, found.points, found.values[0], shifts)
        origin, before, fresh, s.at_best = found.points[0], found.values[0], False, False
        for side in range(2):
            copy(s.x, found.points, f.size)
            s.x[0] = origin + shifts[side]
            if shifts[side] and enter(s, s.x):
                value = evaluate(s, s.x)
                status = optimise(s, s.x, &value)
                if status == CONVERGED and value < found.values[0] - 1e-7:
                    found.values[0] = value
                    copy(found.points, s.x, f.size)
        if found.values[0] == before:
            return


cdef inline void _walk_ridge(Search *s, Ends *found) noexcept nogil:
    cdef const Form *f = &s.model.form
    cdef Py_ssize_t i
    cdef double before = INFINITY
    # A higher maximum has other variances, and so another ridge.
    while f.ar and f.ma and found.count and found.values[0] < before - 0.5:
        if not _return_to_best(s, found):
            return
        before = found.values[0]
        for i in range(survey_ridge(s.model, found.points, s.proposals, s.work)):
            copy(s.x, s.proposals + i * f.size, f.size)
            if enter(s, s.x):
                _run_start(s, found)


cdef inline bint _run_survey(Search *s, Ends *found) noexcept nogil:
    """Optimise from what the process's survey round `s.x` proposes; false if it has none."""
    cdef const Form *f = &s.model.form
    cdef Py_ssize_t i, count = -1
    if f.process.survey != NULL and not s.constraints.equalities:
        count = f.process.survey(s.model, s.x, s.proposals)
    for i in range(count):
        copy(s.x, found.points, f.size)
        copy(s.x + f.omega, s.proposals + i * f.size + f.omega, f.delta - f.omega)
        if enter(s, s.x):
            _run_start(s, found)
    return count >= 0


cdef inline void _run_variations(Search *s, Ends *found, bint screened) noexcept nogil:
    cdef const Form *f = &s.model.form
    cdef int i = 0
    while f.process.vary != NULL and found.count:
        copy(s.x, found.points, f.size)
        if not f.process.vary(f, i, s.x):
            return
        if enter(s, s.x):
            s.at_best = False
            if not screened or evaluate(s, s.x) < found.values[0] + f.process.vary_within:
                _run_start(s, found)
        i += 1


cdef inline bint _run_first_start(Search *s, bint warm, Ends *found) noexcept nogil:
    """Optimise from `s.x` if `warm`, or else from the best of the usual starts."""
    cdef const Form *f = &s.model.form
    cdef int start, status
    cdef double value = INFINITY, best = INFINITY
    if warm and enter(s, s.x):
        best = evaluate(s, s.x)
    if best == INFINITY:
        for start in range(USUAL_STARTS):
            if not _set_start(s, start, -1, s.trial):
                return False
            value = evaluate(s, s.trial)
            if start == 0 or value < best:
                best = value
                copy(s.x, s.trial, f.size)
        if best != value:
            evaluate(s, s.x)
    status = optimise(s, s.x, &best)
    record_end(found, f.size, s.x, best, status, is_degenerate(status))
    return True


cdef inline int _starts_needed(Search *s, Ends *found) noexcept nogil:
    """Judge the first end, and run the survey; return how many starts each lag then needs."""
    cdef bint clear_cut, alike, surveyed
    s.outlier = 0.0
    if not (found.count and found.statuses[0] == CONVERGED):
        return ALL_STARTS
    s.at_best = True
    s.outlier, s.clustering = _largest_square(s.model), clustering_of(s.model, found.values[0])
    clear_cut, alike = _is_clear_cut(s, s.outlier), _survey_is_enough(s, s.outlier)
    surveyed = _run_survey(s, found)
    if s.effort == EVERY_START or found.statuses[0] != CONVERGED:
        return ALL_STARTS
    if surveyed and (clear_cut or alike):
        return 0
    if clear_cut:
        return USUAL_STARTS if _free_lags(&s.model.form) > 1 else 0
    return ALL_STARTS


cdef inline bint search(Search *s, bint warm, Ends *found) noexcept nogil:
    """Fill the empty `found` from the first start, the surveys and further starts, as needed.

    The result is false if the constraints cannot be met.
    """
    cdef const Form *f = &s.model.form
    cdef Py_ssize_t lag, lags = min(_free_lags(f), 3)
    cdef int start, starts
    s.clustering, s.at_best, s.rough_ends = 0.0, False, 0
    if not _run_first_start(s, warm, found):
        return False
    if s.effort == ONE_START or s.constraints.equalities == f.size:
        return True
    if found.count and found.statuses[0] == COLLAPSED:  # the likelihood has no limit
        return True
    starts = _starts_needed(s, found)
    if starts and lags > 1:
        _run_nested(s, found)
    for lag in range(-1, lags if lags > 1 else 0):
        for start in range(starts):
            if _set_start(s, start, lag, s.x):
                _run_start(s, found)
    _run_variations(s, found, not starts)
    _walk_ridge(s, found)
    _step_over_corners(s, found)
    return True
