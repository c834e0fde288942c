# A model as fxfast.lowlevel's `garch_describe` leaves it in the caller's memory.

from libc.stdint cimport uint64_t

from fxfast._ext.garch.model cimport Form

cdef extern from *:
    const uint64_t DESCRIBED "0x6678666173744d31ULL"

cdef struct Described:
    uint64_t mark  # DESCRIBED, so that other memory is refused before its addresses are called
    Form form
    int process, effort
    Py_ssize_t power  # the position of a power that is held at one, or -1


cdef inline const Form *form_of(const double *model) noexcept nogil:
    """Return the model's form, or NULL if `model` is no description."""
    if model == NULL or (<const Described *>model).mark != DESCRIBED:
        return NULL
    return &(<const Described *>model).form


cdef inline Py_ssize_t state_size(const Form *f) noexcept nogil:
    """A state is what stepper.pxd calls an end."""
    return f.size + 1 + f.memory + f.lags + f.components + f.ar


cdef inline bint has_regressors(
    const Form *f, const double *exog, const double *variance_exog
) noexcept nogil:
    """Say if the caller has given each kind of regressor that the model takes."""
    return (exog != NULL or not f.regressors) and (variance_exog or not f.variance_regressors)
