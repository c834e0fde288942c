/* Tests of libfxfast that need only a C compiler, for systems where Python's cannot run.

   Each answer is held against that of the Python call on the same data; test_library.py checks
   those. Floating-point traps are on where the system has them, and the flags must stay clear. */
#define _GNU_SOURCE
#include <fenv.h>
#include <libfxfast.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { NOBS = 600, SERIOUS = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW };

static double y[NOBS], gaps[NOBS], out[4 * NOBS], work[1 << 19];
static int failures;

static void succeeds(const char *call, int status) {
    int raised = fetestexcept(SERIOUS);
    if (status == FXFAST_OK && !raised) return;
    printf("FAILED: status %d, exceptions %d: %s\n", status, raised, call);
    feclearexcept(SERIOUS);
    failures++;
}

#define CALL(call) succeeds(#call, call)

static void fits(ptrdiff_t size) {
    if (size < 0 || (size_t)size > sizeof work / sizeof *work) abort();
}

static void expect(const char *name, double found, double expected) {
    if (fabs(found - expected) <= 1e-7 * fabs(expected)) return;
    printf("FAILED: %s is %.10f, not %.10f\n", name, found, expected);
    failures++;
}

/* Sums of uniform numbers, with a spread that switches. All of it is exact in binary. */
static void make_data(void) {
    uint32_t state = 1;
    for (int t = 0; t < NOBS; t++) {
        for (int i = 0; i < 4; i++) y[t] += ((state = state * 1664525u + 1013904223u) >> 16) - 32768.0;
        y[t] *= (t / 60 % 2 ? 3.0 : 1.0) / 32768;
        gaps[t] = t % 7 == 3 ? NAN : y[t];
    }
}

static double fit_garch(int process, int distribution) {
    double model[FXFAST_GARCH_MODEL_SIZE], params[16], loglik, *state = out + NOBS;
    CALL(fxfast_garch_describe(process, 1, 0, 1, distribution, 1, 0, 0, 0, 0, 0, 0, 0.0, model));
    fits(fxfast_garch_model_work_size(model, NOBS));
    CALL(fxfast_garch_model_fit(model, NOBS, y, 0, 0, 0, 0, params, &loglik, state, work));
    CALL(fxfast_garch_model_filter(model, NOBS, y, 0, 0, params, 0, 0, &loglik, state, work));
    CALL(fxfast_garch_model_step(model, 1, y, 0, 0, state, 0, 0, work));
    CALL(fxfast_garch_model_forecast(model, 1, 0, 0, state, 0, out, 0, work));
    return loglik;
}

int main(void) {
    double alpha = 0.1, beta = 0.8, one = 1.0, zero = 0.0, loglik, belief[3] = {0, 1, 1};
    double target[4] = {1, 0.5, 0.5, 1}, q[4] = {1, 0, 0, 1};
    make_data();
    feclearexcept(FE_ALL_EXCEPT);
#ifdef __GLIBC__
    feenableexcept(SERIOUS);
#endif
    if (fxfast_api_minor() < FXFAST_API_MINOR) abort();

    CALL(fxfast_garch_filter(NOBS, y, 0.1, 1, &alpha, 1, &beta, -1.0, out, &loglik, work));
    expect("garch.loglik", loglik, -1428.18644);
    expect("garch.fit", fit_garch(FXFAST_VOL_GARCH, FXFAST_DIST_NORMAL), -1346.8046535);
    expect("egarch", fit_garch(FXFAST_VOL_EGARCH, FXFAST_DIST_GED), -1328.4419738);

    CALL(fxfast_kalman_filter(NOBS, 1, 1, gaps, 0, &one, &zero, &one, &one, &zero, &alpha, belief, 0,
                              0, 0, 0, 0, 0, 0, &loglik, work));
    expect("kalman.loglik", loglik, -2119.4731602);

    belief[0] = 0, belief[1] = belief[2] = 1;
    fits(fxfast_kalman_score_size(NOBS, 1, 1));
    CALL(fxfast_kalman_score(NOBS, 1, 1, gaps, 0, &one, &zero, &one, &one, &zero, &alpha, belief, 0,
                             0, out, 0, 0, 0, 0, &loglik, work));
    expect("kalman.score", out[0], 1319.115168);
    fits(fxfast_arima_fit_size(NOBS, 1, 0, 0, 0, 0, 0, 0, 1, 0));
    CALL(fxfast_arima_fit(NOBS, 1, 0, 0, 0, 0, 0, 0, 1, 0, gaps, 0, out, &loglik, work));
    expect("kalman.arima", loglik, -1221.8086432);

    fits(fxfast_regime_work_size(NOBS, 0, 2, 4));
    CALL(fxfast_regime_fit(NOBS, 0, 2, y, 0, 4, 0, out, out + 2, &loglik, work));
    expect("regime.fit", loglik, -1307.873343);

    CALL(fxfast_var_fit(NOBS / 2, 2, 2, 1, y, out, 0, work));
    expect("var.fit", out[0], -0.0087070775162);
    CALL(fxfast_spectral_periodogram(1, NOBS, y, out, work));
    expect("periodogram", out[5], 14.458042842);
    CALL(fxfast_dcc_step(2, y, alpha, beta, 0, 0, target, 0, q, out, &loglik, work));
    expect("dcc", q[1], 0.05 + 0.1 * y[0] * y[1]);

    if (!failures) printf("libfxfast passed on the %s path.\n", fxfast_simd());
    return failures != 0;
}
