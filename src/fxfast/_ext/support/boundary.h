/* What translate.py puts round each exported function.

   A host may trap floating-point exceptions, or test their flags. Kernels raise them on purpose: a
   search tries points that overflow, spare vector lanes hold anything, and NaN marks a missing
   value. So a call masks the traps, and leaves the traps and the flags as it found them. */
#ifndef FXFAST_BOUNDARY_H
#define FXFAST_BOUNDARY_H

#if defined(__AVX2__)
#define FX_ON_THIS_PATH(name) fx_avx2_##name
#else
#define FX_ON_THIS_PATH(name) fx_baseline_##name
#endif

#if defined(__x86_64__)

/* Doubles use only the SSE unit here, and its register is far quicker to read than fenv.h's. */
typedef unsigned fx_environment;
enum { FX_INEXACT_FLAG = 0x20, FX_ALL_MASKED = 0x1f80 };

static inline void fx_hold_exceptions(fx_environment *host) {
    *host = __builtin_ia32_stmxcsr();
    if (~*host & FX_ALL_MASKED) __builtin_ia32_ldmxcsr(*host | FX_ALL_MASKED);
}

static inline void fx_restore_exceptions(const fx_environment *host) {
    if ((__builtin_ia32_stmxcsr() ^ *host) & ~FX_INEXACT_FLAG) __builtin_ia32_ldmxcsr(*host);
}

#else

#include <fenv.h>

typedef fenv_t fx_environment;

static inline void fx_hold_exceptions(fx_environment *host) { feholdexcept(host); }
static inline void fx_restore_exceptions(const fx_environment *host) { fesetenv(host); }

#endif
#endif
