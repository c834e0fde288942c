"""What the processor and its operating system support."""

cdef extern from *:
    """
    #if defined(__x86_64__)
    #define FX_HAS_AVX2_AND_FMA (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
    #else
    #define FX_HAS_AVX2_AND_FMA 0
    #endif
    """
    bint FX_HAS_AVX2_AND_FMA


def has_avx2_and_fma():
    return FX_HAS_AVX2_AND_FMA
