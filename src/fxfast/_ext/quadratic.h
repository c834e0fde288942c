/* Complete quadratics, unrolled for each number of variables. That halves the instructions of the
   loops in polynomial.pxd, which serve any degree. Variable i begins at x + i * row. */
#ifndef FXFAST_QUADRATIC_H
#define FXFAST_QUADRATIC_H

#include <Python.h>
#include <stddef.h>

#include "simd.h"

#define FX_MOST_VARIABLES 8
#define FX_MOST_SUBSTITUTED 12
#define FX_LONGEST_BLOCK 9

#define FX_UNROLL _Pragma("GCC unroll 16")
/* Without this the compiler keeps every load from an array, and spills what it cannot hold. */
#define FX_FORGET(array) __asm__ volatile("" : : "r"(array) : "memory")
#define FX_FOR_SIZE(size, function, ...)          \
    switch (size) {                               \
        case 1: function(1, __VA_ARGS__); break;  \
        case 2: function(2, __VA_ARGS__); break;  \
        case 3: function(3, __VA_ARGS__); break;  \
        case 4: function(4, __VA_ARGS__); break;  \
        case 5: function(5, __VA_ARGS__); break;  \
        case 6: function(6, __VA_ARGS__); break;  \
        case 7: function(7, __VA_ARGS__); break;  \
        default: function(8, __VA_ARGS__); break; \
    }

FX_INLINE void fx_sized_values(
    int size, const fx_vec *coef, const fx_vec *x, ptrdiff_t row, ptrdiff_t count, fx_vec *out
) {
    for (ptrdiff_t b = 0; b < count; b++) {
        fx_vec u[FX_MOST_VARIABLES], total = coef[0];
        const fx_vec *product = coef + 1 + size;
        FX_UNROLL for (int i = 0; i < size; i++) u[i] = x[i * row + b];
        FX_UNROLL for (int i = 0; i < size; i++) {
            fx_vec slope = coef[1 + i];
            FX_UNROLL for (int j = i; j < size; j++) slope += *product++ * u[j];
            total += slope * u[i];
        }
        out[b] = total;
    }
}

/* The values at `count` vectors of points. Each lane has its own coefficients. */
static inline void fx_quadratic_values(
    int variables, const fx_vec *coef, const fx_vec *x, ptrdiff_t row, ptrdiff_t count, fx_vec *out
) {
    FX_FOR_SIZE(variables, fx_sized_values, coef, x, row, count, out)
}

FX_INLINE void fx_sized_substitute(
    int size, const double *coef, const fx_vec *shift, const fx_vec *scale,
    const Py_ssize_t *feature_of, const Py_ssize_t *product_of, fx_vec *out
) {
    const double *product = coef + 1 + size;
    fx_vec earlier[FX_MOST_SUBSTITUTED], constant = fx_splat(coef[0]); /* slopes from earlier variables */
    FX_UNROLL for (int i = 0; i < size; i++) earlier[i] = fx_splat(0.0);
    FX_UNROLL for (int i = 0; i < size; i++) {
        fx_vec a = shift[i], b = scale[i], slope = fx_splat(coef[1 + i]);
        FX_UNROLL for (int j = i; j < size; j++) {
            fx_vec c = fx_splat(*product++);
            slope += c * shift[j];
            earlier[j] += c * a;
            out[*product_of++] += c * b * scale[j];
        }
        constant += slope * a;
        out[1 + feature_of[i]] += (slope + earlier[i]) * b;
    }
    out[0] += constant;
}

/* Add a quadratic in variables that are shift + scale * feature to one in the features. */
static inline void fx_quadratic_substitute(
    int variables, const double *coef, const fx_vec *shift, const fx_vec *scale,
    const Py_ssize_t *feature_of, const Py_ssize_t *product_of, fx_vec *out
) {
    if (variables > FX_MOST_VARIABLES)
        fx_sized_substitute(variables, coef, shift, scale, feature_of, product_of, out);
    else
        FX_FOR_SIZE(variables, fx_sized_substitute, coef, shift, scale, feature_of, product_of, out)
}

FX_INLINE void fx_sized_sums(
    int size, int block, const fx_vec *x, ptrdiff_t row, const fx_vec *weight, int stride,
    fx_vec *sums
) {
    fx_vec stem[FX_LONGEST_BLOCK], total = sums[0], *product = sums + (1 + size) * stride;
    FX_UNROLL for (int b = 0; b < block; b++) total += weight[b];
    sums[0] = total;
    FX_UNROLL for (int i = 0; i < size; i++) {
        FX_FORGET(x);
        total = sums[(1 + i) * stride];
        FX_UNROLL for (int b = 0; b < block; b++) {
            stem[b] = weight[b] * x[i * row + b];
            total += stem[b];
        }
        sums[(1 + i) * stride] = total;
        FX_UNROLL for (int j = i; j < size; j++, product += stride) {
            total = *product;
            FX_UNROLL for (int b = 0; b < block; b++) total += stem[b] * x[j * row + b];
            *product = total;
        }
    }
}

/* Add each weighted term, over a block of vectors, to sums that are `stride` apart. */
FX_INLINE void fx_quadratic_sums(
    int variables, int block, const fx_vec *x, ptrdiff_t row, const fx_vec *weight, int stride,
    fx_vec *sums
) {
    FX_FOR_SIZE(variables, fx_sized_sums, block, x, row, weight, stride, sums)
}

#endif
