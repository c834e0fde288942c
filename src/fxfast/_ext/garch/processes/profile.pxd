# The profile in beta of a one-lag GARCH or GJR likelihood, whose peaks are starts for the search.
#
# At a given beta the variance is linear in its weights: omega and alpha, or for GJR omega and
# half the responses to a rise and to a fall. Fisher scoring finds them in a few passes, for a
# grid of betas side by side. The mean and the tails stay at those of a maximum already known.

from libc.math cimport INFINITY, fabs, log, sqrt, tanh

from fxfast._ext.linalg.dense cimport dot
from fxfast._ext.garch.model cimport MOST_PROPOSALS, Form, Model
from fxfast._ext.support.memory cimport copy

cdef extern from "garch/processes/profile.h" nogil:
    enum:
        FLOATS "FX_FLOATS"

    ctypedef struct Data "fx_profile_data":
        const float *square
        const float *news[2]
        Py_ssize_t nobs, skipped
        int weights
        float start, nu

    ctypedef struct Point "fx_profile_point":
        double beta, value
        double weights[3]
        double gradient[3]
        double information[3][3]

    void run_pass "fx_profile_pass"(const Data *data, Point **points)

cdef enum:
    NODES = MOST_PROPOSALS
    MOST_SWEEPS = 8

ctypedef struct Node:
    Point best, trial
    double step[3]  # from the best point to the trial
    double gain  # what that step promises
    double depth  # how far below the best node the log likelihood will then be

ctypedef struct Profile:
    Node nodes[NODES]
    int known  # the node of the known maximum

# A convex quadratic, by its lowest point and its inverse Hessian
ctypedef struct Quadratic:
    double minimum[3]
    double inverse[3][3]


cdef inline double _least_omega() noexcept nogil:
    return 1e-8  # single precision holds the product of four such variances


cdef inline bint has_profile(const Form *f) noexcept nogil:
    if f.in_mean or f.variance_regressors or f.distribution.has_corner or not f.stationary:
        return False
    return f.p == f.q == f.lags == 1


cdef inline Data _data_of(const Model *m, const double *x) noexcept nogil:
    """Copy the residuals' terms into columns that only derivatives use."""
    cdef Py_ssize_t t
    cdef Data data
    cdef float *square = <float *>m.l_s
    cdef float *rises = <float *>m.l_ss
    cdef float *falls = <float *>m.l_us
    cdef double tiny = 1e-12  # in a peg the slopes would decay into slow subnormal numbers
    for t in range(-1, m.nobs):
        square[t] = <float>(m.size[t] + tiny)
    for t in range(-1, m.nobs if m.form.o else -1):
        rises[t] = <float>(2.0 * (m.size[t] - m.sign[t]) + tiny)
        falls[t] = <float>(2.0 * m.sign[t] + tiny)
    data.square, data.news[0], data.news[1] = square, rises if m.form.o else square, falls
    data.nobs, data.skipped, data.weights = m.nobs, m.skipped, 2 + m.form.o
    data.start = <float>(m.state - 1)[0]
    cdef double nu = m.form.distribution.tail_index(x + m.form.shape)
    data.nu = <float>nu if nu < INFINITY else 0.0
    return data


cdef inline void _lay_out(const Model *m, const double *x, Profile *profile) noexcept nogil:
    """Space the betas evenly in atanh, so that neighbours' variance paths are equally alike."""
    cdef const Form *f = &m.form
    cdef Point *point
    cdef int i
    cdef double spacing = 0.5 * log(2.0 * m.nobs) / (NODES - 2), nearest = INFINITY
    cdef double beta = x[f.beta], news = x[f.alpha] + (0.5 * x[f.gamma] if f.o else 0.0)
    cdef double rest, alpha
    profile.known = 0
    for i in range(NODES):
        point = &profile.nodes[i].trial
        point.beta = tanh(i * spacing) if i < NODES - 1 else 1.0
        rest = 1.0 - point.beta
        alpha = min(max(news, 0.02) * sqrt(rest / max(1.0 - beta, 0.01)), 0.8 * rest, 0.2)
        point.weights[0] = max(rest - alpha, _least_omega())
        point.weights[1] = alpha / (1 + f.o)
        point.weights[2] = alpha - point.weights[1]
        if fabs(point.beta - beta) < nearest:
            profile.known, nearest = i, fabs(point.beta - beta)
    point = &profile.nodes[profile.known].trial
    point.beta, point.weights[0] = beta, max(x[f.omega], _least_omega())
    point.weights[1] = x[f.alpha] / (1 + f.o)
    point.weights[2] = news - point.weights[1]


cdef inline Quadratic _quadratic_at(Point *point, int weights) noexcept nogil:
    cdef Quadratic model
    cdef double[3][3] h = point.information
    cdef int i, j, i1, i2, j1, j2
    for i in range(3):  # a ridge above the rounding error; an unused weight cannot move
        h[i][i] = 1.00001 * h[i][i] if i < weights else 1e30
    for i in range(3):
        for j in range(3):
            i1, i2, j1, j2 = (i + 1) % 3, (i + 2) % 3, (j + 1) % 3, (j + 2) % 3
            model.inverse[i][j] = h[i1][j1] * h[i2][j2] - h[i1][j2] * h[i2][j1]
    cdef double scale = 1.0 / dot(h[0], model.inverse[0], 3)
    for i in range(3):
        for j in range(3):
            model.inverse[i][j] *= scale
        model.minimum[i] = point.weights[i] - dot(model.inverse[i], point.gradient, 3)
    return model


cdef inline void _minimum_within(
    const Quadratic *model, const double *rows, const double *limits, int count, double *out
) noexcept nogil:
    """The lowest point with row . x >= limit for `count` rows, by Seidel's recursion.

    A constraint that the answer without it breaks must bind.
    """
    cdef Quadratic held
    cdef double way[3]
    cdef const double *row
    cdef double scale, gap
    cdef int n, i, j
    copy(out, model.minimum, 3)
    for n in range(count):
        row = rows + 3 * n
        if dot(row, out, 3) > limits[n] - 1e-12:
            continue
        for i in range(3):
            way[i] = dot(model.inverse[i], row, 3)
        scale, gap = 1.0 / dot(row, way, 3), limits[n] - dot(row, model.minimum, 3)
        for i in range(3):
            held.minimum[i] = model.minimum[i] + gap * scale * way[i]
            for j in range(3):
                held.inverse[i][j] = model.inverse[i][j] - scale * way[i] * way[j]
        _minimum_within(&held, rows, limits, n, out)


cdef inline void _plan_step(Node *node, int weights) noexcept nogil:
    """Score from the best point, keeping the weights positive and the persistence within one."""
    cdef Point *point = &node.best
    cdef double[12] rows = [1, 0, 0, 0, 1, 0, 0, 0, 1, 0, -1, -1]
    cdef double[4] limits = [_least_omega(), 0, 0, point.beta - 1.0]
    cdef double target[3]
    cdef Quadratic model = _quadratic_at(point, weights)
    cdef int i
    _minimum_within(&model, rows, limits, 4, target)
    for i in range(3):
        node.step[i] = max(limits[i], target[i]) - point.weights[i]
    node.gain = -dot(node.step, point.gradient, 3)
    for i in range(3):
        node.gain -= 0.5 * node.step[i] * dot(point.information[i], node.step, 3)


cdef inline void _choose_trial(Node *node, int weights, bint first) noexcept nogil:
    cdef int i
    cdef double share = 0.4
    if first or node.trial.value < node.best.value:
        node.best, share = node.trial, 1.0
        _plan_step(node, weights)
    node.gain *= share
    for i in range(3):
        node.step[i] *= share
        node.trial.weights[i] = node.best.weights[i] + node.step[i]


cdef inline void _trace(const Model *m, const double *x, Profile *profile) noexcept nogil:
    """Trace the profile round the maximum x, whose residuals are in the columns."""
    cdef Data data = _data_of(m, x)
    cdef Node *node
    cdef Node *unsettled[NODES]
    cdef Point *points[NODES]
    cdef int i, sweep, count = NODES
    cdef double least = INFINITY
    _lay_out(m, x, profile)
    for i in range(NODES):
        unsettled[i] = &profile.nodes[i]
    for sweep in range(MOST_SWEEPS):
        for i in range(NODES):
            points[i] = &unsettled[min(i, count - 1)].trial
        for i in range((count + FLOATS - 1) // FLOATS):
            run_pass(&data, points + i * FLOATS)
        for i in range(count):
            _choose_trial(unsettled[i], data.weights, sweep == 0)
            least = min(least, unsettled[i].best.value)
        count = 0
        for i in range(NODES):
            node = &profile.nodes[i]
            node.depth = node.best.value - node.gain - least
            if node.gain > 0.02 + 0.1 * max(node.depth - node.gain, 0.0):  # deep nodes can be rough
                unsettled[count] = node
                count += 1
        if not count:
            break


cdef inline bint _is_promising(const Profile *profile, int i) noexcept nogil:
    """Whether node i is a high peak, or ends a stretch so level that it could hide one."""
    cdef const Node *node = &profile.nodes[i]
    cdef double left = profile.nodes[i - 1].depth if i else INFINITY
    cdef double right = profile.nodes[i + 1].depth if i < NODES - 1 else INFINITY
    if i == profile.known:
        return False
    if node.depth <= min(left, right, 2.0):
        return True
    return node.depth < 0.06 <= (left if i < profile.known else right)


cdef inline void _put_node(const Profile *profile, int i, const Form *f, double *x) noexcept nogil:
    """Write node i's variance parameters into x."""
    cdef const Point *point = &profile.nodes[i].trial
    x[f.omega], x[f.alpha], x[f.beta] = point.weights[0], (1 + f.o) * point.weights[1], point.beta
    if f.o:
        x[f.gamma] = 2.0 * (point.weights[2] - point.weights[1])


cdef inline Py_ssize_t survey_profile(Model *m, const double *x, double *starts) noexcept nogil:
    cdef Py_ssize_t count = 0, k = m.form.size
    cdef Profile profile
    cdef int i
    if not (m.nobs <= 20_000 and 1e-4 < (m.state - 1)[0] < 1e4):  # beyond single precision
        return -1
    _trace(m, x, &profile)
    for i in range(NODES):
        if _is_promising(&profile, i):
            copy(starts + count * k, x, k)
            _put_node(&profile, i, &m.form, starts + count * k)
            count += 1
    return count
