# What the scaled and the log-space regime recursions both work on. Arrays are in C order.

ctypedef struct Problem:
    Py_ssize_t nobs
    Py_ssize_t k
    bint by_pair
    const double *logdens  # (nobs, k), or (nobs, k, k) by pair
    const double *transition  # (k, k)
    const double *initial  # (k,)
    double *predicted  # (nobs, k)
    double *filtered  # (nobs, k)
    double *smoothed  # (nobs, k), or NULL to filter only
    double loglik
