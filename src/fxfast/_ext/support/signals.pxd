# Ctrl-C during a long stretch without the GIL. The kernel polls `interrupted` and winds down; its
# Python entry point then calls `raise_if_interrupted`.

cdef extern from "Python.h":
    # Declared without `except`, so that the handler's exception stays pending.
    int pending_error "!!PyErr_Occurred"()
    int run_handlers "PyErr_CheckSignals"()


cdef inline bint interrupted() noexcept nogil:
    """Run Python's signal handlers, and say whether one has raised, now or earlier."""
    with gil:
        return pending_error() or run_handlers() < 0


cdef inline int raise_if_interrupted() except -1:
    return -pending_error()
