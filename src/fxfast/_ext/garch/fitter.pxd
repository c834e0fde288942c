# A whole fit, from raw data to estimates in the caller's units, on the caller's workspace.
#
# A fit's row of `out` holds the parameters, the log likelihood, and the end of the sample as
# model.pxd describes it. Its row of `flags` holds the status, which inequalities bind, and whether
# a constant variance fits about as well.

from libc.math cimport INFINITY, NAN, fabs, isnan, log, sqrt

from fxfast._ext.garch.columns cimport columns_scratch, lay_out_columns
from fxfast._ext.garch.model cimport MOST_PROPOSALS, Form, Model, Rules
from fxfast._ext.garch.problem cimport Search, has_collapsed, pose_problem
from fxfast._ext.garch.search cimport WEAK, clustering_of, search
from fxfast._ext.garch.units cimport (
    BAD_SCALE,
    COLLAPSED,
    INFEASIBLE,
    RIDGE,
    SPIKE,
    TOO_SHORT,
    UNDEFINED,
    Sample,
    Units,
    convert,
    from_user,
    standardise,
    to_user,
    turn_shape,
    units_lay_out,
    units_scratch,
    variance_regressor_mean,
)
from fxfast._ext.linalg.dense cimport dot
from fxfast._ext.optimise.constraints cimport (
    Constraints,
    add_equality,
    add_inequality,
    binds,
    next_row,
)
from fxfast._ext.optimise.ends cimport MOST_ENDS, Ends, clear_ends
from fxfast._ext.optimise.newton cimport CONVERGED, newton_scratch
from fxfast._ext.support.memory cimport copy, fill, take

ctypedef struct Restrictions:
    Rules equalities, inequalities  # in standardised parameters
    const double *fixed  # in the caller's, with NaN for each free one; or NULL
    Py_ssize_t least_rows

# It points into itself, so it must not be moved once started.
ctypedef struct Fitter:
    Model model
    Restrictions restrictions
    Units units
    Constraints constraints
    Search search
    Ends found, followed, fresh
    double *jacobian
    bint (*interrupted)() noexcept nogil  # asked during long fits, unless NULL


cdef inline Py_ssize_t row_width(const Form *f) noexcept nogil:
    return f.size + 1 + f.memory + f.lags + f.components


cdef inline double fitter_scratch(
    const Form *f, Py_ssize_t rows, Py_ssize_t inequalities
) noexcept nogil:
    cdef double k = f.size, count = k + 1 + inequalities
    cdef double small = (k + 1.0) * (count + k + 3 * <int>MOST_ENDS + <int>MOST_PROPOSALS + 4)
    return columns_scratch(f, rows) + units_scratch(f) + small + 2 * newton_scratch(k, count)


cdef inline void start_fitter(
    Fitter *fitter, const Form *f, const Restrictions *restrictions, Py_ssize_t rows,
    Py_ssize_t max_iter, int effort, double *work,
) noexcept nogil:
    """Get ready for fits of at most `rows` rows, in `fitter_scratch` doubles."""
    cdef Py_ssize_t k = f.size, count = k + 1 + restrictions.inequalities.count
    cdef Search *s = &fitter.search
    fitter.model.form, fitter.restrictions, fitter.interrupted = f[0], restrictions[0], NULL
    lay_out_columns(&fitter.model, rows, take(&work, <Py_ssize_t>columns_scratch(f, rows)))
    units_lay_out(&fitter.units, f, take(&work, <Py_ssize_t>units_scratch(f)))
    fitter.constraints = Constraints(k, 0, 0, take(&work, count * k), take(&work, count))
    fitter.jacobian = take(&work, k * k)
    clear_ends(&fitter.found, take(&work, MOST_ENDS * k))
    clear_ends(&fitter.followed, take(&work, MOST_ENDS * k))
    clear_ends(&fitter.fresh, take(&work, MOST_ENDS * k))
    s.model, s.constraints = &fitter.model, &fitter.constraints
    s.max_iter, s.effort, s.interrupted = max_iter, effort, NULL
    s.x, s.trial, s.kept = take(&work, k), take(&work, k), take(&work, k)
    s.proposals = take(&work, MOST_PROPOSALS * k)
    s.work, s.lookahead = work, work + <Py_ssize_t>newton_scratch(k, count)
    s.known, s.margin, s.nested, s.rough_ends = NULL, 3.0, False, 0


cdef inline void fill_jacobian(Fitter *fitter, const double *x) noexcept nogil:
    """Row j is the derivative in x[j] of the caller's parameters, with the shape as in x.

    Their values are left in `search.trial`.
    """
    cdef Py_ssize_t j, k = fitter.model.form.size
    fill(fitter.jacobian, k * k, 0.0)
    for j in range(k):
        copy(fitter.search.trial, x, k)
        fitter.jacobian[j * (k + 1)] = 1.0
        convert(&fitter.model.form, &fitter.units, fitter.search.trial, fitter.jacobian + j * k)


cdef inline bint _add_fixed(Fitter *fitter) noexcept nogil:
    """Given the process's own fixed values, the change of units is linear."""
    cdef const Form *f = &fitter.model.form
    cdef Py_ssize_t i, j, k = f.size
    cdef double *origin = fitter.search.kept
    cdef double *fixed = fitter.search.work
    cdef double *row
    copy(fixed, fitter.restrictions.fixed, k)
    turn_shape(f, fixed)
    for i in range(k):
        origin[i] = fixed[i] if f.alpha <= i < f.delta and not isnan(fixed[i]) else 0.0
    fill_jacobian(fitter, origin)
    for i in range(k):
        if not isnan(fixed[i]):
            row = next_row(&fitter.constraints)
            for j in range(k):
                row[j] = fitter.jacobian[j * k + i]
            fixed[i] += dot(row, origin, k) - fitter.search.trial[i]
            if not add_equality(&fitter.constraints, fixed[i]):
                return False
    return True


cdef inline bint _add_target(Fitter *fitter) noexcept nogil:
    """Make the unconditional variance one: the intercept and the persistence add up to that."""
    cdef const Form *f = &fitter.model.form
    cdef double *row = next_row(&fitter.constraints)
    cdef Py_ssize_t i
    fill(row, f.size, 0.0)
    fill(fitter.search.trial, f.size, 0.0)
    f.process.persistence(f, fitter.search.trial, row)
    row[f.omega] = 1.0
    for i in range(f.variance_regressors):
        row[f.delta + i] = variance_regressor_mean(&fitter.model, &fitter.units, i)
    return add_equality(&fitter.constraints, 1.0)


cdef inline int prepare(Fitter *fitter, const Sample *sample) noexcept nogil:
    """Set up the standardised problem; or say what is wrong."""
    cdef const Form *f = &fitter.model.form
    cdef const Rules *rules = &fitter.restrictions.equalities
    cdef Constraints *c = &fitter.constraints
    cdef Py_ssize_t i, k = f.size
    if sample.rows < fitter.restrictions.least_rows:
        return TOO_SHORT
    cdef int status = standardise(&fitter.model, &fitter.units, sample)
    if status:
        return status
    pose_problem(&fitter.search)
    c.count = c.equalities = 0
    for i in range(rules.count):
        copy(next_row(c), rules.rows + i * (k + 1), k)
        add_equality(c, rules.rows[i * (k + 1) + k])
    if fitter.restrictions.fixed != NULL and not _add_fixed(fitter):
        return INFEASIBLE
    if f.targeted and not _add_target(fitter):
        return INFEASIBLE
    rules = &fitter.restrictions.inequalities
    for i in range(rules.count):
        copy(next_row(c), rules.rows + i * (k + 1), k)
        add_inequality(c, rules.rows[i * (k + 1) + k])
    return 0


cdef inline double loglik_of(const Fitter *fitter, double value) noexcept nogil:
    return -value - (fitter.model.nobs - fitter.model.skipped) * log(fitter.units.scale)


cdef inline bint _is_on_ridge(const Fitter *fitter, const double *x) noexcept nogil:
    """Whether a huge kappa multiplies a nearly constant variance, and mu cancels it.

    The likelihood flattens as kappa grows, so that a search can stop at no maximum.
    """
    cdef const Model *m = &fitter.model
    cdef const double *fixed = fitter.restrictions.fixed
    cdef Py_ssize_t t, kappa = m.form.omega - 1
    cdef double least = INFINITY, most = 0.0
    if not (m.form.in_mean and m.form.constant and fabs(x[kappa]) > 50.0):
        return False
    for t in range(m.nobs // 2, m.nobs):  # the start-up has worn off
        least, most = min(least, m.precision[t]), max(most, m.precision[t])
    return most < 1.1 * least and (fixed == NULL or (isnan(fixed[0]) and isnan(fixed[kappa])))


cdef inline void write_end(const Fitter *fitter, Py_ssize_t dates, double *out) noexcept nogil:
    """Write the end of the first `dates` dates, which are no fewer than the lags or MA terms."""
    cdef const Model *m = &fitter.model
    cdef const Form *f = &m.form
    cdef double scale = fitter.units.scale
    cdef Py_ssize_t t
    for t in range(dates - f.memory, dates):
        take(&out, 1)[0] = scale * (m.resid[t] if t >= 0 else sqrt(m.start))
    for t in range(dates - f.lags, dates):
        take(&out, 1)[0] = scale * scale / m.precision[t]
    for t in range(dates - f.components, dates):
        take(&out, 1)[0] = scale * scale * m.component[t]


cdef inline void report_failure(
    const Fitter *fitter, int status, double *out, signed char *flags
) noexcept nogil:
    cdef Py_ssize_t i
    fill(out, row_width(&fitter.model.form), NAN)
    flags[0] = status
    for i in range(fitter.restrictions.inequalities.count + 1):
        flags[1 + i] = 0


cdef inline void report(
    Fitter *fitter, const double *x, double value, int status, double clustering, double *out,
    signed char *flags,
) noexcept nogil:
    """Write an optimum. Its paths must be in the columns, unless `value` is NaN.

    `clustering` is a lower bound, or zero.
    """
    cdef Model *m = &fitter.model
    cdef const Form *f = &m.form
    cdef const Constraints *c = &fitter.constraints
    cdef const double *fixed = fitter.restrictions.fixed
    cdef Py_ssize_t i, k = f.size
    if isnan(value) or f.has_corners:
        m.errors.smoothing = 0.0
        value = f.value(m, x)
    to_user(f, &fitter.units, x, out)
    if x[f.omega] > 1e-11 and not 1e-300 < fabs(out[f.omega]) < INFINITY:
        report_failure(fitter, BAD_SCALE, out, flags)  # a high power of the unit does not fit
        return
    for i in range(k if fixed != NULL else 0):
        if not isnan(fixed[i]):
            out[i] = fixed[i]
    out[k] = loglik_of(fitter, value)
    write_end(fitter, m.nobs, out + k + 1)
    for i in range(c.equalities, c.count):
        flags[1 + i - c.equalities] = binds(c, i, x)
    flags[1 + c.count - c.equalities] = False
    if c.equalities < k and not clustering >= <int>WEAK:
        flags[1 + c.count - c.equalities] = clustering_of(m, value) < <int>WEAK
    if c.equalities == k:
        status = CONVERGED
    elif status != SPIKE and has_collapsed(m):
        status = COLLAPSED
    elif _is_on_ridge(fitter, x):
        status = RIDGE
    flags[0] = status


cdef inline void fit_sample(
    Fitter *fitter, const Sample *sample, const double *start, double *out, signed char *flags
) noexcept nogil:
    """Fit from the caller's `start`, which may be NULL."""
    cdef const Form *f = &fitter.model.form
    cdef Search *s = &fitter.search
    cdef Ends *found = &fitter.found
    cdef int status = prepare(fitter, sample)
    clear_ends(found, found.points)
    # Shorter fits end soon enough.
    cdef bint lengthy = sample.rows * (f.size + f.memory // 20) >= 200_000
    s.interrupted = fitter.interrupted if lengthy else NULL
    if not status and start != NULL:
        from_user(f, &fitter.units, start, s.x)
    if not status and not search(s, start != NULL, found):
        status = INFEASIBLE
    if found.count:
        report(
            fitter, found.points, found.values[0] if s.at_best else NAN, found.statuses[0],
            s.clustering, out, flags,
        )
    else:
        report_failure(fitter, status if status else UNDEFINED, out, flags)


cdef inline void write_paths(const Fitter *fitter, double *resid, double *variance) noexcept nogil:
    """Write the residuals and variances of the fit just reported."""
    cdef const Model *m = &fitter.model
    cdef double scale = fitter.units.scale
    cdef Py_ssize_t t
    for t in range(m.nobs):
        resid[t] = scale * m.resid[t]
    for t in range(m.nobs):
        variance[t] = scale * scale / m.precision[t]
