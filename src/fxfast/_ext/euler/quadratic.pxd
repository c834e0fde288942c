# quadratic.h for Cython.

from fxfast._ext.vectors.simd cimport vec

cdef extern from "euler/quadratic.h" nogil:
    enum:
        MOST_VARIABLES "FX_MOST_VARIABLES"
        MOST_SUBSTITUTED "FX_MOST_SUBSTITUTED"

    void quadratic_values "fx_quadratic_values"(
        int variables, const vec *coef, const vec *x, Py_ssize_t row, Py_ssize_t count, vec *out
    )
    void quadratic_substitute "fx_quadratic_substitute"(
        int variables, const double *coef, const vec *shift, const vec *scale,
        const Py_ssize_t *feature_of, const Py_ssize_t *product_of, vec *out
    )
    void quadratic_sums "fx_quadratic_sums"(
        int variables, Py_ssize_t count, const vec *x, Py_ssize_t row, const vec *weight,
        int stride, vec *sums
    )
