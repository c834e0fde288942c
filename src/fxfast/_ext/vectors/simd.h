/* A vector of doubles, on the vector extensions of GCC and Clang: four lanes with AVX2, and
   otherwise two (SSE2 or NEON). Arithmetic operators work on it, also mixed with scalars. */
#ifndef FXFAST_SIMD_H
#define FXFAST_SIMD_H

#include <math.h>
#include <stdint.h>

#if defined(__AVX2__)
#define FX_LANES 4
#else
#define FX_LANES 2
#endif

#define FX_FORCE_INLINE __attribute__((always_inline))
#define FX_INLINE static inline FX_FORCE_INLINE

/* Aligned as a double, so that any array of doubles can be read as vectors. */
typedef double fx_vec __attribute__((vector_size(8 * FX_LANES), aligned(8)));
typedef uint64_t fx_bits __attribute__((vector_size(8 * FX_LANES), aligned(8)));

FX_INLINE fx_vec fx_splat(double x) { return x - (fx_vec){0}; }
FX_INLINE fx_vec fx_load(const double *from) { return *(const fx_vec *)from; }
FX_INLINE void fx_store(double *to, fx_vec x) { *(fx_vec *)to = x; }
FX_INLINE double fx_lane(fx_vec x, int lane) { return x[lane]; }

FX_INLINE double fx_sum(fx_vec x) {
    double total = x[0];
    for (int lane = 1; lane < FX_LANES; lane++) total += x[lane];
    return total;
}

/* In each lane, a > b ? yes : no. */
FX_INLINE fx_vec fx_if_greater(fx_vec a, fx_vec b, fx_vec yes, fx_vec no) {
    fx_bits mask = (fx_bits)(a > b);
    return (fx_vec)((mask & (fx_bits)yes) | (~mask & (fx_bits)no));
}

FX_INLINE fx_vec fx_abs(fx_vec x) { return (fx_vec)((fx_bits)x & (UINT64_MAX >> 1)); }

FX_INLINE fx_vec fx_reverse(fx_vec x) {
#if FX_LANES == 4
    return (fx_vec){x[3], x[2], x[1], x[0]};
#else
    return (fx_vec){x[1], x[0]};
#endif
}

/* x moved up a lane, with the last lane of `before` coming in. */
FX_INLINE fx_vec fx_lagged(fx_vec before, fx_vec x) {
#if FX_LANES == 4
    return (fx_vec){before[3], x[0], x[1], x[2]};
#else
    return (fx_vec){before[1], x[0]};
#endif
}

/* exp(x) to about one unit in the last place; 0 below -708, and infinity above 709. */
FX_INLINE fx_vec fx_exp(fx_vec x) {
    const double rounder = 0x1.8p52; /* adding it leaves the nearest integer in the low bits */
    fx_vec shifted = x * 0x1.71547652b82fep0 + rounder;
    fx_vec k = shifted - rounder;
    fx_vec r = (x - k * 0x1.62e42feep-1) - k * 0x1.a39ef35793c76p-33; /* ln 2 in two parts */
    fx_vec r2 = r * r, r4 = r2 * r2;
    /* Taylor's series to the 13th power, grouped to shorten the dependency chain. */
    fx_vec low = (1.0 / 2 + r * (1.0 / 6)) + r2 * (1.0 / 24 + r * (1.0 / 120));
    fx_vec mid = (1.0 / 720 + r * (1.0 / 5040)) + r2 * (1.0 / 40320 + r * (1.0 / 362880));
    fx_vec high = (1.0 / 3628800 + r * (1.0 / 39916800))
                  + r2 * (1.0 / 479001600 + r * (1.0 / 6227020800));
    fx_vec series = 1.0 + (r + r2 * (low + r4 * (mid + r4 * high)));
    fx_vec result = series * (fx_vec)(((fx_bits)shifted + 1023) << 52);
    result = fx_if_greater(fx_splat(-708.0), x, fx_splat(0.0), result);
    return fx_if_greater(x, fx_splat(709.0), fx_splat(INFINITY), result);
}

/* ln(x) to about two units in the last place, for positive, finite, normal x. */
FX_INLINE fx_vec fx_log(fx_vec x) {
    /* x = m 2^k with m in [sqrt(1/2), sqrt(2)), and ln(m) = 2 atanh((m - 1) / (m + 1)). */
    fx_bits bits = (fx_bits)x + (0x3ff0000000000000ULL - 0x3fe6a09e667f3bcdULL);
    fx_vec k = (fx_vec)((bits >> 52) | 0x4330000000000000ULL) - (0x1p52 + 1023);
    fx_vec m = (fx_vec)((bits & 0xfffffffffffffULL) + 0x3fe6a09e667f3bcdULL);
    fx_vec s = (m - 1.0) / (m + 1.0), s2 = s * s, s4 = s2 * s2, s8 = s4 * s4;
    fx_vec low = (2.0 / 3 + s2 * (2.0 / 5)) + s4 * (2.0 / 7 + s2 * (2.0 / 9));
    fx_vec mid = (2.0 / 11 + s2 * (2.0 / 13)) + s4 * (2.0 / 15 + s2 * (2.0 / 17));
    fx_vec series = low + s8 * (mid + s8 * (2.0 / 19 + s2 * (2.0 / 21)));
    return k * 0x1.62e42feep-1 + (2.0 * s + (s * s2 * series + k * 0x1.a39ef35793c76p-33));
}

FX_INLINE fx_vec fx_sqrt(fx_vec x) {
    for (int lane = 0; lane < FX_LANES; lane++) x[lane] = sqrt(x[lane]);
    return x;
}

/* A sum of logarithms, kept as a product so that it costs one log in all. The exponent is taken
   out at each step, so the product cannot overflow. Factors must lie in [1e-307, 1e307]. */
typedef struct {
    fx_vec mantissa;
    fx_bits exponent;
} fx_log_sum;

FX_INLINE fx_log_sum fx_log_sum_start(void) { return (fx_log_sum){fx_splat(1.0), {0}}; }

FX_INLINE void fx_log_sum_add(fx_log_sum *sum, fx_vec factor) {
    fx_bits product = (fx_bits)(sum->mantissa * factor);
    sum->exponent += (product >> 52) - 1023;
    sum->mantissa = (fx_vec)((product & 0xfffffffffffffULL) | 0x3ff0000000000000ULL);
}

FX_INLINE double fx_log_sum_total(fx_log_sum sum) {
    double mantissa = 1.0;
    uint64_t exponent = 0;
    for (int lane = 0; lane < FX_LANES; lane++) {
        mantissa *= sum.mantissa[lane];
        exponent += sum.exponent[lane];
    }
    return log(mantissa) + 0x1.62e42fefa39efp-1 * (double)(int64_t)exponent;
}

/* The recurrence y[t] = x[t] + b y[t - 1], a vector of dates at a time. Within a vector it is a
   prefix sum that does not wait for earlier dates; only one multiply-add a vector does. */
typedef struct {
    fx_vec powers, last;
} fx_recurrence;

FX_INLINE fx_recurrence fx_recurrence_start(double b, double before) {
    fx_recurrence state = {fx_splat(b), fx_splat(before)};
    for (int lane = 1; lane < FX_LANES; lane++) state.powers[lane] = b * state.powers[lane - 1];
    return state;
}

FX_INLINE fx_vec fx_recurrence_next(fx_recurrence *state, fx_vec x) {
    fx_vec b = state->powers;
#if FX_LANES == 4
    x += (fx_vec){0, b[0], 0, b[0]} * (fx_vec){x[0], x[0], x[2], x[2]};
    x += (fx_vec){0, 0, b[0], b[1]} * fx_splat(x[1]);
#else
    x += (fx_vec){0, b[0]} * fx_splat(x[0]);
#endif
    fx_vec y = x + b * state->last;
    state->last = fx_splat(x[FX_LANES - 1]) + b[FX_LANES - 1] * state->last;
    return y;
}

#endif
