/* One scoring pass of a GARCH or GJR likelihood, with different betas in each lane.

   It only proposes starts, so it runs in single precision, which doubles the lanes. */
#ifndef FXFAST_GARCH_PROFILE_H
#define FXFAST_GARCH_PROFILE_H

#include <stddef.h>

#include "vectors/simd.h"

#define FX_FLOATS (2 * FX_LANES)
#define FX_WEIGHTS 5

typedef float fx_floats __attribute__((vector_size(4 * FX_FLOATS), aligned(4)));
typedef int32_t fx_ints __attribute__((vector_size(4 * FX_FLOATS), aligned(4)));

/* h[t] = weights[0] + sum_i weights[i] news[i - 1][t] + sum_j beta[j] h[t - 1 - j], from
   h = start. Every entry of `news` is readable, used or not. */
typedef struct {
    const float *square, *news[FX_WEIGHTS - 1];
    ptrdiff_t nobs, skipped;
    int weights, betas; /* how many */
    float start, nu;    /* nu is zero for normal errors */
} fx_profile_data;

/* The value is minus the log likelihood, less a constant. */
typedef struct {
    double beta[2], weights[FX_WEIGHTS];
    double value, gradient[FX_WEIGHTS], information[FX_WEIGHTS * FX_WEIGHTS];
} fx_profile_point;

typedef struct {
    fx_floats beta[2], weights[FX_WEIGHTS];
    fx_floats h[2], slopes[FX_WEIGHTS][2]; /* at this date and the one before */
    fx_floats score[FX_WEIGHTS], information[FX_WEIGHTS * (FX_WEIGHTS + 1) / 2], surprises;
    fx_floats variances, tails; /* products */
} fx_profile_lanes;

FX_INLINE void fx_profile_recurse(const fx_floats *beta, int q, fx_floats drive, fx_floats *y) {
    if (q == 2) {
        drive += beta[1] * y[1];
        y[1] = y[0];
    }
    y[0] = drive + beta[0] * y[0];
}

FX_INLINE void fx_profile_advance(const fx_profile_data *data, int k, int q, ptrdiff_t t,
                                  fx_profile_lanes *s) {
    fx_floats drive = s->weights[0];
    fx_profile_recurse(s->beta, q, 1.0f - (fx_floats){0}, s->slopes[0]);
    for (int i = 1; i < k; i++) {
        fx_floats news = data->news[i - 1][t] - (fx_floats){0};
        drive += s->weights[i] * news;
        fx_profile_recurse(s->beta, q, news, s->slopes[i]);
    }
    fx_profile_recurse(s->beta, q, drive, s->h);
}

FX_INLINE void fx_profile_add(const fx_profile_data *data, int k, int student, ptrdiff_t t,
                              fx_profile_lanes *s) {
    fx_floats inverse = 1.0f / s->h[0], surprise, relative[FX_WEIGHTS];
    s->variances *= s->h[0];
    if (student) {
        fx_floats ratio = data->square[t] * (1.0f / (data->nu - 2.0f)) * inverse;
        s->tails *= 1.0f + ratio;
        surprise = (data->nu + 1.0f) * (ratio / (1.0f + ratio)) - 1.0f;
    } else {
        surprise = data->square[t] * inverse - 1.0f;
        s->surprises += surprise;
    }
    for (int i = 0, entry = 0; i < k; i++) {
        relative[i] = s->slopes[i][0] * inverse;
        s->score[i] += surprise * relative[i];
        for (int j = 0; j <= i; j++) s->information[entry++] += relative[i] * relative[j];
    }
}

/* Take the binary exponent out of a running product, so that four more factors fit in it. */
FX_INLINE fx_ints fx_take_exponent(fx_floats *product) {
    fx_ints bits = (fx_ints)*product;
    *product = (fx_floats)((bits & 0x7fffff) | 0x3f800000);
    return (bits >> 23) - 127;
}

/* The sums of a pass, with the exponents of its two products */
typedef struct {
    fx_profile_lanes lanes;
    fx_ints variances, tails;
} fx_profile_sums;

FX_INLINE void fx_profile_sum(const fx_profile_data *data, int k, int q, int student,
                              fx_profile_sums *sums) {
    fx_profile_lanes s = sums->lanes;
    fx_ints variances = {0}, tails = {0};
    ptrdiff_t t = 0;
    for (; t < data->skipped; t++) fx_profile_advance(data, k, q, t, &s);
    while (t < data->nobs) {
        for (ptrdiff_t end = t + 4 < data->nobs ? t + 4 : data->nobs; t < end; t++) {
            fx_profile_advance(data, k, q, t, &s);
            fx_profile_add(data, k, student, t, &s);
        }
        variances += fx_take_exponent(&s.variances);
        if (student) tails += fx_take_exponent(&s.tails);
    }
    *sums = (fx_profile_sums){s, variances, tails};
}

/* Evaluate FX_FLOATS points. */
static inline void fx_profile_pass(const fx_profile_data *data, fx_profile_point **points) {
    const fx_floats one = (fx_floats){0} + 1.0f, start = data->start * one;
    const int k = data->weights, q = data->betas, student = data->nu != 0;
    fx_profile_sums sums = {.lanes = {.h = {start, start}, .variances = one, .tails = one}};
    fx_profile_lanes *s = &sums.lanes;
    for (int lane = 0; lane < FX_FLOATS; lane++) {
        for (int j = 0; j < q; j++) s->beta[j][lane] = (float)points[lane]->beta[j];
        for (int i = 0; i < k; i++) s->weights[i][lane] = (float)points[lane]->weights[i];
    }
    if (q == 1 && k == 2 && !student) fx_profile_sum(data, 2, 1, 0, &sums);
    else if (q == 1 && k == 2) fx_profile_sum(data, 2, 1, 1, &sums);
    else if (q == 1 && k == 3 && !student) fx_profile_sum(data, 3, 1, 0, &sums);
    else if (q == 1 && k == 3) fx_profile_sum(data, 3, 1, 1, &sums);
    else if (k <= 3) fx_profile_sum(data, 3, 2, student, &sums);
    else fx_profile_sum(data, FX_WEIGHTS, 2, student, &sums);

    const double ln2 = 0x1.62e42fefa39efp-1, nu = data->nu;
    const double efficiency = student ? 0.5 * nu / (nu + 3) : 0.5;
    for (int lane = 0; lane < FX_FLOATS; lane++) {
        fx_profile_point *point = points[lane];
        double misfit = student ? (nu + 1) * (logf(s->tails[lane]) + ln2 * sums.tails[lane])
                                : s->surprises[lane];
        point->value = 0.5 * (misfit + logf(s->variances[lane]) + ln2 * sums.variances[lane]);
        for (int i = 0, entry = 0; i < k; i++) {
            point->gradient[i] = -0.5 * s->score[i][lane];
            for (int j = 0; j <= i; j++)
                point->information[i * k + j] = point->information[j * k + i] =
                    efficiency * s->information[entry++][lane];
        }
    }
}

#endif
