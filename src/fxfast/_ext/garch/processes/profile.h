/* One scoring pass of a one-lag GARCH or GJR likelihood, with a different beta in each lane.

   It only proposes starts, so it runs in single precision, which doubles the lanes. */
#ifndef FXFAST_GARCH_PROFILE_H
#define FXFAST_GARCH_PROFILE_H

#include <stddef.h>

#include "vectors/simd.h"

#define FX_FLOATS (2 * FX_LANES)

typedef float fx_floats __attribute__((vector_size(4 * FX_FLOATS), aligned(4)));
typedef int32_t fx_ints __attribute__((vector_size(4 * FX_FLOATS), aligned(4)));

/* h[t] = weights[0] + sum_i weights[i] news[i - 1][t - 1] + beta h[t - 1], from h = start. */
typedef struct {
    const float *square, *news[2];
    ptrdiff_t nobs, skipped;
    int weights; /* how many: 2 or 3 */
    float start, nu; /* nu is zero for normal errors */
} fx_profile_data;

/* The value is minus the log likelihood, less a constant. */
typedef struct {
    double beta, weights[3];
    double value, gradient[3], information[3][3];
} fx_profile_point;

typedef struct {
    fx_floats beta, weights[3], h, slopes[3];
    fx_floats score[3], information[6], surprises; /* sums */
    fx_floats variances, tails; /* products */
} fx_profile_lanes;

FX_INLINE void fx_profile_advance(const fx_profile_data *data, int k, ptrdiff_t t,
                                  fx_profile_lanes *s) {
    fx_floats drive = s->weights[0];
    s->slopes[0] = 1.0f + s->beta * s->slopes[0];
    for (int i = 1; i < k; i++) {
        drive += s->weights[i] * data->news[i - 1][t - 1];
        s->slopes[i] = data->news[i - 1][t - 1] + s->beta * s->slopes[i];
    }
    s->h = drive + s->beta * s->h;
}

FX_INLINE void fx_profile_add(const fx_profile_data *data, int k, int student, ptrdiff_t t,
                              fx_profile_lanes *s) {
    fx_floats inverse = 1.0f / s->h, surprise, relative[3];
    s->variances *= s->h;
    if (student) {
        fx_floats ratio = data->square[t] * (1.0f / (data->nu - 2.0f)) * inverse;
        s->tails *= 1.0f + ratio;
        surprise = (data->nu + 1.0f) * (ratio / (1.0f + ratio)) - 1.0f;
    } else {
        surprise = data->square[t] * inverse - 1.0f;
        s->surprises += surprise;
    }
    for (int i = 0, entry = 0; i < k; i++) {
        relative[i] = s->slopes[i] * inverse;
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

FX_INLINE void fx_profile_pass_of(const fx_profile_data *data, int k, int student,
                                  fx_profile_point **points) {
    const fx_floats one = (fx_floats){0} + 1.0f;
    fx_ints variance_exponent = {0}, tail_exponent = {0};
    fx_profile_lanes s = {.h = data->start * one, .variances = one, .tails = one};
    for (int lane = 0; lane < FX_FLOATS; lane++) {
        s.beta[lane] = (float)points[lane]->beta;
        for (int i = 0; i < k; i++) s.weights[i][lane] = (float)points[lane]->weights[i];
    }
    ptrdiff_t t = 0;
    for (; t < data->skipped; t++) fx_profile_advance(data, k, t, &s);
    while (t < data->nobs) {
        for (ptrdiff_t end = t + 4 < data->nobs ? t + 4 : data->nobs; t < end; t++) {
            fx_profile_advance(data, k, t, &s);
            fx_profile_add(data, k, student, t, &s);
        }
        variance_exponent += fx_take_exponent(&s.variances);
        if (student) tail_exponent += fx_take_exponent(&s.tails);
    }
    const double ln2 = 0x1.62e42fefa39efp-1, nu = data->nu;
    for (int lane = 0; lane < FX_FLOATS; lane++) {
        fx_profile_point *point = points[lane];
        double misfit = student ? (nu + 1) * (logf(s.tails[lane]) + ln2 * tail_exponent[lane])
                                : s.surprises[lane];
        point->value = 0.5 * (misfit + logf(s.variances[lane]) + ln2 * variance_exponent[lane]);
        for (int i = 0, entry = 0; i < 3; i++) {
            point->gradient[i] = -0.5 * s.score[i][lane];
            for (int j = 0; j <= i; j++)
                point->information[i][j] = point->information[j][i] =
                    (student ? 0.5 * nu / (nu + 3) : 0.5) * s.information[entry++][lane];
        }
    }
}

/* Evaluate FX_FLOATS points. */
static inline void fx_profile_pass(const fx_profile_data *data, fx_profile_point **points) {
    if (data->weights == 2 && !data->nu) fx_profile_pass_of(data, 2, 0, points);
    else if (data->weights == 2) fx_profile_pass_of(data, 2, 1, points);
    else if (!data->nu) fx_profile_pass_of(data, 3, 0, points);
    else fx_profile_pass_of(data, 3, 1, points);
}

#endif
