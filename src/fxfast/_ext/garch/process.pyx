"""Any model of the family at given parameters, carried on from the end of a sample.

stepper.pxd says what `end`, `level` and `drive` hold.
"""

cimport cython
from libc.math cimport isnan

from fxfast._ext.garch.model cimport Form
from fxfast._ext.garch.packed cimport unpack
from fxfast._ext.garch.stepper cimport (
    Stepper,
    filter_dates,
    forecast_dates,
    resume,
    save,
    simulate_dates,
    start_stepper,
    stepper_scratch,
)
from fxfast._ext.support.memory cimport copy, scratch, start_of

cdef enum:
    BLOCK = 256


@cython.final
cdef class Process:
    cdef Form form

    def __cinit__(self, bytes form not None):
        self.form = unpack(form)

    cdef bytes start(self, Stepper *stepper, Py_ssize_t block):
        cdef bytes space = scratch(stepper_scratch(&self.form, block))
        start_stepper(stepper, &self.form, block, start_of(space))
        return space

    def filter(
        self, const double[::1] end, const double[::1] y, const double[::1] level,
        const double[::1] drive, double[:, ::1] paths, double[::1] new_end=None,
    ):
        """Write the residuals and variances of further returns, and update a copy of `end`."""
        cdef Stepper s
        cdef bytes _space = self.start(&s, BLOCK)
        with nogil:
            resume(&s, &end[0])
            filter_dates(&s, y.shape[0], &y[0], &level[0], &drive[0], &paths[0, 0], &paths[1, 0])
        if new_end is not None:
            save(&s, &new_end[0])

    def advance(
        self, double[:, ::1] ends, const double[::1] y, const double[::1] level,
        const double[::1] drive, Py_ssize_t every=0,
    ):
        """Write into ends[t + 1] where ends[t] stands after y[t], which may be NaN for a gap.

        With `every`, the rows at its multiples are fresh fits, and stay as they are.
        """
        cdef Stepper s
        cdef bytes _space = self.start(&s, 1)
        cdef Py_ssize_t t
        cdef double resid, variance
        with nogil:
            resume(&s, &ends[0, 0])
            for t in range(y.shape[0]):
                if every and (t + 1) % every == 0:
                    resume(&s, &ends[t + 1, 0])
                    continue
                copy(&ends[t + 1, 0], &ends[t, 0], ends.shape[1])
                if not isnan(y[t]):
                    filter_dates(&s, 1, &y[t], &level[t], &drive[t], &resid, &variance)
                    save(&s, &ends[t + 1, 0])

    def simulate(
        self, const double[::1] end, const double[::1] level, const double[::1] drive,
        double[:, :] shocks, double[:, :] variance,
    ):
        """Turn each row of standardised errors into returns, in place."""
        cdef Stepper s
        cdef bytes _space = self.start(&s, BLOCK)
        cdef Py_ssize_t i, dates = shocks.shape[1]
        cdef Py_ssize_t step = shocks.strides[1] // 8, variance_step = variance.strides[1] // 8
        with nogil:
            for i in range(shocks.shape[0]):
                if i == 0 or dates > BLOCK:  # one block leaves the dates before it as they were
                    resume(&s, &end[0])
                s.walk.count = 0
                simulate_dates(
                    &s, dates, &level[0], &drive[0], &shocks[i, 0], step, &variance[i, 0],
                    variance_step,
                )

    def forecast(
        self, const double[:, ::1] ends, const double[::1] downside, const double[:, ::1] level,
        const double[:, ::1] drive, double[:, ::1] mean, double[:, ::1] variance,
        double[:, ::1] residual_variance,
    ):
        """Write expectations for each row of `ends`, whose E[z^2; z < 0] is its `downside`."""
        cdef Stepper s
        cdef Py_ssize_t i, horizon = mean.shape[1]
        cdef bytes _space = self.start(&s, horizon)
        with nogil:
            for i in range(ends.shape[0]):
                resume(&s, &ends[i, 0])
                forecast_dates(
                    &s, horizon, downside[i], &level[i, 0], &drive[i, 0], &mean[i, 0],
                    &variance[i, 0], &residual_variance[i, 0],
                )


include "export_process.pxi"
