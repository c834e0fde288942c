"""Estimation of the GARCH family: one series, many, or the windows of one.

fitter.pxd says what the rows of `out` and `flags` hold.
"""

cimport cython
from libc.math cimport isnan

from fxfast._ext.garch.curvature cimport write_curvature
from fxfast._ext.garch.fitter cimport (
    Fitter,
    Restrictions,
    fit_sample,
    fitter_scratch,
    prepare,
    start_fitter,
    write_end,
    write_paths,
)
from fxfast._ext.garch.model cimport Form, Rules
from fxfast._ext.garch.packed cimport unpack
from fxfast._ext.garch.rolling cimport follow_windows, window_of
from fxfast._ext.garch.units cimport Sample, from_user
from fxfast._ext.support.memory cimport copy, scratch, start_of
from fxfast._ext.support.signals cimport interrupted, raise_if_interrupted


@cython.final
cdef class Restricted:
    """A form, with its rules: rows of [coefficients, limit] in standardised parameters.

    `fixed` holds NaN for each free parameter.
    """

    cdef Form form
    cdef Restrictions restrictions
    cdef object arrays

    def __cinit__(
        self, bytes form not None, double[:, ::1] equalities, double[:, ::1] inequalities,
        const double[::1] fixed, Py_ssize_t least_rows,
    ):
        self.form, self.arrays = unpack(form), (equalities, inequalities, fixed)
        self.restrictions.equalities = rules_of(equalities)
        self.restrictions.inequalities = rules_of(inequalities)
        self.restrictions.least_rows, self.restrictions.fixed = least_rows, NULL
        if not all([isnan(value) for value in fixed]):
            self.restrictions.fixed = &fixed[0]


@cython.final
cdef class Workspace:
    """Working memory for fits of one model to at most `rows` rows."""

    cdef Restricted model
    cdef bytes space
    cdef Fitter fitter

    def __cinit__(
        self, Restricted model not None, Py_ssize_t rows, Py_ssize_t max_iter, int effort
    ):
        self.model = model
        self.space = scratch(
            fitter_scratch(&model.form, rows, model.restrictions.inequalities.count)
        )
        start_fitter(
            &self.fitter, &model.form, &model.restrictions, rows, max_iter, effort,
            start_of(self.space),
        )
        self.fitter.interrupted = interrupted

    def fit_one(
        self, const double[::1] y, const double[:, ::1] exog, const double[:, ::1] variance_exog,
        const double[::1] start, double[::1] out, signed char[::1] flags, double[:, ::1] paths,
    ):
        """Fit one series. `paths` gets its residuals and variances."""
        cdef Sample sample = sample_of(&y[0], y.shape[0], 1, exog, variance_exog)
        cdef const double *first = address_of(start)
        with nogil:
            fit_sample(&self.fitter, &sample, first, &out[0], &flags[0])
            if self.fitter.found.count:
                write_paths(&self.fitter, &paths[0, 0], &paths[1, 0])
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
                sample.y = &rows[i, 0] if sample.rows else NULL
                fit_sample(&self.fitter, &sample, first, &out[i, 0], &flags[i, 0])
        raise_if_interrupted()

    def fit_windows(
        self, const double[::1] y, const double[:, ::1] exog, const double[:, ::1] variance_exog,
        const double[::1] start, const Py_ssize_t[:, ::1] windows, bint warm, double[:, ::1] out,
        signed char[:, ::1] flags,
    ):
        """Fit the rows from `windows[i, 0]` up to `windows[i, 1]`, for each i."""
        cdef Sample sample, whole = sample_of(&y[0], y.shape[0], 1, exog, variance_exog)
        cdef const double *given = address_of(start)
        cdef Py_ssize_t i, count = out.shape[0]
        with nogil:
            if warm:
                follow_windows(&self.fitter, whole, &windows[0, 0], count, &out[0, 0], &flags[0, 0])
            for i in range(0 if warm else count):
                sample = window_of(whole, &self.fitter.model.form, &windows[i, 0])
                fit_sample(&self.fitter, &sample, given, &out[i, 0], &flags[i, 0])
        raise_if_interrupted()

    def evaluate(
        self, const double[::1] y, const double[:, ::1] exog, const double[:, ::1] variance_exog,
        const double[::1] params, double[:, ::1] paths, Py_ssize_t dates=0,
        double[::1] end=None,
    ):
        """Write the paths of a sample that has been fitted, and the `end` of its first `dates`."""
        cdef Sample sample = sample_of(&y[0], y.shape[0], 1, exog, variance_exog)
        cdef Fitter *fitter = &self.fitter
        with nogil:
            prepare(fitter, &sample)
            from_user(&fitter.model.form, &fitter.units, &params[0], fitter.search.x)
            fitter.model.errors.smoothing = 0.0
            fitter.model.form.value(&fitter.model, fitter.search.x)
            write_paths(fitter, &paths[0, 0], &paths[1, 0])
        if end is not None:
            write_end(fitter, dates, &end[fitter.model.form.size + 1])

    def curvature(
        self, const double[::1] y, const double[:, ::1] exog, const double[:, ::1] variance_exog,
        const double[::1] params, double[:, ::1] square, double[:, ::1] scores,
    ):
        """Write the scores, a row a standardised parameter, and stack in `square`: minus the
        Hessian, the transposed Jacobian of the caller's parameters, the orthonormal equalities
        and the inequalities. Return the number of equalities, and the data's scale.
        """
        cdef Sample sample = sample_of(&y[0], y.shape[0], 1, exog, variance_exog)
        cdef Fitter *fitter = &self.fitter
        cdef Py_ssize_t k = square.shape[1]
        with nogil:
            write_curvature(fitter, &sample, &params[0], &square[0, 0], &scores[0, 0])
            copy(&square[k, 0], fitter.jacobian, k * k)
            copy(&square[2 * k, 0], fitter.constraints.rows, fitter.constraints.count * k)
        return fitter.constraints.equalities, fitter.units.scale


cdef Rules rules_of(double[:, ::1] rows):
    cdef Rules rules = Rules(rows.shape[1] - 1, rows.shape[0], -1, NULL)
    if rules.count:
        rules.rows = &rows[0, 0]
    return rules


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
    if exog is not None and rows:
        sample.regressors = &exog[0, 0]
    if variance_exog is not None and rows:
        sample.variance_regressors = &variance_exog[0, 0]
    return sample


include "export_fit.pxi"
