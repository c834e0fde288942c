# Scratch space. A kernel's Python entry point takes it before releasing the GIL.

from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize


cdef extern from *:
    """
    #ifdef __linux__
    #include <sys/mman.h>
    #endif
    static inline void fx_prefer_huge_pages(char *start, size_t size) {
    #ifdef MADV_HUGEPAGE
        size_t skipped = -(size_t)start & 4095;
        madvise(start + skipped, (size - skipped) & ~(size_t)4095, MADV_HUGEPAGE);
    #endif
    }
    """
    void prefer_huge_pages "fx_prefer_huge_pages"(char *start, size_t size)


cdef inline bytes scratch(double count):
    """Return an uninitialised workspace of `count` doubles, freed with the returned object.

    The count is a double so that a product of large sizes cannot wrap round.
    """
    if count > 1e15:
        raise MemoryError(f"this call needs {8e-9 * count:.3g} GB of working memory")
    cdef bytes space = PyBytes_FromStringAndSize(NULL, 8 * <Py_ssize_t>count + 64)
    if len(space) >= 1 << 22:  # as NumPy does: faulting in small pages can cost more than the work
        prefer_huge_pages(PyBytes_AS_STRING(space), len(space))
    return space


cdef inline double *start_of(bytes space) noexcept:
    """Return the first address in `space` that starts a cache line."""
    return <double *>((<size_t>PyBytes_AS_STRING(space) + 63) & ~<size_t>63)


cdef inline double *take(double **cursor, Py_ssize_t count) noexcept nogil:
    """Hand out the next `count` doubles of a scratch space."""
    cursor[0] += count
    return cursor[0] - count


cdef inline void fill(double *target, Py_ssize_t count, double value) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        target[i] = value


cdef inline void copy(double *target, const double *source, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(count):
        target[i] = source[i]
