"""What the processor and its operating system support."""

cdef extern from "support/cpu.h":
    bint fx_has_avx2_and_fma()


def has_avx2_and_fma():
    return fx_has_avx2_and_fma()
