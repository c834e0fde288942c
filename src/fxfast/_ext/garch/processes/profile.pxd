# The profile in beta of a GARCH or GJR likelihood, whose peaks are starts for the search.
#
# At given betas the variance is linear in its weights: omega and each alpha, or where a lag has
# a gamma, half the responses to a rise and to a fall. Fisher scoring finds them in a few passes,
# for a grid of betas side by side. The mean and the tails stay at those of a known maximum.
#
# The grid is of the roots of the betas' polynomial. The positive one sets the length of memory.
# Two betas have a negative one too, and a row of nodes for each of a few ratios between them.
# The first row is the nested model with one beta.

from libc.math cimport INFINITY, fabs, log, sqrt, tanh

from fxfast._ext.garch.model cimport MOST_PROPOSALS, Form, Model
from fxfast._ext.garch.processes.scoring cimport (
    FLOATS,
    WEIGHTS,
    Data,
    Point,
    least_omega,
    plan_step,
    run_pass,
)
from fxfast._ext.support.memory cimport copy

cdef enum:
    ROW = 16
    MOST_ROWS = 4
    MOST_SWEEPS = 8

ctypedef struct Node:
    Point trial
    double best[WEIGHTS]
    double value  # at the best weights so far
    double step[WEIGHTS]  # from them to the trial
    double gain  # what that step promises
    double depth  # how far below the best node the log likelihood will then be

ctypedef struct Profile:
    Node nodes[ROW * MOST_ROWS]
    int count
    int known  # the node of the known maximum


cdef inline bint has_profile(const Form *f) noexcept nogil:
    if f.in_mean or f.variance_regressors or f.distribution.has_corner or not f.stationary:
        return False
    return f.o <= f.p and f.p + f.o < WEIGHTS and 1 <= f.q <= 2


cdef inline Data _data_of(const Model *m, const double *x) noexcept nogil:
    """Copy the residuals' terms into columns that only derivatives use."""
    cdef const Form *f = &m.form
    cdef Py_ssize_t t, i
    cdef Data data
    cdef float *square = <float *>m.l_s
    cdef float *rises = <float *>m.l_ss
    cdef float *falls = <float *>m.l_us
    cdef double tiny = 1e-12  # in a peg the slopes would decay into slow subnormal numbers
    cdef double nu = f.distribution.tail_index(x + f.shape)
    for t in range(-f.p, m.nobs):
        square[t] = <float>(m.size[t] + tiny)
    for t in range(-f.o, m.nobs if f.o else 0):
        rises[t] = <float>(2.0 * (m.size[t] - m.sign[t]) + tiny)
        falls[t] = <float>(2.0 * m.sign[t] + tiny)
    for i in range(WEIGHTS - 1):
        data.news[i] = square
    for i in range(f.p):
        data.news[i] = (rises if i < f.o else square) - 1 - i
    for i in range(f.o):
        data.news[f.p + i] = falls - 1 - i
    data.square, data.nobs, data.skipped = square, m.nobs, m.skipped
    data.weights, data.betas = 1 + f.p + f.o, f.q
    data.start, data.nu = <float>(m.state - 1)[0], <float>nu if nu < INFINITY else 0.0
    return data


cdef inline double _take_weights(const Form *f, const double *x, Point *point) noexcept nogil:
    """Put the parameters x in a point, and return the sum of its weights but omega."""
    cdef Py_ssize_t i
    cdef double total = 0.0
    point.weights[0] = max(x[f.omega], least_omega())
    point.beta[0], point.beta[1] = x[f.beta], x[f.beta + 1] if f.q == 2 else 0.0
    for i in range(f.p):
        point.weights[1 + i] = x[f.alpha + i] * (0.5 if i < f.o else 1.0)
    for i in range(f.o):
        point.weights[1 + f.p + i] = 0.5 * (x[f.alpha + i] + x[f.gamma + i])
    for i in range(f.p + f.o):
        total += point.weights[1 + i]
    return total


cdef inline void _give_weights(const Form *f, const Point *point, double *x) noexcept nogil:
    cdef Py_ssize_t i
    x[f.omega] = point.weights[0]
    copy(x + f.beta, point.beta, f.q)
    for i in range(f.p):
        x[f.alpha + i] = point.weights[1 + i] * (2.0 if i < f.o else 1.0)
    for i in range(f.o):
        x[f.gamma + i] = 2.0 * point.weights[1 + f.p + i] - x[f.alpha + i]


cdef inline void _lay_out(const Model *m, const double *x, Profile *profile) noexcept nogil:
    """Space the roots evenly in atanh, so that neighbours' variance paths are equally alike."""
    cdef const Form *f = &m.form
    cdef double[MOST_ROWS] ratios = [0.0, 0.5, 0.85, 1.0]
    cdef Point known
    cdef Point *point
    cdef int i, j
    cdef double news = _take_weights(f, x, &known), nearest = INFINITY
    cdef double spacing = 0.5 * log(2.0 * m.nobs) / (ROW - 2), root, rest, alpha, distance
    cdef double known_rest = max(1.0 - known.beta[0] - known.beta[1], 0.01)
    profile.known, profile.count = 0, ROW * MOST_ROWS if f.q == 2 else ROW
    for i in range(profile.count):
        point = &profile.nodes[i].trial
        root = tanh(i % ROW * spacing) if i % ROW < ROW - 1 else 1.0
        point.beta[0] = root * (1.0 - ratios[i // ROW])
        point.beta[1] = root * root * ratios[i // ROW]
        rest = max(1.0 - point.beta[0] - point.beta[1], 0.0)
        alpha = min(max(news, 0.02) * sqrt(rest / known_rest), 0.8 * rest, 0.2)
        point.weights[0] = max(rest - alpha, least_omega())
        for j in range(f.p + f.o):
            point.weights[1 + j] = alpha / (f.p + f.o)
        # Mostly by the sum, which matters far more than how it is shared
        distance = fabs(point.beta[0] + point.beta[1] - known.beta[0] - known.beta[1])
        distance += 5.0 * known_rest * fabs(point.beta[1] - known.beta[1])
        if distance < nearest:
            profile.known, nearest = i, distance
    profile.nodes[profile.known].trial = known


cdef inline void _choose_trial(Node *node, int weights, bint first) noexcept nogil:
    cdef Point *trial = &node.trial
    cdef int i
    cdef double share = 0.4
    if first or trial.value < node.value:
        copy(node.best, trial.weights, WEIGHTS)
        node.value, share = trial.value, 1.0
        node.gain = plan_step(trial, weights, 1.0 - trial.beta[0] - trial.beta[1], node.step)
    node.gain *= share
    for i in range(weights):
        node.step[i] *= share
        trial.weights[i] = node.best[i] + node.step[i]


cdef inline void _trace(const Model *m, const double *x, Profile *profile) noexcept nogil:
    """Trace the profile round the maximum x, whose residuals are in the columns."""
    cdef Data data = _data_of(m, x)
    cdef Node *node
    cdef Node *unsettled[ROW * MOST_ROWS]
    cdef Point *points[ROW * MOST_ROWS]
    cdef double least = INFINITY
    _lay_out(m, x, profile)
    cdef int i, sweep, count = profile.count
    for i in range(count):
        unsettled[i] = &profile.nodes[i]
    for sweep in range(MOST_SWEEPS):
        for i in range(profile.count):
            points[i] = &unsettled[min(i, count - 1)].trial
        for i in range((count + FLOATS - 1) // FLOATS):
            run_pass(&data, points + i * FLOATS)
        for i in range(count):
            _choose_trial(unsettled[i], data.weights, sweep == 0)
            least = min(least, unsettled[i].value)
        count = 0
        for i in range(profile.count):
            node = &profile.nodes[i]
            node.depth = node.value - node.gain - least
            if node.gain > 0.02 + 0.1 * max(node.depth - node.gain, 0.0):  # deep nodes can be rough
                unsettled[count] = node
                count += 1
        if not count:
            break


cdef inline bint _is_promising(const Profile *profile, int i) noexcept nogil:
    """Whether node i is a high peak of its row, or ends a stretch so level that it may hide one."""
    cdef const Node *node = &profile.nodes[i]
    cdef double left = profile.nodes[i - 1].depth if i % ROW else INFINITY
    cdef double right = profile.nodes[i + 1].depth if i % ROW < ROW - 1 else INFINITY
    if i == profile.known or (i >= ROW and i % ROW == 0):  # every row starts at the same point
        return False
    if node.depth <= min(left, right, 2.0):
        return True
    return node.depth < 0.06 <= (left if i % ROW < profile.known % ROW else right)


cdef inline Py_ssize_t survey_profile(Model *m, const double *x, double *starts) noexcept nogil:
    cdef Py_ssize_t count = 0, k = m.form.size
    cdef Profile profile
    cdef int i
    if not (m.nobs <= 20_000 and 1e-4 < (m.state - 1)[0] < 1e4):  # beyond single precision
        return -1
    _trace(m, x, &profile)
    for i in range(profile.count):
        if _is_promising(&profile, i) and count < MOST_PROPOSALS:
            _give_weights(&m.form, &profile.nodes[i].trial, starts + count * k)
            count += 1
    return count
