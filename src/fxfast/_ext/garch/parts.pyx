"""The variance processes and distributions, put together into the form that other kernels take.

A form travels as bytes. It holds addresses of functions, so it is good in one process only.
"""

from cpython.bytes cimport PyBytes_FromStringAndSize
from libc.string cimport memset

from fxfast._ext.garch.model cimport Form, Rules
from fxfast._ext.garch.packed cimport unpack
from fxfast._ext.garch.registry cimport complete_form, find_distribution, find_process
from fxfast._ext.garch.rules cimport most_rules, write_rules
from fxfast._ext.support.memory cimport fill, scratch, start_of


def names():
    """Return the names of the processes and of the distributions, by code."""
    cdef Form f
    memset(&f, 0, sizeof(Form))
    processes, distributions = [], []
    while find_process(len(processes), &f):
        processes.append(f.process.name.decode("ascii"))
    while find_distribution(len(distributions), &f.distribution):
        distributions.append(f.distribution.name.decode("ascii"))
    return processes, distributions


def assemble(int process, int distribution, dict choices):
    """Return a form, from the parts' codes and the fields that model.pxd leaves to the caller."""
    cdef Form f
    memset(&f, 0, sizeof(Form))
    f.constant, f.ar, f.ma = choices["constant"], choices["ar"], choices["ma"]
    f.regressors, f.variance_regressors = choices["regressors"], choices["variance_regressors"]
    f.p, f.o, f.q, f.truncation = choices["p"], choices["o"], choices["q"], choices["truncation"]
    f.in_mean, f.start_up, f.init = choices["in_mean"], choices["start_up"], choices["init"]
    f.tied, f.targeted, f.stationary = choices["tied"], choices["targeted"], choices["stationary"]
    f.unfolded, f.by_differences = choices["unfolded"], choices["by_differences"]
    if not complete_form(&f, process, distribution):
        raise ValueError(f"no kernel has process {process} and distribution {distribution}")
    return PyBytes_FromStringAndSize(<char *>&f, sizeof(Form))


def layout(bytes form):
    """Return the number of parameters; of last residuals, variances and components that end a
    sample; and which shape parameters the search holds as reciprocals.
    """
    cdef Form f = unpack(form)
    shapes = range(f.distribution.shapes)
    reciprocals = [f.shape + i for i in shapes if f.distribution.reciprocal[i]]
    return f.size, f.memory, f.lags, f.components, tuple(reciprocals)


def inequalities(bytes form):
    """Return rows of [coefficients, limit] as bytes of doubles, and the persistence's row or -1."""
    cdef Form f = unpack(form)
    cdef bytes space = scratch(most_rules(&f) * (f.size + 1.0))
    cdef Rules rules = write_rules(&f, start_of(space))
    rows = PyBytes_FromStringAndSize(<char *>rules.rows, 8 * rules.count * (f.size + 1))
    return rows, rules.persistence


def persistence(bytes form, const double[:, ::1] rows, double[::1] out, double[::1] gradient):
    """Write the persistence of the parameters that start each row, and the last one's gradient."""
    cdef Form f = unpack(form)
    cdef Py_ssize_t i
    with nogil:
        for i in range(rows.shape[0]):
            fill(&gradient[0], f.size, 0.0)
            out[i] = f.process.persistence(&f, &rows[i, 0], &gradient[0])


include "export_parts.pxi"
