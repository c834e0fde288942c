# Every variance process and distribution, by its code. Codes are for good: C callers use them.

from libc.string cimport memset

from fxfast._ext.garch.distributions.ged cimport ged
from fxfast._ext.garch.distributions.johnson cimport johnson
from fxfast._ext.garch.distributions.normal cimport normal
from fxfast._ext.garch.distributions.student cimport skewed_student, student
from fxfast._ext.garch.likelihood cimport general_derivatives, general_value
from fxfast._ext.garch.model cimport Distribution, Form, Process
from fxfast._ext.garch.processes.aparch cimport aparch
from fxfast._ext.garch.processes.component cimport component
from fxfast._ext.garch.processes.egarch cimport egarch
from fxfast._ext.garch.processes.figarch cimport figarch
from fxfast._ext.garch.processes.garch cimport garch
from fxfast._ext.vectors.simd cimport LANES


cdef inline bint find_process(int code, Form *f) noexcept nogil:
    memset(&f.process, 0, sizeof(Process))
    if code == 0:
        garch(f)
    elif code == 1:
        egarch(f)
    elif code == 2:
        aparch(f)
    elif code == 3:
        figarch(f)
    elif code == 4:
        component(f)
    return f.process.name != NULL


cdef inline bint find_distribution(int code, Distribution *d) noexcept nogil:
    memset(d, 0, sizeof(Distribution))
    if code == 0:
        normal(d)
    elif code == 1:
        student(d)
    elif code == 2:
        skewed_student(d)
    elif code == 3:
        ged(d)
    elif code == 4:
        johnson(d)
    return d.name != NULL


cdef inline bint complete_form(Form *f, int process, int distribution) noexcept nogil:
    """Work out the rest of a form from the caller's choices; false if a code is unknown."""
    f.theta = f.constant + f.ar + f.regressors
    f.omega = f.theta + f.ma + (f.in_mean != 0)
    f.alpha, f.gamma, f.beta = f.omega + 1, f.omega + 1 + f.p, f.omega + 1 + f.p + f.o
    f.own, f.lags = f.p + f.o + f.q, max(f.p, f.o, f.q, 1)
    f.memory = f.margin = f.components = f.columns = f.weights = 0
    f.value, f.derivatives, f.scores = general_value, general_derivatives, NULL
    if not (find_distribution(distribution, &f.distribution) and find_process(process, f)):
        return False
    f.delta = f.alpha + f.own
    f.shape = f.delta + f.variance_regressors
    f.size = f.shape + f.distribution.shapes
    f.memory = max(f.memory, f.lags, f.ma)
    f.margin = max(f.margin, f.memory, <Py_ssize_t>LANES)
    f.has_corners = f.omega > 0 and (f.process.has_corner or f.distribution.has_corner)
    if f.by_differences:
        f.process.run, f.process.differentiate = NULL, NULL
        f.distribution.total, f.distribution.differentiate = NULL, NULL
    f.differenced = f.process.differentiate == NULL
    if f.in_mean and (f.ma or not f.process.follows_mean):
        f.differenced = True
    return True
