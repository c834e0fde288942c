# The functions of fxfast.lowlevel that describe a model of the GARCH family.

from fxfast._ext.garch.described cimport DESCRIBED, Described, form_of, state_size
from fxfast._ext.garch.model cimport AUTOMATIC, GIVEN, IN_MEAN_LOG
from fxfast._ext.support.export cimport all_finite
from fxfast.lowlevel cimport (
    BAD_ARGUMENT, BAD_VALUE, GARCH_MODEL_SIZE, NONSTATIONARY, OK, SEARCH_FULL, SEARCH_SINGLE,
    TARGET_VARIANCE, VOL_APARCH, VOL_COMPONENT, VOL_DECLINING, VOL_EWMA, VOL_FIGARCH, VOL_GARCH,
    VOL_IGARCH, VOL_TARCH,
)

cdef enum:
    MOST_LAGS = 200
    MOST_REGRESSORS = 10_000
    TRUNCATION = 1000


cdef bint has_orders(int process, Py_ssize_t p, Py_ssize_t o, Py_ssize_t q) noexcept nogil:
    if process == <int>VOL_FIGARCH:
        return p <= 1 and o == 0 and q <= 1
    if process == <int>VOL_COMPONENT or process == <int>VOL_EWMA:
        return p == 1 and o == 0 and q == 1
    if process == <int>VOL_APARCH or process == <int>VOL_TARCH:
        return p >= max(o, 1)
    if process == <int>VOL_DECLINING:
        return p >= 1 and o == 0 and q == 0
    return p + o >= 1


cdef api int garch_describe(
    int process, Py_ssize_t p, Py_ssize_t o, Py_ssize_t q, int distribution, int constant,
    Py_ssize_t ar, Py_ssize_t ma, int in_mean, Py_ssize_t regressors,
    Py_ssize_t variance_regressors, int options, double init, double *model
) noexcept nogil:
    cdef Described *d = <Described *>model
    cdef int kernel = process, searches = options & (<int>SEARCH_FULL | <int>SEARCH_SINGLE)
    if not model or sizeof(Described) > <int>GARCH_MODEL_SIZE * sizeof(double):
        return BAD_ARGUMENT
    if min(p, o, q, ar, ma, regressors, variance_regressors) < 0:
        return BAD_ARGUMENT
    if max(p, o, q, ar, ma) > MOST_LAGS or max(regressors, variance_regressors) > MOST_REGRESSORS:
        return BAD_ARGUMENT
    if not (has_orders(process, p, o, q) and 0 <= in_mean <= <int>IN_MEAN_LOG):
        return BAD_ARGUMENT
    if not 0 <= options < 2 * <int>SEARCH_SINGLE or searches > <int>SEARCH_SINGLE:
        return BAD_ARGUMENT
    if options & <int>TARGET_VARIANCE and process not in (<int>VOL_GARCH, <int>VOL_DECLINING):
        return BAD_ARGUMENT
    if not (all_finite(&init, 1) and init <= 1e140):
        return BAD_VALUE
    if process in (<int>VOL_IGARCH, <int>VOL_EWMA, <int>VOL_DECLINING):
        kernel = VOL_GARCH
    elif process == <int>VOL_TARCH:
        kernel = VOL_APARCH
    memset(d, 0, sizeof(Described))
    cdef Form *f = &d.form
    f.p, f.o, f.q, f.truncation, f.tied = p, o, q, TRUNCATION, process == <int>VOL_DECLINING
    f.constant, f.ar, f.ma, f.in_mean = constant != 0, ar, ma, in_mean
    f.regressors, f.variance_regressors = regressors, variance_regressors
    f.targeted, f.stationary = options & <int>TARGET_VARIANCE, not options & <int>NONSTATIONARY
    f.start_up, f.init = GIVEN if init > 0 else AUTOMATIC, max(init, 0.0)
    if not complete_form(f, kernel, distribution):
        return BAD_ARGUMENT
    d.mark, d.process, d.effort = DESCRIBED, process, searches // <int>SEARCH_FULL
    d.power = f.delta - 1 if process == <int>VOL_TARCH else -1
    return OK


cdef api Py_ssize_t garch_params_size(const double *model) noexcept nogil:
    cdef const Form *f = form_of(model)
    return f.size if f else -1


cdef api Py_ssize_t garch_state_size(const double *model) noexcept nogil:
    cdef const Form *f = form_of(model)
    return state_size(f) if f else -1
