# The search for the highest of a likelihood's maxima, on the standardised problem.

from libc.math cimport INFINITY, M_PI, exp, fabs, log

from fxfast._ext.optimise.constraints cimport Constraints, make_feasible
from fxfast._ext.garch.columns cimport Garch
from fxfast._ext.garch.form cimport GED, IN_MEAN_LOG, MEAN_SQUARE, NORMAL, STUDENT, Form
from fxfast._ext.garch.gaussian cimport gaussian_derivatives, gaussian_value
from fxfast._ext.garch.general cimport general_derivatives, general_value, memory_of_start
from fxfast._ext.garch.one_lag cimport one_lag_derivatives, one_lag_value
from fxfast._ext.garch.profile cimport (
    NODES,
    Profile,
    has_profile,
    is_promising,
    put_node,
    trace_profile,
)
from fxfast._ext.garch.units cimport NOT_INVERTIBLE, SPIKE
from fxfast._ext.support.memory cimport copy, fill
from fxfast._ext.optimise.newton cimport CONVERGED, STALLED, Problem, minimise
from fxfast._ext.support.signals cimport interrupted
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
    vec,
    vsum,
)

cdef enum:
    # How many starts to run
    AS_NEEDED, EVERY_START, ONE_START

cdef enum:
    USUAL_STARTS = 3
    ALL_STARTS = 10
    MOST_OPTIMA = 4

# The best distinct ends of searches, best first
ctypedef struct Optima:
    Py_ssize_t count
    double values[MOST_OPTIMA]
    int statuses[MOST_OPTIMA]
    double *points

ctypedef struct Search:
    Garch *model
    Problem problem
    Py_ssize_t max_iter
    int effort
    double clustering  # how strong the last search found it, or zero if it did not look
    bint at_best  # whether it left the paths of its best end in the columns
    double *x
    double *trial
    double *kept
    double *work


cdef inline bint is_gaussian(const Form *f) noexcept nogil:
    return not (
        f.dist != NORMAL or f.start_up != MEAN_SQUARE or f.logarithmic or f.o
        or f.variance_regressors or f.omega > f.constant
    )


cdef inline bint has_corners(const Form *f) noexcept nogil:
    """Whether the likelihood has a corner, or nearly, wherever a residual is zero."""
    return f.omega and (f.dist == GED or (f.logarithmic and f.p))


cdef inline Problem problem_of(Garch *m, const Constraints *constraints) noexcept nogil:
    cdef bint smooth = not has_corners(&m.form)
    if is_gaussian(&m.form) and m.form.p == 1 and m.form.q == 1:
        return Problem(constraints, 1e-14 * m.nobs, smooth, m, one_lag_value, one_lag_derivatives)
    if is_gaussian(&m.form):
        return Problem(constraints, 1e-14 * m.nobs, smooth, m, gaussian_value, gaussian_derivatives)
    return Problem(constraints, 2e-13 * m.nobs, smooth, m, general_value, general_derivatives)


cdef inline double value_unless_interrupted(void *model, const double *x) noexcept nogil:
    """After Ctrl-C no point is defined, so every search ends at once."""
    if interrupted():
        return INFINITY
    return problem_of(<Garch *>model, NULL).value(model, x)


cdef inline double evaluate(Search *s, const double *x) noexcept nogil:
    s.model.errors.blur = 0.0 if s.problem.smooth else 1e-7
    return s.problem.value(s.model, x)


cdef inline int _climb(Search *s, double *x, double *value) noexcept nogil:
    """Go from x, just evaluated, to the nearest optimum.

    An optimum on a corner is approached through ever less rounded corners.
    """
    cdef const Form *f = &s.model.form
    cdef int stage, status
    if s.problem.smooth and not f.logarithmic:
        return minimise(&s.problem, s.max_iter, x, value, s.work)
    status = minimise(&s.problem, min(s.max_iter, 20), x, value, s.work)
    if not value[0] < INFINITY:
        return status
    if f.logarithmic and memory_of_start(s.model, x) > 0.0:
        return NOT_INVERTIBLE  # the likelihood is erratic here, and more steps would not settle
    if status == CONVERGED:
        return status
    copy(s.kept, x, f.size)
    cdef double kept = value[0]
    for stage in range(1 if s.problem.smooth else 6):
        s.model.errors.blur = 0.0 if s.problem.smooth else 10.0 ** (-2 - stage)
        value[0] = s.problem.value(s.model, x)
        status = minimise(&s.problem, s.max_iter, x, value, s.work)
        if status != CONVERGED:
            if not evaluate(s, x) < kept:
                copy(x, s.kept, f.size)
            value[0] = evaluate(s, x)
            break
    return NOT_INVERTIBLE if f.logarithmic and memory_of_start(s.model, x) > 0.0 else status


cdef inline int climb(Search *s, double *x, double *value) noexcept nogil:
    """As `_climb`, and recognise a search that has run up a spike.

    Regressors can take one date's variance to zero while the mean fits that date exactly. The
    likelihood has no limit there.
    """
    cdef const Garch *m = s.model
    cdef int status = _climb(s, x, value)
    cdef Py_ssize_t t
    if status == CONVERGED or not (m.form.variance_regressors and value[0] < INFINITY):
        return status
    evaluate(s, x)
    for t in range(m.nobs):
        if m.precision[t] > 100.0 * (m.precision[t - 1] if t else 1.0):
            return SPIKE
    return status


cdef inline bint is_last_resort(int status) noexcept nogil:
    """Whether any other end of a search is to be preferred, however high this one is."""
    return status == NOT_INVERTIBLE or status == SPIKE


cdef inline bint same_value(double a, double b) noexcept nogil:
    return fabs(a - b) < 1e-7


cdef inline void record(
    Optima *found, Py_ssize_t size, const double *x, double value, int status
) noexcept nogil:
    """Keep the end of a search. Of two equal ends the earlier stays, so rounding cannot choose."""
    cdef Py_ssize_t i, place = 0
    if not value < INFINITY:
        return
    if found.count and is_last_resort(found.statuses[0]) != is_last_resort(status):
        if is_last_resort(status):
            return
        found.count = 0
    while place < found.count and found.values[place] < value - 1e-7:
        place += 1
    if place < found.count and same_value(found.values[place], value):
        if status >= found.statuses[place]:
            return
    elif place == MOST_OPTIMA:
        return
    else:
        found.count = min(found.count + 1, <Py_ssize_t>MOST_OPTIMA)
        for i in range(found.count - 1, place, -1):
            found.values[i], found.statuses[i] = found.values[i - 1], found.statuses[i - 1]
            copy(found.points + i * size, found.points + (i - 1) * size, size)
    found.values[place], found.statuses[place] = value, status
    copy(found.points + place * size, x, size)


cdef inline void _spread(double *x, Py_ssize_t count, Py_ssize_t lag, double total) noexcept nogil:
    """Put `total` on one `lag` (or the last there is), or evenly if `lag` is -1."""
    if count and lag < 0:
        fill(x, count, total / count)
    elif count:
        x[min(lag, count - 1)] = total


cdef inline bint _offset_fixed(const Garch *m, double *x) noexcept nogil:
    """Let mu cancel a fixed kappa's term, and omega a fixed delta's; false if there is neither."""
    cdef const Form *f = &m.form
    cdef Py_ssize_t t, i
    cdef double effect, lowest = 0.0, kappa = 0.0
    if f.constant and f.in_mean and f.in_mean != IN_MEAN_LOG:
        kappa = x[f.omega - 1]
        x[0] -= kappa
    for t in range(m.nobs if f.variance_regressors and not f.logarithmic else 0):
        effect = 0.0
        for i in range(f.variance_regressors):
            effect += x[f.delta + i] * m.variance_regressors[i * m.stride + t]
        lowest = min(lowest, effect)
    x[f.omega] -= lowest
    return kappa != 0.0 or lowest != 0.0


cdef inline bint set_start(const Search *s, int start, Py_ssize_t lag, double *x) noexcept nogil:
    """Write a start; false if the constraints cannot be met."""
    # The sums of alpha and of beta. The first few are typical of returns.
    cdef double[ALL_STARTS] alphas = [0.04, 0.09, 0.17, 0.01, 0.001, 0.05, 0.3, 0.1, 0.9, 0.45]
    cdef double[ALL_STARTS] betas = [0.95, 0.88, 0.75, 0.985, 0.9985, 0.6, 0.4, 0.0, 0.05, 0.54]
    cdef const Form *f = &s.model.form
    cdef double alpha = alphas[start], beta = betas[start] if f.q else 0.0
    fill(x, f.size, 0.0)
    if f.logarithmic:
        alpha, beta = alpha / (0.5 + alpha), alpha + beta
    else:
        x[f.omega] = 1.0 - alpha - beta
        _spread(x + f.gamma, 0 if f.p else f.o, lag, 2.0 * alpha)
    _spread(x + f.alpha, f.p, lag, alpha)
    _spread(x + f.beta, f.q, lag, beta)
    if f.shapes:
        x[f.shape] = 1.0 / 1.5 if f.dist == GED else 1.0 / 6.0
    if not make_feasible(s.problem.constraints, x):
        return False
    return not _offset_fixed(s.model, x) or make_feasible(s.problem.constraints, x)


cdef inline double _constant_variance_value(Search *s, const double *x) noexcept nogil:
    """The value with the variance held at its geometric mean, and the rest as in x."""
    cdef const Garch *m = s.model
    cdef const Form *f = &m.form
    cdef Py_ssize_t v
    cdef LogSum logs = log_sum_start()
    cdef vec counted
    for v in range(m.vectors):
        counted = load(m.counted + v * LANES)
        log_sum_add(&logs, counted * load(m.precision + v * LANES) + (1.0 - counted))
    cdef double level = -log_sum_total(logs) / (m.nobs - m.skipped)
    copy(s.trial, x, f.size)
    fill(s.trial + f.omega, f.shape - f.omega, 0.0)
    s.trial[f.omega] = level if f.logarithmic else exp(level)
    return evaluate(s, s.trial)


cdef inline double _clustering(Search *s, const double *x, double minimum) noexcept nogil:
    """The gain in log likelihood over a constant variance, allowing for fat tails."""
    cdef const Garch *m = s.model
    cdef Py_ssize_t v
    cdef vec ratio, fourth = splat(0.0)
    if m.form.dist != NORMAL:
        return _constant_variance_value(s, x) - minimum
    for v in range(m.vectors):
        ratio = load(m.resid + v * LANES)
        ratio *= ratio * load(m.precision + v * LANES)
        fourth += ratio * ratio
    # Fat tails inflate the Gaussian gain in proportion to kurtosis - 1.
    cdef double gain = 0.5 * (m.nobs - m.skipped) * (1.0 + log(2.0 * M_PI)) - minimum
    return gain / max(0.5 * (vsum(fourth) / m.nobs - 1.0), 1.0)


cdef inline bint _invites_rivals(const Form *f, const double *x) noexcept nogil:
    """Whether there are extra lags or a weight of zero."""
    if f.free_lags > 1 or not (f.logarithmic or x[f.omega] > 1e-9) or (f.q and x[f.beta] <= 0.0):
        return True
    return x[f.alpha] + (0.5 * x[f.gamma] if f.p and f.o else 0.0) <= 0.0


cdef inline double _largest_square(const Garch *m) noexcept nogil:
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


cdef inline bint _is_clear_cut(Search *s, double minimum, double largest_square) noexcept nogil:
    """Whether the maximum just reached is too strong, and too ordinary, to have a distant rival."""
    cdef const Form *f = &s.model.form
    cdef double nu = 1.0 / s.x[f.shape] if f.shapes else INFINITY
    cdef bint robust = f.shapes and (f.dist != GED or nu < 1.3)  # withstands larger outliers
    cdef bint outlier = largest_square > (75.0 if robust else 50.0)
    s.clustering = _clustering(s, s.x, minimum)
    if outlier or nu < (1.02 if f.dist == GED else 2.1) or _invites_rivals(f, s.x):
        return False
    return s.clustering > 30.0


cdef inline bint _profile_is_enough(const Search *s, double largest_square) noexcept nogil:
    """Whether rivals of the maximum just reached will have much the same mean and tails."""
    cdef const Garch *m = s.model
    if m.form.dist != NORMAL and (m.form.dist != STUDENT or s.x[m.form.shape] > 1.0 / 5.0):
        return False
    return m.nobs >= 200 and largest_square <= min(50.0, m.nobs / 8.0)


cdef inline void _step_over_corners(Search *s, Optima *found) noexcept nogil:
    """EGARCH's corners can split a maximum into close neighbours: try to either side."""
    cdef const Form *f = &s.model.form
    cdef int side, status
    cdef double value
    if not (f.logarithmic and has_corners(f) and found.count and found.statuses[0] == CONVERGED):
        return
    for side in range(2):
        copy(s.x, found.points, f.size)
        s.x[0] += (6.0 * side - 3.0) / s.model.nobs
        if make_feasible(s.problem.constraints, s.x):
            value = evaluate(s, s.x)
            status = climb(s, s.x, &value)
            if status == CONVERGED and value < found.values[0] - 1e-7:
                found.values[0] = value
                copy(found.points, s.x, f.size)


cdef inline void _climb_and_record(Search *s, Optima *found) noexcept nogil:
    cdef double value = evaluate(s, s.x)
    cdef int status = climb(s, s.x, &value)
    record(found, s.model.form.size, s.x, value, status)
    s.at_best = False


cdef inline void _climb_from_profile(Search *s, Optima *found) noexcept nogil:
    """Climb from each promising point of the profile round the maximum `s.x`."""
    cdef const Form *f = &s.model.form
    cdef Profile profile
    cdef int i
    trace_profile(s.model, s.x, &profile)
    for i in range(NODES):
        if is_promising(&profile, i):
            copy(s.x, found.points, f.size)
            put_node(&profile, i, f, s.x)
            if make_feasible(s.problem.constraints, s.x):
                _climb_and_record(s, found)


cdef inline void _vary_memory(Search *s, Optima *found) noexcept nogil:
    """No start has a negative alpha, which EGARCH allows: try such a maximum at other betas."""
    cdef const Form *f = &s.model.form
    cdef double[3] betas = [0.0, 0.5, 0.8]
    cdef int i
    if not (f.logarithmic and f.p and f.q and found.count and found.points[f.alpha] < 0.0):
        return
    for i in range(3):
        copy(s.x, found.points, f.size)
        fill(s.x + f.beta, f.q, betas[i] / f.q)
        s.x[f.omega] = 0.0
        if make_feasible(s.problem.constraints, s.x):
            _climb_and_record(s, found)


cdef inline bint _climb_from_first_start(Search *s, bint warm, Optima *found) noexcept nogil:
    """Climb from `s.x` if `warm`, or else from the best of the usual starts."""
    cdef const Form *f = &s.model.form
    cdef int start, status
    cdef double value = INFINITY, best = INFINITY
    if warm and make_feasible(s.problem.constraints, s.x):
        best = evaluate(s, s.x)
    if best == INFINITY:
        for start in range(USUAL_STARTS):
            if not set_start(s, start, -1, s.trial):
                return False
            value = evaluate(s, s.trial)
            if start == 0 or value < best:
                best = value
                copy(s.x, s.trial, f.size)
        if best != value:
            evaluate(s, s.x)
    status = climb(s, s.x, &best)
    record(found, f.size, s.x, best, status)
    return True


cdef inline bint search(Search *s, bint warm, Optima *found) noexcept nogil:
    """Fill the empty `found` from the first start, then the profile, then all starts.

    It stops as soon as that settles it. The result is false if the constraints cannot be met.
    """
    cdef const Garch *m = s.model
    cdef const Form *f = &m.form
    cdef Py_ssize_t lag
    cdef int start
    cdef double largest
    cdef bint enough
    s.clustering, s.at_best = 0.0, False
    if not _climb_from_first_start(s, warm, found):
        return False
    if s.effort == ONE_START or s.problem.constraints.equalities == f.size:
        return True
    if found.count and found.statuses[0] == CONVERGED:
        s.at_best = s.problem.smooth and f.dist == NORMAL
        largest = _largest_square(m)
        enough = s.effort == AS_NEEDED and _is_clear_cut(s, found.values[0], largest)
        if has_profile(m) and not s.problem.constraints.equalities:
            enough = enough or (s.effort == AS_NEEDED and _profile_is_enough(s, largest))
            _climb_from_profile(s, found)
        if enough and found.statuses[0] == CONVERGED:
            _step_over_corners(s, found)
            return True
    for lag in range(-1, min(f.free_lags, 3) if f.free_lags > 1 else 0):
        for start in range(ALL_STARTS):
            if set_start(s, start, lag, s.x):
                _climb_and_record(s, found)
    _vary_memory(s, found)
    _step_over_corners(s, found)
    return True
