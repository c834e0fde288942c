# BFGS ascent from many starts, one start to a vector lane.
#
# The model evaluates every lane's trial point in one pass. Each lane then moves on by itself, and
# takes the next start when it ends, so a start's result does not depend on its neighbours.

from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY, fabs, isfinite

from fxfast._ext.linalg.dense cimport cholesky, cholesky_solve, dot
from fxfast._ext.optimise.newton cimport is_stationary
from fxfast._ext.support.memory cimport copy, fill, scratch, start_of, take
from fxfast._ext.vectors.simd cimport LANES

cdef enum Stage:
    IDLE
    EM  # the model also writes `information`, and its EM update of `trial` to `proposal`
    RESTART  # the model also writes `information`
    LINE  # a line search

ctypedef struct Search:
    # The model reads `stage` and `trial`, and writes the next four.
    Stage stage
    double *trial
    double trial_value  # NaN outside the model's domain
    double *trial_gradient
    double *information  # (n, n), lower triangle: a positive stand-in for minus the Hessian
    double *proposal

    double *x
    double value
    double *gradient
    double *inverse  # (n, n): the BFGS estimate of the inverse information
    double *direction
    double slope, step, longest, too_short, too_long
    Py_ssize_t start, evaluations, attempts, restarts
    Py_ssize_t cut_short  # steps in a row that the limit on a move has shortened
    bint converged

ctypedef void (*Evaluate)(void *model, Search *lanes) noexcept nogil

# Starts of n variables each, and where their searches end
ctypedef struct Batch:
    Py_ssize_t n, em_steps, count, begun, ended
    const double *starts
    double *ends
    double *values
    unsigned char *converged


cdef inline void aim(Search *s, Py_ssize_t n) noexcept nogil:
    """Begin a line search. Variables are of order one, so none may move by more than 4."""
    cdef Py_ssize_t i
    cdef double largest = 1e-300
    for i in range(n):
        s.direction[i] = dot(s.inverse + i * n, s.gradient, n)
        largest = max(largest, fabs(s.direction[i]))
    s.slope = dot(s.direction, s.gradient, n)
    s.longest = 4.0 / largest
    s.step, s.too_short, s.too_long = min(1.0, s.longest), 0.0, INFINITY
    s.stage, s.attempts = LINE, 0


cdef inline void accept(Search *s, Py_ssize_t n) noexcept nogil:
    s.value = s.trial_value
    copy(s.x, s.trial, n)
    copy(s.gradient, s.trial_gradient, n)


cdef inline void restart(Search *s, Py_ssize_t n, Py_ssize_t budget) noexcept nogil:
    """Stop, or carry on from the model's own information.

    Convergence is judged here alone, by the score statistic g' inv(information) g. That is free
    of units, and cannot be fooled by a BFGS matrix that has shrunk.
    """
    cdef Py_ssize_t i
    s.stage, s.cut_short, s.converged = IDLE, 0, False
    for i in range(n):
        s.information[i * n + i] += 1e-6 + 1e-11 * s.information[i * n + i]
    if not cholesky(s.information, n, s.information):
        return
    fill(s.inverse, n * n, 0.0)
    for i in range(n):
        s.inverse[i * n + i] = 1.0
        cholesky_solve(s.information, n, s.inverse + i * n)
    aim(s, n)
    s.converged = is_stationary(s.slope)
    s.restarts += 1
    if s.slope < 1e-8 or s.restarts > 12 or s.evaluations >= budget or not isfinite(s.slope):
        s.stage = IDLE


cdef inline void update_inverse(Search *s, Py_ssize_t n) noexcept nogil:
    """Apply the BFGS formula for the step to `trial`, spoiling `gradient` and `proposal`."""
    cdef Py_ssize_t i, j
    cdef double *fall = s.gradient
    cdef double *image = s.proposal
    cdef const double *p = s.direction
    cdef double curvature, weight
    for i in range(n):
        fall[i] -= s.trial_gradient[i]
    curvature = dot(fall, p, n)
    if not curvature > 1e-8 * s.slope:
        return
    for i in range(n):
        image[i] = dot(s.inverse + i * n, fall, n) / curvature
    weight = (s.step + dot(image, fall, n)) / curvature
    for i in range(n):
        for j in range(n):
            s.inverse[i * n + j] += weight * p[i] * p[j] - (image[i] * p[j] + p[i] * image[j])


cdef inline void search_line(Search *s, Py_ssize_t n, Py_ssize_t budget) noexcept nogil:
    """Take the step if it meets the weak Wolfe conditions; otherwise choose another."""
    cdef double gain = s.trial_value - s.value, promised = s.step * s.slope
    cdef double slope = dot(s.trial_gradient, s.direction, n), share = 0.5
    cdef bint crawling
    s.attempts += 1
    # The allowance for rounding lets the gradient lead once values stop telling points apart.
    if not (gain >= 1e-4 * promised - 1e-13 * fabs(s.value) and isfinite(slope + gain)):
        s.too_long = s.step
        if s.too_short == 0.0:
            share = 0.5 * promised / (promised - gain)  # the top of a parabola
            share = min(share, 0.5) if share > 0.1 else 0.1
        if s.attempts > 20:
            s.stage = RESTART
    elif slope > 0.9 * s.slope and s.step < s.longest and s.attempts < 8:
        s.too_short = s.step
    else:
        # Along a variable that has no effect, such as an empty regime's drift, the BFGS matrix can
        # grow without limit. That variable then uses up every move, and the others crawl. A fresh
        # matrix cures this; if three have not, the way up really is long, as when log odds diverge.
        s.cut_short = s.cut_short + 1 if s.longest < 1.0 and slope > 0.9 * s.slope else 0
        crawling = s.cut_short >= 12 and s.restarts <= 3
        update_inverse(s, n)
        accept(s, n)
        aim(s, n)
        if not s.slope > 1e-10 or s.evaluations >= budget or crawling:
            s.stage = RESTART
        return
    if s.too_long == INFINITY:
        s.step = min(4.0 * s.step, s.longest)
    else:
        s.step = s.too_short + share * (s.too_long - s.too_short)


cdef inline void advance(Search *s, Py_ssize_t n, Py_ssize_t em_steps) noexcept nogil:
    """Use the evaluation at `trial`, and set the next trial unless the search has ended."""
    cdef Py_ssize_t i, budget = 400 + 40 * n
    cdef double gain = s.trial_value - s.value
    s.evaluations += 1
    if s.stage == LINE:
        search_line(s, n, budget)
    elif not isfinite(s.trial_value) or (s.stage == EM and gain < 0.0):
        # EM leaves out the stationary start's term, so a step of it can go down.
        s.stage = RESTART if s.stage == EM and s.evaluations > 1 else IDLE
    else:
        accept(s, n)
        # EM is sure-footed far from an optimum, but crawls near one.
        if s.stage == EM and s.evaluations <= em_steps and gain > 0.05:
            copy(s.trial, s.proposal, n)
            return
        restart(s, n, budget)
    for i in range(n):
        s.trial[i] = s.x[i] + s.step * s.direction[i] if s.stage == LINE else s.x[i]


cdef inline void begin(Search *s, const double *x, Py_ssize_t n, Stage stage) noexcept nogil:
    copy(s.x, x, n)
    copy(s.trial, x, n)
    s.stage, s.value, s.converged = stage, -INFINITY, False
    s.evaluations = s.restarts = 0


cdef inline double search_scratch(double n) noexcept nogil:
    return (2.0 * n + 6) * n


cdef inline double lanes_scratch(double n) noexcept nogil:
    return <int>LANES * search_scratch(n)


cdef inline void place(Search *s, const double *x, Py_ssize_t n, double *work) noexcept nogil:
    """Set a search idle at `x`, in a workspace of `search_scratch` doubles."""
    s.trial, s.trial_gradient = take(&work, n), take(&work, n)
    s.x, s.gradient = take(&work, n), take(&work, n)
    s.proposal, s.direction = take(&work, n), take(&work, n)
    s.information, s.inverse = take(&work, n * n), take(&work, n * n)
    begin(s, x, n, IDLE)


cdef inline void place_lanes(
    Search *lanes, const double *x, Py_ssize_t n, double *work
) noexcept nogil:
    """Set every lane idle at `x`, in a workspace of `lanes_scratch` doubles."""
    cdef Py_ssize_t i
    for i in range(LANES):
        place(lanes + i, x, n, take(&work, <Py_ssize_t>search_scratch(n)))


cdef inline bytes prepare(Search *lanes, const double *x, Py_ssize_t n):
    """Set every lane idle at `x`, and return the memory that they point into."""
    cdef bytes space = scratch(lanes_scratch(n))
    place_lanes(lanes, x, n, start_of(space))
    return space


cdef inline void run_batch(
    Evaluate evaluate, void *model, Search *lanes, Batch *b, double passes
) noexcept nogil:
    """Carry the searches on until all have ended, or for so many passes."""
    cdef Search *s
    cdef Py_ssize_t i, n = b.n
    while b.ended < b.count and passes > 0.0:
        for i in range(LANES):
            if lanes[i].stage == IDLE and b.begun < b.count:
                begin(lanes + i, b.starts + b.begun * n, n, EM if b.em_steps else RESTART)
                lanes[i].start = b.begun
                b.begun += 1
        evaluate(model, lanes)
        passes -= 1.0
        for i in range(LANES):
            s = lanes + i
            if s.stage != IDLE:
                advance(s, n, b.em_steps)
                if s.stage == IDLE:
                    copy(b.ends + s.start * n, s.x, n)
                    b.values[s.start], b.converged[s.start] = s.value, s.converged
                    b.ended += 1


cdef inline void maximise_all(
    Evaluate evaluate, void *model, Py_ssize_t n, Py_ssize_t em_steps, const double *starts,
    Py_ssize_t count, double *ends, double *values, unsigned char *converged, double *work
) noexcept nogil:
    """Maximise from each of `count` starts, in a workspace of `lanes_scratch` doubles."""
    cdef Search[LANES] lanes
    cdef Batch batch = Batch(n, em_steps, count, 0, 0, starts, ends, values, converged)
    place_lanes(lanes, starts, n, work)
    run_batch(evaluate, model, lanes, &batch, INFINITY)


cdef inline int maximise(
    Evaluate evaluate, void *model, double cost, Py_ssize_t em_steps, const double[:, ::1] starts,
    double[:, ::1] ends, double[::1] values, unsigned char[::1] converged
) except -1:
    """Maximise from each row of `starts`. `cost` is the rough arithmetic of one evaluation.

    The GIL is taken back now and then, to notice Ctrl-C.
    """
    cdef Search[LANES] lanes
    cdef Py_ssize_t n = starts.shape[1]
    cdef Batch batch = Batch(
        n, em_steps, starts.shape[0], 0, 0, &starts[0, 0], &ends[0, 0], &values[0], &converged[0]
    )
    cdef bytes _space = prepare(lanes, batch.starts, n)
    while batch.ended < batch.count:
        with nogil:
            run_batch(evaluate, model, lanes, &batch, 5e7 / (cost + <double>n * n))
        PyErr_CheckSignals()
    return 0
