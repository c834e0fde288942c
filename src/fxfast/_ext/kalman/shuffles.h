/* Operations across the lanes of vectors. */
#ifndef FXFAST_SHUFFLES_H
#define FXFAST_SHUFFLES_H

#include "vectors/simd.h"

#ifdef __clang__
#define FX_SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define FX_SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (fx_bits){__VA_ARGS__})
#endif

/* The sum of the lanes, in every lane. */
FX_INLINE fx_vec fx_total(fx_vec x) {
#if FX_LANES == 4
    x += FX_SHUFFLE(x, x, 1, 0, 3, 2);
    return x + FX_SHUFFLE(x, x, 2, 3, 0, 1);
#else
    return x + FX_SHUFFLE(x, x, 1, 0);
#endif
}

FX_INLINE fx_vec fx_larger(fx_vec a, fx_vec b) {
#if FX_LANES == 4
    return __builtin_ia32_maxpd256(a, b);
#else
    return fx_if_greater(a, b, a, b);
#endif
}

/* Transpose a square block that is held as one vector a row. */
FX_INLINE void fx_transpose(fx_vec *rows) {
#if FX_LANES == 4
    fx_vec a = FX_SHUFFLE(rows[0], rows[1], 0, 4, 2, 6);
    fx_vec b = FX_SHUFFLE(rows[0], rows[1], 1, 5, 3, 7);
    fx_vec c = FX_SHUFFLE(rows[2], rows[3], 0, 4, 2, 6);
    fx_vec d = FX_SHUFFLE(rows[2], rows[3], 1, 5, 3, 7);
    rows[0] = FX_SHUFFLE(a, c, 0, 1, 4, 5);
    rows[1] = FX_SHUFFLE(b, d, 0, 1, 4, 5);
    rows[2] = FX_SHUFFLE(a, c, 2, 3, 6, 7);
    rows[3] = FX_SHUFFLE(b, d, 2, 3, 6, 7);
#else
    fx_vec a = FX_SHUFFLE(rows[0], rows[1], 0, 2);
    rows[1] = FX_SHUFFLE(rows[0], rows[1], 1, 3);
    rows[0] = a;
#endif
}

#endif
