/* Complete quadratics, unrolled for each number of variables. That halves the instructions of the
   loops in polynomial.pxd, which serve any degree. Variable i begins at x + i * row. */
#ifndef FXFAST_QUADRATIC_H
#define FXFAST_QUADRATIC_H

#include <Python.h>
#include <stddef.h>

#include "vectors/simd.h"

#define FX_MOST_VARIABLES 8
#define FX_MOST_SUBSTITUTED 12

#define FX_UNROLL _Pragma("GCC unroll 16")
/* On x86-64 the compiler would load a value again for each use, and loads are the limit here. */
#ifdef __x86_64__
#define FX_IN_REGISTER(value) __asm__("" : "+x"(value))
#else
#define FX_IN_REGISTER(value) (void)0
#endif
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

/* Two vectors of points at a time share each load of a coefficient. */
FX_INLINE void fx_sized_values(
    int size, const fx_vec *coef, const fx_vec *x, ptrdiff_t row, ptrdiff_t count, fx_vec *out
) {
    for (ptrdiff_t b = 0; b < count; b += 2) {
        fx_vec left[FX_MOST_VARIABLES], right[FX_MOST_VARIABLES], one = coef[0], other = one;
        FX_UNROLL for (int j = size - 1; j >= 0; j--) {
            fx_vec u = x[j * row + b], v = x[j * row + b + 1];
            FX_UNROLL for (int i = j; i >= 0; i--) {
                fx_vec c = coef[1 + size + i * (2 * size - 1 - i) / 2 + j];
                FX_IN_REGISTER(c);
                if (j == size - 1) left[i] = right[i] = coef[1 + i];
                left[i] += c * u, right[i] += c * v;
            }
            one += left[j] * u, other += right[j] * v;
        }
        out[b] = one, out[b + 1] = other;
    }
}

/* The values at `count` vectors of points, rounded up to an even number. Each lane has its own
   coefficients. */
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
    fx_vec constant = fx_splat(coef[0]);
    fx_vec earlier[FX_MOST_SUBSTITUTED]; /* slopes from earlier variables */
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
    if (variables > FX_MOST_SUBSTITUTED) __builtin_unreachable();
    if (variables > FX_MOST_VARIABLES)
        fx_sized_substitute(variables, coef, shift, scale, feature_of, product_of, out);
    else
        FX_FOR_SIZE(variables, fx_sized_substitute, coef, shift, scale, feature_of, product_of, out)
}

/* Each pass takes the terms that begin with variable i, and with i from the end. That makes about
   the same number in every pass: few enough for the registers, and enough to keep them busy. */
FX_INLINE void fx_sized_sums(
    int size, ptrdiff_t count, const fx_vec *x, ptrdiff_t row, const fx_vec *weight, int stride,
    fx_vec *sums
) {
    FX_UNROLL for (int i = 0; i < (size + 1) / 2; i++) {
        const int k = size - 1 - i;
        fx_vec *of_i = sums + (1 + size + i * (2 * size - 1 - i) / 2) * stride;
        fx_vec *of_k = sums + (1 + size + k * (2 * size - 1 - k) / 2) * stride;
        fx_vec by_i[FX_MOST_VARIABLES], by_k[FX_MOST_VARIABLES], constant = sums[0];
        fx_vec linear_i = sums[(1 + i) * stride], linear_k = sums[(1 + k) * stride];
        FX_UNROLL for (int j = i; j < size; j++) by_i[j] = of_i[j * stride];
        FX_UNROLL for (int j = k; j < size; j++) by_k[j] = of_k[j * stride];
        _Pragma("GCC unroll 1") for (ptrdiff_t b = 0; b < count; b++) {
            fx_vec stem_i = weight[b] * x[i * row + b], stem_k = weight[b] * x[k * row + b];
            if (i == 0) constant += weight[b];
            linear_i += stem_i, linear_k += stem_k;
            FX_UNROLL for (int j = i; j < size; j++) {
                by_i[j] += stem_i * x[j * row + b];
                if (j >= k) by_k[j] += stem_k * x[j * row + b];
            }
        }
        sums[0] = constant;
        sums[(1 + i) * stride] = linear_i;
        FX_UNROLL for (int j = i; j < size; j++) of_i[j * stride] = by_i[j];
        if (k == i) break;
        sums[(1 + k) * stride] = linear_k;
        FX_UNROLL for (int j = k; j < size; j++) of_k[j * stride] = by_k[j];
    }
}

/* Add each weighted term, over `count` vectors, to sums that are `stride` apart. */
FX_INLINE void fx_quadratic_sums(
    int variables, ptrdiff_t count, const fx_vec *x, ptrdiff_t row, const fx_vec *weight,
    int stride, fx_vec *sums
) {
    FX_FOR_SIZE(variables, fx_sized_sums, count, x, row, weight, stride, sums)
}

#endif
