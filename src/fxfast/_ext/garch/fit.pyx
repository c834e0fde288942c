"""Estimation of the GARCH family: one series, many, or the windows of one."""

cimport cython
from libc.math cimport INFINITY, NAN, fabs, isnan, log, sqrt

from fxfast._ext.optimise.constraints cimport (
    Constraints,
    add_equality,
    add_inequality,
    binds,
    make_feasible,
    next_row,
)
from fxfast._ext.garch.columns cimport Garch, garch_lay_out, garch_scratch
from fxfast._ext.garch.form cimport GED, Form
from fxfast._ext.garch.general cimport general_derivatives, general_scores, general_value
from fxfast._ext.garch.search cimport (
    MOST_OPTIMA,
    ONE_START,
    Optima,
    Search,
    climb,
    evaluate,
    is_last_resort,
    problem_of,
    record,
    same_value,
    search,
    value_unless_interrupted,
)
from fxfast._ext.garch.units cimport (
    COLLAPSED,
    INFEASIBLE,
    RIDGE,
    SPIKE,
    UNDEFINED,
    Sample,
    Units,
    affine_to_user,
    from_user,
    standardise,
    to_user,
    units_lay_out,
    units_scratch,
    variance_regressor_mean,
)
from fxfast._ext.support.memory cimport copy, fill, scratch, start_of, take
from fxfast._ext.optimise.newton cimport CONVERGED, newton_scratch
from fxfast._ext.support.signals cimport raise_if_interrupted
from fxfast._ext.vectors.simd cimport LANES, if_greater, load, splat, vec, vsum


@cython.final
cdef class Model:
    """A form, with its rules: rows of [coefficients, limit] in standardised parameters.

    `fixed` holds NaN for each free parameter.
    """

    cdef Form form
    cdef const double[:, ::1] equalities, inequalities
    cdef const double[::1] fixed
    cdef bint any_fixed

    def __cinit__(
        self, Form form, const double[:, ::1] equalities, const double[:, ::1] inequalities,
        const double[::1] fixed,
    ):
        self.form, self.fixed = form, fixed
        self.equalities, self.inequalities = equalities, inequalities
        self.any_fixed = not all([isnan(value) for value in fixed])


@cython.final
cdef class Fitter:
    """Working memory for fits of one model to at most `rows` rows.

    A fit's row of `out` holds the parameters, the log likelihood, the last `lags` residuals and
    the last `lags` variances. Its row of `flags` holds the status and which inequalities bind.
    """

    cdef Model model
    cdef bytes space
    cdef Garch garch
    cdef Units units
    cdef Constraints constraints
    cdef Search search
    cdef Optima found, followed, fresh
    cdef double *jacobian
    cdef Py_ssize_t size

    def __cinit__(self, Model model not None, Py_ssize_t rows, Py_ssize_t max_iter, int effort):
        cdef Py_ssize_t k = model.form.size, count = k + 1 + model.inequalities.shape[0]
        cdef double columns = garch_scratch(&model.form, rows), units = units_scratch(&model.form)
        cdef double small = (k + 1.0) * (count + k + 3 * MOST_OPTIMA + 4) + newton_scratch(k, count)
        self.model, self.size, self.garch.form = model, k, model.form
        self.space = scratch(columns + units + small)
        cdef double *work = start_of(self.space)
        garch_lay_out(&self.garch, rows, take(&work, <Py_ssize_t>columns))
        units_lay_out(&self.units, &model.form, take(&work, <Py_ssize_t>units))
        self.constraints = Constraints(k, 0, 0, take(&work, count * k), take(&work, count))
        self.jacobian = take(&work, k * k)
        self.found.points = take(&work, MOST_OPTIMA * k)
        self.followed.points = take(&work, MOST_OPTIMA * k)
        self.fresh.points = take(&work, MOST_OPTIMA * k)
        self.search.model, self.search.max_iter, self.search.effort = &self.garch, max_iter, effort
        self.search.x, self.search.trial = take(&work, k), take(&work, k)
        self.search.kept = take(&work, k)
        self.search.work = work

    cdef void fill_jacobian(self) noexcept nogil:
        """Row j is the derivative in standardised parameter j of the caller's parameters."""
        cdef Py_ssize_t j, k = self.size
        cdef double *unit = self.search.trial
        for j in range(k):
            fill(unit, k, 0.0)
            unit[j] = 1.0
            affine_to_user(&self.garch.form, &self.units, unit, 0.0, self.jacobian + j * k)

    cdef bint add_fixed(self) noexcept nogil:
        cdef Py_ssize_t i, j, k = self.size
        cdef double *offset = self.search.work
        cdef double value
        self.fill_jacobian()
        fill(self.search.trial, k, 0.0)
        affine_to_user(&self.garch.form, &self.units, self.search.trial, 1.0, offset)
        for i in range(k):
            value = self.model.fixed[i]
            if not isnan(value):
                for j in range(k):
                    next_row(&self.constraints)[j] = self.jacobian[j * k + i]
                value = 1.0 / value if i == self.garch.form.shape else value - offset[i]
                if not add_equality(&self.constraints, value):
                    return False
        return True

    cdef bint add_target(self) noexcept nogil:
        """Make the unconditional variance one."""
        cdef const Form *f = &self.garch.form
        cdef double *row = next_row(&self.constraints)
        cdef Py_ssize_t i
        fill(row, f.size, 0.0)
        fill(row + f.omega, f.delta - f.omega, 1.0)
        fill(row + f.gamma, f.o, 0.5)
        for i in range(f.variance_regressors):
            row[f.delta + i] = variance_regressor_mean(&self.garch, &self.units, i)
        return add_equality(&self.constraints, 1.0)

    cdef int prepare(self, const Sample *sample) noexcept nogil:
        """Set up the standardised problem; or say what is wrong."""
        cdef Constraints *c = &self.constraints
        cdef Py_ssize_t i, k = self.size
        cdef int status = standardise(&self.garch, &self.units, sample)
        if status:
            return status
        self.search.problem = problem_of(&self.garch, c)
        c.count = c.equalities = 0
        for i in range(self.model.equalities.shape[0]):
            copy(next_row(c), &self.model.equalities[i, 0], k)
            add_equality(c, self.model.equalities[i, k])
        if self.model.any_fixed and not self.add_fixed():
            return INFEASIBLE
        if self.garch.form.targeted and not self.add_target():
            return INFEASIBLE
        for i in range(self.model.inequalities.shape[0]):
            copy(next_row(c), &self.model.inequalities[i, 0], k)
            add_inequality(c, self.model.inequalities[i, k])
        return 0

    cdef double loglik(self, double value) noexcept nogil:
        return -value - (self.garch.nobs - self.garch.skipped) * log(self.units.scale)

    cdef bint has_collapsed(self) noexcept nogil:
        """Whether the variance is near zero where the series repeats or residuals are nearer."""
        cdef const Garch *m = &self.garch
        cdef Py_ssize_t v
        cdef vec e, precision, change, tiny, balance = splat(0.0)
        for v in range(m.vectors):
            e, precision = load(m.resid + v * LANES), load(m.precision + v * LANES)
            tiny = if_greater(e * e * precision, splat(0.01), splat(-1.0), splat(1.0))
            change = load(m.data + v * LANES) - load(m.data + v * LANES - 1)
            tiny = if_greater(change * change, splat(0.0), tiny, splat(1.0))
            balance += if_greater(precision, splat(1e6), tiny, splat(0.0))
        return vsum(balance) > 0.0

    cdef bint is_on_ridge(self, const double *x) noexcept nogil:
        """Whether a huge kappa multiplies a nearly constant variance, and mu cancels it.

        The likelihood flattens as kappa grows, so that a search can stop at no maximum.
        """
        cdef const Garch *m = &self.garch
        cdef Py_ssize_t t, kappa = m.form.omega - 1
        cdef double least = INFINITY, most = 0.0
        if not (m.form.in_mean and m.form.constant and fabs(x[kappa]) > 50.0):
            return False
        for t in range(m.nobs // 2, m.nobs):  # the start-up has worn off
            least, most = min(least, m.precision[t]), max(most, m.precision[t])
        return most < 1.1 * least and isnan(self.model.fixed[0]) and isnan(self.model.fixed[kappa])

    cdef void write(
        self, const double *x, double value, int status, double *out, signed char *flags
    ) noexcept nogil:
        """Report an optimum. Its paths must be in the columns, unless `value` is NaN."""
        cdef Garch *m = &self.garch
        cdef Py_ssize_t i, t, k = self.size, lags = m.form.lags
        cdef double scale = self.units.scale
        if isnan(value) or not self.search.problem.smooth:
            m.errors.blur = 0.0
            value = self.search.problem.value(m, x)
        to_user(&m.form, &self.units, x, out)
        for i in range(k if self.model.any_fixed else 0):
            if not isnan(self.model.fixed[i]):
                out[i] = self.model.fixed[i]
        out[k] = self.loglik(value)
        for i in range(lags):
            t = m.nobs - lags + i
            out[k + 1 + i] = scale * m.resid[t]
            out[k + 1 + lags + i] = scale * scale / m.precision[t]
        for i in range(self.constraints.equalities, self.constraints.count):
            flags[1 + i - self.constraints.equalities] = binds(&self.constraints, i, x)
        if self.constraints.equalities == k:
            status = CONVERGED
        elif status != SPIKE and self.has_collapsed():
            status = COLLAPSED
        elif self.is_on_ridge(x):
            status = RIDGE
        flags[0] = status

    cdef void write_failure(self, int status, double *out, signed char *flags) noexcept nogil:
        cdef Py_ssize_t i
        fill(out, self.size + 1 + 2 * self.garch.form.lags, NAN)
        flags[0] = status
        for i in range(self.model.inequalities.shape[0]):
            flags[1 + i] = 0

    cdef void fit(
        self, const Sample *sample, const double *start, double *out, signed char *flags
    ) noexcept nogil:
        cdef double value
        cdef int status = self.prepare(sample)
        self.found.count = 0
        if not status and self.garch.nobs * self.size >= 200_000:
            self.search.problem.value = value_unless_interrupted  # shorter fits end soon enough
        if not status and start != NULL:
            from_user(&self.garch.form, &self.units, start, self.search.x)
        if not status and not search(&self.search, start != NULL, &self.found):
            status = INFEASIBLE
        if self.found.count:
            value = self.found.values[0] if self.search.at_best else NAN
            self.write(self.found.points, value, self.found.statuses[0], out, flags)
        else:
            self.write_failure(status if status else UNDEFINED, out, flags)

    def fit_one(
        self, const double[::1] y, const double[:, ::1] exog, const double[:, ::1] variance_exog,
        const double[::1] start, double[::1] out, signed char[::1] flags, double[:, ::1] paths,
    ):
        """Fit one series. `paths` gets its residuals and variances."""
        cdef Sample sample = sample_of(&y[0], y.shape[0], 1, exog, variance_exog)
        cdef const double *first = address_of(start)
        cdef Py_ssize_t t
        cdef double scale
        with nogil:
            self.fit(&sample, first, &out[0], &flags[0])
            scale = self.units.scale
            for t in range(paths.shape[1] if self.found.count else 0):
                paths[0, t] = scale * self.garch.resid[t]
            for t in range(paths.shape[1] if self.found.count else 0):
                paths[1, t] = scale * scale / self.garch.precision[t]
        raise_if_interrupted()

    def fit_rows(
        self, const double[:, :] rows, const double[:, ::1] exog,
        const double[:, ::1] variance_exog, const double[::1] start, double[:, ::1] out,
        signed char[:, ::1] flags,
    ):
        """Fit each row."""
        cdef Py_ssize_t step = rows.strides[1] // 8
        cdef Sample sample = sample_of(NULL, rows.shape[1], step, exog, variance_exog)
        cdef const double *first = address_of(start)
        cdef Py_ssize_t i
        with nogil:
            for i in range(rows.shape[0]):
                sample.y = &rows[i, 0]
                self.fit(&sample, first, &out[i, 0], &flags[i, 0])
        raise_if_interrupted()

    def fit_windows(
        self, const double[::1] y, const double[:, ::1] exog, const double[:, ::1] variance_exog,
        const double[::1] start, Py_ssize_t window, bint expanding, Py_ssize_t first,
        double[:, ::1] out, signed char[:, ::1] flags,
    ):
        """Fit windows first, first + 1, ..., one for each row of `out`."""
        cdef Sample sample, whole = sample_of(&y[0], y.shape[0], 1, exog, variance_exog)
        cdef const double *given = address_of(start)
        cdef Py_ssize_t i
        with nogil:
            for i in range(out.shape[0]):
                sample = window_of(whole, &self.garch.form, window, expanding, first + i)
                self.fit(&sample, given, &out[i, 0], &flags[i, 0])
        raise_if_interrupted()

    def curvature(
        self, const double[::1] y, const double[:, ::1] exog, const double[:, ::1] variance_exog,
        const double[::1] params, double[:, ::1] information, double[:, ::1] scores,
        double[:, ::1] jacobian, double[:, ::1] equalities,
    ):
        """Write minus the Hessian and the scores in standardised parameters, the transposed
        Jacobian of the caller's, and the orthonormal equalities. Return the data's scale.
        """
        cdef Sample sample = sample_of(&y[0], y.shape[0], 1, exog, variance_exog)
        cdef Garch *m = &self.garch
        cdef double *x = self.search.x
        cdef Py_ssize_t t, k = self.size
        with nogil:
            self.prepare(&sample)
            from_user(&m.form, &self.units, &params[0], x)
            m.errors.blur = 0.0
            general_value(m, x)
            general_derivatives(m, x, self.search.work, &information[0, 0])
            for t in range(m.skipped, m.nobs):
                general_scores(m, t, &scores[t - m.skipped, 0])
            if m.form.dist == GED and m.form.omega and x[m.form.shape] > 0.5:
                # The exact curvature at a residual near zero is so large that it alone would
                # set the mean's standard error.
                m.errors.blur = 1.0 / sqrt(m.nobs)
                general_value(m, x)
                general_derivatives(m, x, self.search.work, &information[0, 0])
            self.fill_jacobian()
            if m.form.shapes:
                self.jacobian[m.form.shape * (k + 1)] = -params[m.form.shape] ** 2
            copy(&jacobian[0, 0], self.jacobian, k * k)
            copy(&equalities[0, 0], self.constraints.rows, self.constraints.equalities * k)
        return self.units.scale


cdef const double *address_of(const double[::1] values) noexcept:
    if values is None:
        return NULL
    return &values[0]


cdef Sample sample_of(
    const double *y, Py_ssize_t rows, Py_ssize_t step, const double[:, ::1] exog,
    const double[:, ::1] variance_exog,
):
    cdef Sample sample
    sample.rows, sample.step, sample.y = rows, step, y
    sample.regressors = sample.variance_regressors = NULL
    if exog is not None:
        sample.regressors = &exog[0, 0]
    if variance_exog is not None:
        sample.variance_regressors = &variance_exog[0, 0]
    return sample


cdef Sample window_of(
    Sample sample, const Form *form, Py_ssize_t window, bint expanding, Py_ssize_t i
) noexcept nogil:
    """Window i, which ends before row `window + i`."""
    cdef Py_ssize_t dropped = 0 if expanding else i
    sample.rows = window + i - dropped
    sample.y += dropped
    if sample.regressors != NULL:
        sample.regressors += dropped * form.regressors
    if sample.variance_regressors != NULL:
        sample.variance_regressors += dropped * form.variance_regressors
    return sample


include "rolling.pxi"
