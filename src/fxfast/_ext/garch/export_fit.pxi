# The functions of fxfast.lowlevel that take a model of the GARCH family through a whole sample.

from libc.math cimport NAN

from fxfast._ext.garch cimport units
from fxfast._ext.garch.described cimport Described, form_of, has_regressors
from fxfast._ext.garch.fitter cimport loglik_of, row_width
from fxfast._ext.garch.model cimport Distribution
from fxfast._ext.garch.rules cimport most_rules, new_rule, write_rules
from fxfast._ext.garch.stepper cimport stepper_scratch
from fxfast._ext.optimise.constraints cimport Constraints, add_equality, next_row
from fxfast._ext.support.export cimport all_finite, all_usable, as_size, is_size
from fxfast._ext.support.memory cimport fill, take
from fxfast.lowlevel cimport (
    BAD_ARGUMENT, BAD_VALUE, NOT_CONVERGED, NOT_FINITE, OK, SINGULAR, VOL_DECLINING, VOL_EWMA,
    VOL_IGARCH,
)

cdef enum:
    MOST_ITERATIONS = 200


cdef api Py_ssize_t garch_model_work_size(const double *model, Py_ssize_t rows) noexcept nogil:
    cdef const Form *f = form_of(model)
    if not (f and is_size(rows, 1)):
        return -1
    cdef double rules = (most_rules(f) + 2.0 * f.size + 8) * (f.size + 1) + most_rules(f)
    cdef double fitting = rules + row_width(f) + fitter_scratch(f, rows, most_rules(f))
    return as_size(max(fitting, stepper_scratch(f, rows) + 5.0 * rows))


cdef Rules equalities_of(const Described *d, double *rows, double *zeros) noexcept nogil:
    """Write what makes a process a restriction of its kernel."""
    cdef const Form *f = &d.form
    cdef Rules rules = Rules(f.size, 0, -1, rows)
    cdef Py_ssize_t i
    cdef double *row
    if d.process == <int>VOL_EWMA:
        new_rule(&rules, 0.0)[f.omega] = 1.0
    if d.process == <int>VOL_EWMA or d.process == <int>VOL_IGARCH:
        fill(zeros, f.size, 0.0)
        f.process.persistence(f, zeros, new_rule(&rules, 1.0))
    if d.process == <int>VOL_DECLINING:
        for i in range(f.p - 1):
            row = new_rule(&rules, 0.0)
            row[f.alpha + i], row[f.alpha + f.p - 1] = 1.0, i - f.p
    return rules


cdef bint is_new(Constraints *known, const double *row) noexcept nogil:
    """Add a row to the `known` directions, and say if it lies outside them."""
    cdef Py_ssize_t before = known.count
    copy(next_row(known), row, known.size)
    add_equality(known, 0.0)
    return known.count > before


cdef void restrict_model(
    const Described *d, const double *given, Restrictions *out, double **work
) noexcept nogil:
    """Write the rules that garch.fit would, less inequalities that the equalities settle."""
    cdef const Form *f = &d.form
    cdef Py_ssize_t i, k = f.size, kept = 0, persistence = -1
    cdef double *fixed = take(work, k)
    cdef double *spare = take(work, k)
    cdef double *row
    cdef Constraints known = Constraints(k, 0, 0, take(work, (k + 1) * k), take(work, k + 1))
    cdef Rules rules = write_rules(f, take(work, (most_rules(f) + 1) * (k + 1)))
    out.equalities, out.fixed = equalities_of(d, take(work, k * (k + 1)), spare), NULL
    for i in range(out.equalities.count):
        is_new(&known, out.equalities.rows + i * (k + 1))
    for i in range(k):
        fixed[i] = 1.0 if i == d.power else given[i] if given else NAN
        if not isnan(fixed[i]):
            fill(spare, k, 0.0)
            spare[i], out.fixed = 1.0, fixed
            is_new(&known, spare)
    for i in range(rules.count):
        row = rules.rows + i * (k + 1)
        if is_new(&known, row):
            known.count -= 1
            if not (f.tied and follows_last_alpha(f, row)):
                persistence = kept if i == rules.persistence else persistence
                copy(rules.rows + kept * (k + 1), row, k + 1)
                kept += 1
    out.inequalities = Rules(k, kept, persistence, rules.rows)
    out.least_rows = max(2 * (k - known.count) + 1, max(f.lags, f.ma) + 1) + f.ar


cdef bint follows_last_alpha(const Form *f, const double *row) noexcept nogil:
    """Say if a row bounds an earlier alpha alone. Where they are tied, the last one's will do."""
    cdef Py_ssize_t i
    for i in range(f.p - 1):
        if row[f.alpha + i] != 0:
            return row[f.alpha + f.p - 1] == 0
    return False


cdef int check_sample(
    const Form *f, Py_ssize_t nobs, const double *y, const double *exog,
    const double *variance_exog, Sample *sample,
) noexcept nogil:
    if not (f and is_size(nobs, 1) and y and has_regressors(f, exog, variance_exog)):
        return BAD_ARGUMENT
    sample[0] = Sample(nobs, 1, y, exog, variance_exog)
    if not (all_usable(y, nobs) and all_usable(exog, nobs * f.regressors)):
        return BAD_VALUE
    return OK if all_usable(variance_exog, nobs * f.variance_regressors) else BAD_VALUE


cdef bint are_values(const Form *f, const double *x, bint may_be_nan) noexcept nogil:
    """Say if parameters are finite, with a shape that the distribution can take."""
    cdef Py_ssize_t i
    cdef const Distribution *d = &f.distribution
    for i in range(f.size):
        if may_be_nan and isnan(x[i]):
            continue
        if not all_finite(x + i, 1):
            return False
        # Estimates on a bound may be a rounding error beyond it.
        if i >= f.shape and not d.least[i - f.shape] - 1e-9 <= x[i] <= d.most[i - f.shape] + 1e-9:
            return False
    return True


cdef int status_of(int code) noexcept nogil:
    """Translate one of units.pxd's statuses."""
    if code < <int>units.NOT_FINITE:
        return NOT_CONVERGED if code else OK
    if code == <int>units.TOO_SHORT:
        return BAD_ARGUMENT
    if code == <int>units.COLLINEAR or code == <int>units.COLLINEAR_IN_VARIANCE:
        return SINGULAR
    return NOT_FINITE if code == <int>units.UNDEFINED else BAD_VALUE


cdef void write_state(
    const Form *f, const Sample *sample, const double *row, double *state
) noexcept nogil:
    if state:
        copy(state, row, row_width(f))
        copy(state + row_width(f), sample.y + sample.rows - f.ar, f.ar)


cdef api int garch_model_fit(
    const double *model, Py_ssize_t nobs, const double *y, const double *exog,
    const double *variance_exog, const double *fixed, const double *start, double *params,
    double *loglik, double *state, double *work
) noexcept nogil:
    cdef const Described *d = <const Described *>model
    cdef const Form *f = form_of(model)
    cdef Sample sample
    cdef Restrictions restrictions
    cdef Fitter fitter
    if not (params and loglik and work):
        return BAD_ARGUMENT
    cdef int status = check_sample(f, nobs, y, exog, variance_exog, &sample)
    if status != OK:
        return status
    if (fixed and not are_values(f, fixed, True)) or (start and not are_values(f, start, False)):
        return BAD_VALUE
    restrict_model(d, fixed, &restrictions, &work)
    cdef double *row = take(&work, row_width(f))
    cdef signed char *flags = <signed char *>take(&work, most_rules(f))
    start_fitter(&fitter, f, &restrictions, nobs, MOST_ITERATIONS, d.effort, work)
    fit_sample(&fitter, &sample, start, row, flags)
    status = status_of(flags[0])
    if status == OK or status == NOT_CONVERGED:
        copy(params, row, f.size)
        loglik[0] = row[f.size]
        write_state(f, &sample, row, state)
    return status


cdef api int garch_model_filter(
    const double *model, Py_ssize_t nobs, const double *y, const double *exog,
    const double *variance_exog, const double *params, double *resid, double *variance,
    double *loglik, double *state, double *work
) noexcept nogil:
    cdef const Form *f = form_of(model)
    cdef Sample sample
    cdef Restrictions free
    cdef Fitter fitter
    if not (params and loglik and work and (resid == NULL) == (variance == NULL)):
        return BAD_ARGUMENT
    cdef int status = check_sample(f, nobs, y, exog, variance_exog, &sample)
    if status != OK:
        return status
    if not are_values(f, params, False):
        return BAD_VALUE
    free.equalities = free.inequalities = Rules(f.size, 0, -1, NULL)
    free.fixed, free.least_rows = NULL, f.ar + max(f.lags, f.ma) + 1
    cdef double *row = take(&work, row_width(f))
    start_fitter(&fitter, f, &free, nobs, 1, 0, work)
    status = status_of(prepare(&fitter, &sample))
    if status != OK:
        return status
    from_user(f, &fitter.units, params, fitter.search.x)
    fitter.model.errors.smoothing = 0.0
    loglik[0] = loglik_of(&fitter, f.value(&fitter.model, fitter.search.x))
    if not all_finite(loglik, 1):
        return NOT_FINITE
    if resid:
        write_paths(&fitter, resid, variance)
    copy(row, params, f.size)
    row[f.size] = loglik[0]
    write_end(&fitter, fitter.model.nobs, row + f.size + 1)
    write_state(f, &sample, row, state)
    return OK
