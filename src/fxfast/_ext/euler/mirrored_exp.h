/* exp(x) and exp(-x) together, from the even and odd halves of one series. */
#ifndef FXFAST_MIRRORED_EXP_H
#define FXFAST_MIRRORED_EXP_H

#include "vectors/simd.h"

#define FX_EACH_OF_FOUR _Pragma("GCC unroll 4") for (int b = 0; b < 4; b++)

/* As accurate as fx_exp, for four vectors with |x| < 700. They go through each step together,
   since one alone leaves the processor waiting for its own last result. */
FX_INLINE void fx_mirrored_exp(const fx_vec *x, fx_vec *up, fx_vec *down) {
    const double rounder = 0x1.8p52;
    const double evens[] = {1.0 / 3628800, 1.0 / 40320, 1.0 / 720, 1.0 / 24, 1.0 / 2};
    const double odds[] = {1.0 / 39916800, 1.0 / 362880, 1.0 / 5040, 1.0 / 120, 1.0 / 6};
    fx_vec square[4], even[4], odd[4];
    volatile fx_vec shifted[4], reduced[4]; /* in memory, leaving the registers to the series */
    FX_EACH_OF_FOUR {
        fx_vec rounded = x[b] * 0x1.71547652b82fep0 + rounder, k = rounded - rounder;
        fx_vec r = (x[b] - k * 0x1.62e42feep-1) - k * 0x1.a39ef35793c76p-33;
        shifted[b] = rounded, reduced[b] = r, square[b] = r * r;
        even[b] = fx_splat(1.0 / 479001600);
        odd[b] = fx_splat(1.0 / 6227020800);
    }
    _Pragma("GCC unroll 5") for (int term = 0; term < 5; term++) {
        FX_EACH_OF_FOUR even[b] = evens[term] + square[b] * even[b];
        FX_EACH_OF_FOUR odd[b] = odds[term] + square[b] * odd[b];
    }
    FX_EACH_OF_FOUR even[b] *= square[b], odd[b] *= square[b];
    FX_EACH_OF_FOUR {
        fx_vec r = reduced[b], sinh = r + r * odd[b];
        fx_bits k = (fx_bits)shifted[b] << 52, one = (fx_bits)fx_splat(1.0);
        fx_vec larger = (fx_vec)(one + k), smaller = (fx_vec)(one - k);
        up[b] = larger + larger * (even[b] + sinh);
        down[b] = smaller + smaller * (even[b] - sinh);
    }
}

#endif
