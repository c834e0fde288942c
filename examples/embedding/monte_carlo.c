/* A Monte Carlo study of the GARCH(1, 1) estimator, on threads and without Python.

       cc monte_carlo.c $(pkg-config --cflags --libs fxfast) -pthread -lm -o monte_carlo
       ./monte_carlo [replications] [threads]

   Each replication has its own random stream, so the answer does not depend on the threads. */
#include <libfxfast.h>
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

enum { NOBS = 2000, PARAMS = 3, MOST_THREADS = 64 };

static const char *const names[PARAMS] = {"omega", "alpha", "beta"};
static const double truth[PARAMS] = {0.05, 0.1, 0.85};

typedef struct {
    int status;
    double params[PARAMS];
} Replication;

typedef struct {
    const double *model;
    Replication *results;
    int first, step, count;
} Share;

/* SplitMix64, as a number strictly between 0 and 1. */
static double uniform(uint64_t *stream) {
    uint64_t x = *stream += 0x9e3779b97f4a7c15u;
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9u;
    x = (x ^ (x >> 27)) * 0x94d049bb133111ebu;
    return (((x ^ (x >> 31)) >> 12) + 0.5) * 0x1p-52;
}

static double normal(uint64_t *stream) {
    double radius = sqrt(-2 * log(uniform(stream)));
    return radius * cos(6.283185307179586 * uniform(stream));
}

static void *replicate(void *argument) {
    const Share *share = argument;
    ptrdiff_t fitting = fxfast_garch_model_work_size(share->model, NOBS);
    double *work = malloc((fitting + fxfast_garch_work_size(1, 1)) * sizeof(double));
    double returns[NOBS], variance[NOBS], loglik;
    if (!work) abort();
    for (int i = share->first; i < share->count; i += share->step) {
        Replication *result = &share->results[i];
        uint64_t stream = (uint64_t)i << 32;
        for (int t = 0; t < NOBS; t++) returns[t] = normal(&stream);
        result->status = fxfast_garch_simulate(NOBS, returns, truth[0], 1, &truth[1], 1, &truth[2],
                                               1.0, variance, work);
        if (result->status == FXFAST_OK)
            result->status = fxfast_garch_model_fit(share->model, NOBS, returns, NULL, NULL, NULL,
                                                    NULL, result->params, &loglik, NULL, work);
    }
    free(work);
    return NULL;
}

int main(int argc, char **argv) {
    int count = argc > 1 ? atoi(argv[1]) : 1000, threads = argc > 2 ? atoi(argv[2]) : 2, good = 0;
    double model[FXFAST_GARCH_MODEL_SIZE], sum[PARAMS] = {0}, squares[PARAMS] = {0};
    pthread_t running[MOST_THREADS];
    Share shares[MOST_THREADS];
    if (count < 1 || threads < 1 || threads > MOST_THREADS) {
        fprintf(stderr, "usage: %s [replications] [threads, up to %d]\n", argv[0], MOST_THREADS);
        return 2;
    }
    Replication *results = calloc(count, sizeof(Replication));
    int status = fxfast_garch_describe(FXFAST_VOL_GARCH, 1, 0, 1, FXFAST_DIST_NORMAL, 0, 0, 0, 0, 0,
                                       0, 0, 0.0, model);
    if (!results || status != FXFAST_OK) return 1;

    for (int i = 0; i < threads; i++) {
        shares[i] = (Share){model, results, i, threads, count};
        if (pthread_create(&running[i], NULL, replicate, &shares[i])) return 1;
    }
    for (int i = 0; i < threads; i++) pthread_join(running[i], NULL);

    for (int i = 0; i < count; i++) {
        if (results[i].status != FXFAST_OK) continue;
        good++;
        for (int j = 0; j < PARAMS; j++) {
            double error = results[i].params[j] - truth[j];
            sum[j] += error;
            squares[j] += error * error;
        }
    }
    printf("%d of %d fits converged\n%-6s %7s %7s %7s\n", good, count, "", "true", "bias", "rmse");
    for (int j = 0; good && j < PARAMS; j++)
        printf("%-6s %7.4f %7.4f %7.4f\n", names[j], truth[j], sum[j] / good,
               sqrt(squares[j] / good));
    free(results);
    return 0;
}
