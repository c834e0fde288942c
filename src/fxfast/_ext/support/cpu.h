/* What the processor and its operating system support. This asks them directly, since
   __builtin_cpu_supports needs a run-time library that clang-cl does not link. */
#ifndef FXFAST_CPU_H
#define FXFAST_CPU_H

#if defined(__x86_64__)

typedef struct {
    unsigned eax, ebx, ecx, edx;
} fx_cpuid_leaf;

static inline fx_cpuid_leaf fx_cpuid(unsigned leaf) {
    fx_cpuid_leaf out;
    __asm__ volatile("cpuid"
                     : "=a"(out.eax), "=b"(out.ebx), "=c"(out.ecx), "=d"(out.edx)
                     : "a"(leaf), "c"(0));
    return out;
}

static inline int fx_has_avx2_and_fma(void) {
    const unsigned fma = 1u << 12, osxsave = 1u << 27, avx = 1u << 28, avx2 = 1u << 5;
    const unsigned xmm_and_ymm = 6;
    unsigned saved, high;
    if (fx_cpuid(0).eax < 7 || (~fx_cpuid(1).ecx & (fma | osxsave | avx))) return 0;
    /* The operating system must save the wide registers when it switches threads. */
    __asm__ volatile("xgetbv" : "=a"(saved), "=d"(high) : "c"(0));
    return (saved & xmm_and_ymm) == xmm_and_ymm && (fx_cpuid(7).ebx & avx2);
}

#else

static inline int fx_has_avx2_and_fma(void) { return 0; }

#endif
#endif
