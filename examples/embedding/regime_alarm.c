/* Watch returns as they arrive, and stop at the first sign of a turbulent regime.

   first_alarm(returns, calm, turbulent, stay, threshold) gives the first position at which the
   filtered probability of turbulence passes `threshold`, or -1. `calm` and `turbulent` are the
   regimes' standard deviations, and `stay` is the chance that either lasts another day. */
#include <fxfast.h> /* includes Python.h, so it comes first */
#include <math.h>

static fxfast_api fx;

static PyObject *first_alarm(PyObject *self, PyObject *args) {
    PyObject *source;
    Py_buffer view;
    double sd[2], stay, threshold;
    (void)self;
    if (!PyArg_ParseTuple(args, "Odddd", &source, &sd[0], &sd[1], &stay, &threshold)) return NULL;
    if (PyObject_GetBuffer(source, &view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT) < 0) return NULL;
    if (strcmp(view.format, "d") != 0) {
        PyBuffer_Release(&view);
        return PyErr_Format(PyExc_TypeError, "returns must be an array of float64");
    }
    double *work = PyMem_New(double, fx.hamilton_work_size(2));
    if (!work) {
        PyBuffer_Release(&view);
        return PyErr_NoMemory();
    }

    const double *returns = (const double *)view.buf;
    const double transition[4] = {stay, 1 - stay, 1 - stay, stay};
    double filtered[2] = {1, 0}, logdens[2], loglik;
    Py_ssize_t alarm = -1, nobs = view.len / view.itemsize;
    int status = FXFAST_OK;
    Py_BEGIN_ALLOW_THREADS
    for (Py_ssize_t t = 0; t < nobs && alarm < 0 && status == FXFAST_OK; t++) {
        for (int j = 0; j < 2; j++) logdens[j] = -log(sd[j]) - 0.5 * pow(returns[t] / sd[j], 2);
        status = fx.hamilton_step(2, 0, logdens, transition, NULL, filtered, &loglik, work);
        if (filtered[1] > threshold) alarm = t;
    }
    Py_END_ALLOW_THREADS
    PyMem_Free(work);
    PyBuffer_Release(&view);
    if (status != FXFAST_OK) return PyErr_Format(PyExc_ValueError, "filter status %d", status);
    return PyLong_FromSsize_t(alarm);
}

static PyMethodDef methods[] = {
    {"first_alarm", first_alarm, METH_VARARGS, "Return the position of the first alarm, or -1."},
    {NULL, NULL, 0, NULL},
};
static PyModuleDef module = {
    PyModuleDef_HEAD_INIT, "regime_alarm", NULL, -1, methods, NULL, NULL, NULL, NULL,
};

PyMODINIT_FUNC PyInit_regime_alarm(void) {
    return fxfast_import(&fx) < 0 ? NULL : PyModule_Create(&module);
}
