# Read the arguments that the Python entry points share.
#
# A `system` is (values, p, m, dates, varying, diagonal, noiseless). The values are design,
# obs_intercept, obs_root, transition, state_intercept and state_root, end to end. If bit i of
# `varying` is set, the i-th of them is there once for each of `dates`.

from cpython.buffer cimport PyBUF_STRIDES, PyBuffer_Release, PyObject_GetBuffer

from fxfast._ext.kalman.common cimport Job, Model, Term
from fxfast._ext.support.buffers cimport to_read


cdef inline int unpack(tuple system, Model *model, Py_ssize_t first) except -1:
    """Point `model` at the matrices from date `first` on."""
    cdef Py_ssize_t i, p = system[1], m = system[2], dates = system[3], varying = system[4]
    cdef Py_ssize_t[6] sizes = [p * m, p, p * p, m * m, m, m * m]
    cdef Term *terms[6]
    cdef const double *cursor = to_read(system[0])
    terms[:] = [
        &model.design, &model.obs_intercept, &model.obs_root, &model.transition,
        &model.state_intercept, &model.state_root,
    ]
    model.p, model.m, model.diagonal, model.noiseless = p, m, system[5], system[6]
    for i in range(6):
        terms[i].step = sizes[i] if varying >> i & 1 else 0
        terms[i].values = cursor + first * terms[i].step
        cursor += sizes[i] * (dates if terms[i].step else 1)
    return 0


cdef inline int point_at_data(Job *job, y) except -1:
    """Read the layout of `y`, which has one dimension or two, and any strides."""
    cdef Py_buffer view
    PyObject_GetBuffer(y, &view, PyBUF_STRIDES)
    job.nobs, job.y = view.shape[0], <const double *>view.buf
    job.row_step = view.strides[0] // <Py_ssize_t>sizeof(double)
    job.column_step = view.strides[view.ndim - 1] // <Py_ssize_t>sizeof(double)
    PyBuffer_Release(&view)
    return 0
