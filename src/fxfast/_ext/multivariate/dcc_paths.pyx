"""Dynamic correlation at given parameters: filtering, simulation, and the filling of gaps."""

cimport cython
from libc.math cimport sqrt

from fxfast._ext.linalg.dense cimport cholesky, cholesky_solve, dot
from fxfast._ext.multivariate.ccc cimport correlate
from fxfast._ext.multivariate.dcc_step cimport Dynamics, update
from fxfast._ext.support.memory cimport copy, fill, scratch, start_of


@cython.final
cdef class Recursion:
    """The recursion of Q. A row of any data is a date."""

    cdef Dynamics dynamics
    cdef tuple kept

    def __cinit__(
        self, const double[:, ::1] target, const double[:, ::1] downside, double a, double b,
        double g,
    ):
        self.kept = target, downside
        self.dynamics = Dynamics(target.shape[0], &target[0, 0], &downside[0, 0], a, b, g)

    def filter(
        self,
        double[:, ::1] q,
        const double[:, ::1] news,
        const double[:, :, ::1] unseen,
        const Py_ssize_t[::1] pattern,
        double[:, :, ::1] path,
        double[:, ::1] exposure,
    ):
        """Move `q` from the first date to the one after the last.

        `path` gets each date's Q. A row v of `exposure` gets v' R v in its first column. Either may
        be None, as are `unseen` and `pattern` without gaps.
        """
        cdef Py_ssize_t t, i, size = q.shape[0]
        cdef double total
        cdef double *now = &q[0, 0]
        cdef double *v
        cdef const double *hidden
        with nogil:
            for t in range(news.shape[0]):
                if path is not None:
                    copy(&path[t, 0, 0], now, size * size)
                if exposure is not None:
                    v, total = &exposure[t, 0], 0.0
                    for i in range(size):
                        v[i] /= sqrt(q[i, i])
                        total += v[i] * (2.0 * dot(now + i * size, v, i) + q[i, i] * v[i])
                    v[0] = total
                update(&self.dynamics, &news[t, 0], now)
                if pattern is not None and pattern[t]:
                    hidden = &unseen[pattern[t], 0, 0]
                    for i in range(size * size):
                        now[i] += self.dynamics.a * hidden[i]

    def simulate(
        self,
        const double[:, ::1] first,
        const double[::1] caps,
        const double[:, ::1] quantiles,
        double reach,
        double[:, :, ::1] draws,
    ):
        """Correlate the `draws`, indexed [path, date, series], in place; false if a Q is singular.

        Each path starts from the Q `first`. Unless it is None, a row of `quantiles` turns a series'
        shock x into its own, by interpolation over even steps of x / (reach + |x|) from -1 to 1.
        Q is driven by shocks held within their `caps`.
        """
        cdef const Dynamics *d = &self.dynamics
        cdef Py_ssize_t k, t, i, size = d.size
        cdef bytes space = scratch((2.0 * size + 1) * size)
        cdef double *q = start_of(space)
        cdef double *root = q + size * size
        cdef double *news = root + size * size
        cdef double *z
        cdef bint moves = d.a or d.b or d.g
        with nogil:
            for k in range(draws.shape[0]):
                for t in range(draws.shape[1]):
                    z = &draws[k, t, 0]
                    if t == 0:
                        copy(q, &first[0, 0], size * size)
                    # Paths of one date, or of constant correlation, share one factor.
                    if (moves and draws.shape[1] > 1) or k == t == 0:
                        if not cholesky(q, size, root):
                            with gil:
                                return False
                    correlate(root, size, z, z)
                    for i in range(size):
                        z[i] /= sqrt(q[i * size + i])
                        if quantiles is not None:
                            z[i] = interpolate(&quantiles[i, 0], quantiles.shape[1], z[i] / reach)
                        news[i] = min(max(z[i], -caps[i]), caps[i])
                    if moves:
                        update(d, news, q)
        return True


cdef inline double interpolate(const double *table, Py_ssize_t count, double x) noexcept nogil:
    cdef double position = (x / (1.0 + max(x, -x)) + 1.0) * 0.5 * (count - 1)
    cdef Py_ssize_t below = min(<Py_ssize_t>position, count - 2)
    return table[below] + (position - below) * (table[below + 1] - table[below])


def fill_gaps(
    const double[:, ::1] precision,
    const unsigned char[:, ::1] absent,
    const Py_ssize_t[::1] pattern,
    double[:, ::1] z,
    double[:, :, ::1] unseen,
):
    """Put each missing z at its normal expectation given the rest of its date.

    A row of `absent` marks the missing series of one pattern, and `unseen` gets their covariance
    given the others. Return false if `precision` is not positive definite.
    """
    cdef Py_ssize_t k, t, i, j, count, size = precision.shape[0]
    cdef bytes space = scratch((size + 2.0) * size)
    cdef double *root = start_of(space)
    cdef double *x = root + size * size
    cdef Py_ssize_t *missing = <Py_ssize_t *>(x + size)
    with nogil:
        for k in range(absent.shape[0]):
            count = list_marked(&absent[k, 0], size, missing)
            for i in range(count):
                for j in range(count):
                    root[i * count + j] = precision[missing[i], missing[j]]
            if not cholesky(root, count, root):
                with gil:
                    return False
            for i in range(count):
                fill(x, count, 0.0)
                x[i] = 1.0
                cholesky_solve(root, count, x)
                for j in range(i + 1):
                    unseen[k, missing[i], missing[j]] = unseen[k, missing[j], missing[i]] = x[j]
        for t in range(z.shape[0]):
            count = list_marked(&absent[pattern[t], 0], size, missing)
            for i in range(count):
                z[t, missing[i]] = 0.0
            for i in range(count):
                x[i] = dot(&precision[missing[i], 0], &z[t, 0], size)
            for i in range(count):
                for j in range(count):
                    z[t, missing[i]] -= unseen[pattern[t], missing[i], missing[j]] * x[j]
    return True


cdef Py_ssize_t list_marked(
    const unsigned char *marks, Py_ssize_t size, Py_ssize_t *out
) noexcept nogil:
    cdef Py_ssize_t i, count = 0
    for i in range(size):
        if marks[i]:
            out[count] = i
            count += 1
    return count
