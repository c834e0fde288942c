# Warm fits of successive windows, included by fit.pyx.
#
# Each window starts from every optimum of the one before. Some windows also get the full search
# of a cold fit; an optimum that is new there is followed backwards as well as forwards.

cdef enum:
    # The most windows between two full searches
    BETWEEN_SEARCHES = 32

# A window is searched in full if a squared standardised residual this large enters or leaves it,
cdef double JUMP = 25.0
# or if an optimum moves so far that following it gains this much log likelihood.
cdef double SURPRISE = 0.5
# An optimum this far below the best is no longer followed.
cdef double HOPELESS = 10.0
# Optima come and go from one window to the next, so that every window is searched, while the
# clustering is this weak
cdef double WEAK = 4.0
# or a rival is this close.
cdef double CLOSE = 2.0


@cython.final
cdef class Roller:
    """Windows of one series, as `window_of` cuts them."""

    cdef Fitter fitter
    cdef Sample whole
    cdef Py_ssize_t first, window, searched, size
    cdef Py_ssize_t contested  # every window up to this one is searched
    cdef bint expanding
    cdef double[:, ::1] out
    cdef signed char[:, ::1] flags

    def __cinit__(self, Fitter fitter not None, Py_ssize_t window, bint expanding):
        self.fitter, self.size = fitter, fitter.size
        self.window, self.expanding = window, expanding

    cdef int move_to(self, Py_ssize_t i) noexcept nogil:
        cdef Sample sample = window_of(
            self.whole, &self.fitter.garch.form, self.window, self.expanding, self.first + i
        )
        return self.fitter.prepare(&sample)

    cdef void write(self, Py_ssize_t i, const double *x, double value, int status) noexcept nogil:
        self.fitter.write(x, value, status, &self.out[i, 0], &self.flags[i, 0])

    cdef bint beats(self, Py_ssize_t i, double value, int status) noexcept nogil:
        """Whether this end is better than window i's so far, by the order of a cold fit."""
        cdef double best = self.out[i, self.size]
        if not value < INFINITY:
            return False
        if not isnan(best) and is_last_resort(status) != is_last_resort(self.flags[i, 0]):
            return not is_last_resort(status)
        return not self.fitter.loglik(value) < best + 1e-7

    cdef double follow(
        self, Py_ssize_t i, double *params, int *status, double *gain
    ) noexcept nogil:
        """Move `params` to the nearest optimum of the loaded window i; return its value."""
        cdef Search *s = &self.fitter.search
        cdef double value
        from_user(&s.model.form, &self.fitter.units, params, s.x)
        if not make_feasible(s.problem.constraints, s.x):
            return INFINITY
        value = gain[0] = evaluate(s, s.x)
        status[0] = climb(s, s.x, &value)
        gain[0] -= value
        to_user(&s.model.form, &self.fitter.units, s.x, params)
        if not is_last_resort(status[0]) and self.beats(i, value, status[0]):
            self.write(i, s.x, value if status[0] == CONVERGED else NAN, status[0])
        return value

    cdef void follow_back(self, Py_ssize_t i, double *params) noexcept nogil:
        cdef int status = CONVERGED
        cdef double best, loglik, gain
        while i > self.searched + 1 and status == CONVERGED:
            i -= 1
            if self.move_to(i):
                return
            best = self.out[i, self.size]
            loglik = self.fitter.loglik(self.follow(i, params, &status, &gain))
            if same_value(loglik, best) or loglik < best - HOPELESS:
                return

    cdef void search_window(self, Py_ssize_t i, Optima *known) noexcept nogil:
        """Search window i as a cold fit would, and add its new optima to `known`."""
        cdef Optima *fresh = &self.fitter.fresh
        cdef Py_ssize_t j, other, new = 0, k = self.size
        cdef const Form *form = &self.fitter.garch.form
        cdef double *params
        cdef double best
        cdef int status = self.move_to(i)
        fresh.count = 0
        if not status and not search(&self.fitter.search, False, fresh):
            status = INFEASIBLE
        if fresh.count and self.beats(i, fresh.values[0], fresh.statuses[0]):
            self.write(i, fresh.points, NAN, fresh.statuses[0])
        best = self.out[i, k]
        if isnan(best):
            self.flags[i, 0] = status if status else UNDEFINED
        for j in range(fresh.count):
            for other in range(known.count):
                if same_value(fresh.values[j], known.values[other]):
                    break
            else:
                if self.fitter.loglik(fresh.values[j]) > best - HOPELESS:
                    params = self.fitter.search.trial
                    to_user(form, &self.fitter.units, fresh.points + j * k, params)
                    record(known, k, params, fresh.values[j], fresh.statuses[j])
                    copy(fresh.points + new * k, params, k)
                    new += 1
        if self.fitter.search.effort != ONE_START and (
            self.fitter.search.clustering < WEAK
            or (known.count > 1 and known.values[1] < known.values[0] + CLOSE)
        ):
            self.contested = i + BETWEEN_SEARCHES
        for j in range(new):
            self.follow_back(i, fresh.points + j * k)
        self.searched = i

    cdef bint is_jump(self, Py_ssize_t t) noexcept nogil:
        cdef const Garch *m = &self.fitter.garch
        return m.resid[t] * m.resid[t] * m.precision[t] > JUMP

    cdef bint advance(self, Py_ssize_t i, const Optima *before, Optima *now) noexcept nogil:
        """Follow each optimum into window i; false if that may not be enough."""
        cdef Py_ssize_t j, k = self.size
        cdef double *params = self.fitter.search.trial
        cdef double value, gain = 0.0
        cdef int status = CONVERGED
        cdef bint calm = before.count > 0
        if self.move_to(i):
            return False
        for j in range(before.count):
            copy(params, before.points + j * k, k)
            value = self.follow(i, params, &status, &gain)
            if j == 0:
                calm = value < INFINITY and status == CONVERGED and gain < SURPRISE
                calm = calm and not self.is_jump(self.fitter.garch.nobs - 1)
                calm = calm and (self.expanding or not self.is_jump(0))
            if status == CONVERGED and self.fitter.loglik(value) > self.out[i, k] - HOPELESS:
                record(now, k, params, value, status)
        return calm

    def run(
        self, const double[::1] y, const double[:, ::1] exog, const double[:, ::1] variance_exog,
        Py_ssize_t first, double[:, ::1] out, signed char[:, ::1] flags,
    ):
        """Fit windows first, first + 1, ..., one for each row of `out`."""
        cdef Optima *before = &self.fitter.followed
        cdef Optima *now = &self.fitter.found
        cdef Py_ssize_t i, count = out.shape[0]
        cdef bint calm, due
        self.whole = sample_of(&y[0], y.shape[0], 1, exog, variance_exog)
        self.first, self.out, self.flags, self.searched, before.count = first, out, flags, -1, 0
        with nogil:
            for i in range(count):
                self.fitter.write_failure(UNDEFINED, &out[i, 0], &flags[i, 0])
                now.count = 0
                calm = self.advance(i, before, now)
                if not calm and self.searched < i - 1:
                    self.search_window(i - 1, before)
                due = i == count - 1 or i >= self.searched + BETWEEN_SEARCHES
                if due or i <= self.contested or not calm:
                    self.search_window(i, now)
                before, now = now, before
