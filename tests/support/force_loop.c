/* A force controller from another tool, for FMI 1, 2 or 3, with Euler's method. Its token names its quirks.
 * The value references are 0 to 2 for the desired force, 3 to 5 for the measured one and 6 to 8 for the order. */
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#define EXPORT __attribute__((visibility("default")))
#if VERSION == 1
#define FMI(name) Loop_fmi##name
#elif VERSION == 2
#define FMI(name) fmi2##name
#else
#define FMI(name) fmi3##name
#endif

typedef struct { double value[9], lagged[3], integral[3], waited; uint64_t random; } State;
typedef struct { State s; char quirks[200]; } Loop;

static int has(Loop *m, const char *quirk) { return strstr(m->quirks, quirk) != NULL; }

static void *make(const char *token) {
    Loop *m = calloc(1, sizeof *m);
    struct timespec now;
    strncpy(m->quirks, token, sizeof m->quirks - 1);
    timespec_get(&now, TIME_UTC);
    m->s.random = has(m, "unseeded") ? (uint64_t)now.tv_nsec : has(m, "by_the_second") ? (uint64_t)now.tv_sec : 1;
    return m;
}

static int step(Loop *m, double h) {
    State *s = &m->s;
    if (has(m, "one_step") && h < 0.099) return 3;
    if (has(m, "fails") && s->value[1] < 0) return 3;
    if (has(m, "assumes")) h = 0.02;
    if (has(m, "sampled")) {
        if ((s->waited += h) < 0.5 - 1e-9) return 0;
        h = s->waited, s->waited = 0;
    }
    for (int i = 0; i < 3; i++) {
        double error = s->value[i] - s->value[3 + i], noise;
        s->random = s->random * 6364136223846793005u + 1442695040888963407u;
        noise = has(m, "noisy") ? 0.1 * s->value[i] * ((double)(s->random >> 11) / 0x1p53 - 0.5) : 0;
        s->value[6 + i] = s->value[i] + 0.5 * s->lagged[i] + s->integral[i] + noise;
        s->lagged[i] += (has(m, "per_call") ? 0.02 : fmin(h / 0.1, 1)) * (error - s->lagged[i]);
        s->integral[i] += 0.02 * h * error;
    }
    if (has(m, "port_positive")) s->value[7] *= -1;
    if (has(m, "nan") && s->value[2] < 0) s->value[8] = NAN;
    return 0;
}

/* In FMI 3 the three ports are arrays. */
#define WIDTH (VERSION == 3 ? 3 : 1)
static int get(Loop *m, const unsigned *refs, size_t n, double *x) {
    for (size_t i = 0; i < n; i++) memcpy(x + i * WIDTH, m->s.value + refs[i], WIDTH * sizeof *x);
    return 0;
}
static int set(Loop *m, const unsigned *refs, size_t n, const double *x) {
    for (size_t i = 0; i < n; i++) memcpy(m->s.value + refs[i], x + i * WIDTH, WIDTH * sizeof *x);
    return 0;
}

#if VERSION == 1
EXPORT void *FMI(InstantiateSlave)(const char *name, const char *token) { return make(token); }
EXPORT int FMI(InitializeSlave)(Loop *m) { return 0; }
EXPORT void FMI(FreeSlaveInstance)(Loop *m) { free(m); }
#else
EXPORT int FMI(EnterInitializationMode)(Loop *m) { return 0; }
EXPORT int FMI(ExitInitializationMode)(Loop *m) { return 0; }
EXPORT void FMI(FreeInstance)(Loop *m) { free(m); }
#endif
#if VERSION == 3
EXPORT void *FMI(InstantiateCoSimulation)(const char *name, const char *token) { return make(token); }
EXPORT int FMI(GetFloat64)(Loop *m, const unsigned *r, size_t n, double *x) { return get(m, r, n, x); }
EXPORT int FMI(SetFloat64)(Loop *m, const unsigned *r, size_t n, const double *x) { return set(m, r, n, x); }
#else
EXPORT int FMI(GetReal)(Loop *m, const unsigned *r, size_t n, double *x) { return get(m, r, n, x); }
EXPORT int FMI(SetReal)(Loop *m, const unsigned *r, size_t n, const double *x) { return set(m, r, n, x); }
#endif
EXPORT int FMI(DoStep)(Loop *m, double time, double h) { return step(m, h); }

#if VERSION == 2
EXPORT void *FMI(Instantiate)(const char *name, int type, const char *token) { return make(token); }
EXPORT int FMI(SetupExperiment)(Loop *m) { return 0; }
EXPORT int FMI(GetFMUstate)(Loop *m, void **saved) { return !memcpy(*saved = malloc(sizeof m->s), &m->s, sizeof m->s); }
EXPORT int FMI(FreeFMUstate)(Loop *m, void **saved) { return free(*saved), 0; }
EXPORT int FMI(SetFMUstate)(Loop *m, const State *saved) {
    double kept = m->s.integral[0];
    m->s = *saved;
    if (has(m, "forgets")) m->s.integral[0] = kept;
    return 0;
}
EXPORT int FMI(SerializedFMUstateSize)(Loop *m, void *saved, size_t *size) { return *size = sizeof m->s, 0; }
EXPORT int FMI(SerializeFMUstate)(Loop *m, const State *saved, State *bytes, size_t size) {
    *bytes = *saved;
    if (has(m, "rounds")) bytes->integral[0] *= 1 + 1e-9;
    return 0;
}
EXPORT int FMI(DeSerializeFMUstate)(Loop *m, const void *bytes, size_t size, void **saved) {
    return !memcpy(*saved = malloc(size), bytes, size);
}
#endif
