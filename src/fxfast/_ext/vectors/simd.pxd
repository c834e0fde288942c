# simd.h for Cython. A vector is declared as a double so that Cython passes arithmetic on it
# through to C. Use `splat` to make one from a scalar: the C compiler refuses anything else.

cdef extern from "vectors/simd.h" nogil:
    enum:
        LANES "FX_LANES"

    ctypedef double vec "fx_vec"

    # The return type of a function that must be inlined, to specialise it for constant sizes.
    ctypedef void inlined "FX_FORCE_INLINE void"

    vec splat "fx_splat"(double x)
    vec load "fx_load"(const double *source)
    void store "fx_store"(double *target, vec x)
    double lane "fx_lane"(vec x, int index)
    double vsum "fx_sum"(vec x)
    vec if_greater "fx_if_greater"(vec a, vec b, vec yes, vec no)
    vec vabs "fx_abs"(vec x)
    vec reverse "fx_reverse"(vec x)
    vec lagged "fx_lagged"(vec before, vec x)
    vec vexp "fx_exp"(vec x)
    vec vlog "fx_log"(vec x)
    vec vsqrt "fx_sqrt"(vec x)

    ctypedef struct LogSum "fx_log_sum":
        pass

    LogSum log_sum_start "fx_log_sum_start"()
    void log_sum_add "fx_log_sum_add"(LogSum *total, vec factor)
    double log_sum_total "fx_log_sum_total"(LogSum total)

    ctypedef struct Recurrence "fx_recurrence":
        pass

    Recurrence recurrence_start "fx_recurrence_start"(double b, double before)
    vec recurrence_next "fx_recurrence_next"(Recurrence *state, vec x)


cdef inline Py_ssize_t padded(Py_ssize_t count) noexcept nogil:
    """Round up to whole vectors."""
    return (count + LANES - 1) & -LANES
