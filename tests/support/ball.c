/* A hand-made FMU for model exchange, of FMI 2 or 3 by -DVERSION. ball.py describes its variables.
 *
 *   A ball:    h' = v, v' = -g, and v = -e v where h comes down to 0, which adds one to `bounces`.
 *   A lag:     x' = (gain u - x) / lag + growth x^2, where `gain` is a discrete input. It is NaN after `wall`.
 *   A counter: `ticks` goes up at each multiple of `period`, and `passed` is the time at which time > `mark` came true.
 *
 * It ends the run at `last_tick`, and fails any call that the standard forbids in its present mode. */
#include <stdlib.h>
#include <string.h>

#ifdef _WIN32
#define API __declspec(dllexport)
#else
#define API __attribute__((visibility("default")))
#endif
#define JOIN(a, b) a##b
#if VERSION == 2
#define F(name) JOIN(fmi2, name)
typedef int Boolean;
#else
#define F(name) JOIN(fmi3, name)
typedef _Bool Boolean;
#endif

enum { H, V, X, DER_H, DER_V, DER_X, G, E, U, GAIN, LAG, GROWTH, BOUNCES, TICKS, PERIOD, LAST_TICK, MARK, PASSED, RESTLESS, WALL,
       TOLERANCE, Z1, Z2, TIME, COUNT };
enum { INSTANTIATED = 1, INITIALIZING = 2, EVENT = 4, CONTINUOUS = 8, TERMINATED = 16 };
enum { OK, ERROR = 3 };

typedef struct {
    double v[COUNT];
    int mode, must_complete;
} Model;

#define ONLY(modes) if (!(m->mode & (modes))) return ERROR;

static void *create(void) {
    Model *m = calloc(1, sizeof *m);
    m->v[H] = m->v[GAIN] = m->v[LAG] = m->v[E] = 1, m->v[G] = 10, m->v[PERIOD] = m->v[LAST_TICK] = m->v[MARK] = 1e6;
    m->mode = INSTANTIATED;
    return m;
}

static double *compute(Model *m) {
    double *v = m->v;
    v[DER_H] = v[V], v[DER_V] = -v[G], v[DER_X] = (v[GAIN] * v[U] - v[X]) / v[LAG] + v[GROWTH] * v[X] * v[X];
    if (v[WALL] && v[TIME] > v[WALL]) v[DER_X] = 0 * (1 / (v[TIME] - v[TIME]));
    v[Z1] = v[H], v[Z2] = v[TIME] - v[MARK];
    return v;
}

static int update(Model *m, Boolean *again, Boolean *end, Boolean *changed, Boolean *has_next, double *next) {
    double *v = m->v;
    ONLY(EVENT)
    *again = v[RESTLESS] != 0;
    if ((*changed = v[H] <= 0 && v[V] < 0)) v[V] *= -v[E], v[BOUNCES]++;
    if (v[TIME] >= (v[TICKS] + 1) * v[PERIOD]) v[TICKS]++, *again = 1;
    if (v[TIME] > v[MARK] && !v[PASSED]) v[PASSED] = v[TIME];
    *end = v[TICKS] >= v[LAST_TICK], *has_next = 1, *next = (v[TICKS] + 1) * v[PERIOD];
    return OK;
}

static int get(Model *m, const unsigned *vr, size_t n, double *values) {
    ONLY(~INSTANTIATED)
    for (size_t i = 0; i < n; i++) values[i] = compute(m)[vr[i]];
    return OK;
}

static int set(Model *m, const unsigned *vr, size_t n, const double *values) {
    for (size_t i = 0; i < n; i++) {
        ONLY(INSTANTIATED | INITIALIZING | (vr[i] == U ? EVENT | CONTINUOUS : vr[i] == GAIN || vr[i] == LAG ? EVENT : 0))
        m->v[vr[i]] = values[i];
    }
    return OK;
}

static int copy(Model *m, int first, double *values, size_t n, size_t expected) {
    ONLY(n == expected ? ~INSTANTIATED : 0)
    memcpy(values, compute(m) + first, n * sizeof(double));
    return OK;
}

API void F(FreeInstance)(Model *m) { free(m); }
API int F(ExitInitializationMode)(Model *m) { ONLY(INITIALIZING) return m->mode = EVENT, OK; }
API int F(EnterEventMode)(Model *m) { ONLY(m->must_complete ? 0 : CONTINUOUS) return m->mode = EVENT, OK; }
API int F(EnterContinuousTimeMode)(Model *m) { ONLY(EVENT) return m->mode = CONTINUOUS, OK; }
API int F(Terminate)(Model *m) { ONLY(EVENT | CONTINUOUS) return m->mode = TERMINATED, OK; }
API int F(SetTime)(Model *m, double time) { ONLY(CONTINUOUS) return m->v[TIME] = time, m->must_complete = 1, OK; }
API int F(SetContinuousStates)(Model *m, const double *x, size_t n) { ONLY(CONTINUOUS) return memcpy(m->v, x, 3 * sizeof *x), OK; }
API int F(GetContinuousStates)(Model *m, double *x, size_t n) { return copy(m, H, x, n, 3); }
API int F(GetEventIndicators)(Model *m, double *z, size_t n) { return copy(m, Z1, z, n, 2); }
API int F(GetNominalsOfContinuousStates)(Model *m, double *x, size_t n) { return x[0] = x[1] = x[2] = 1, OK; }
API int F(CompletedIntegratorStep)(Model *m, Boolean last, Boolean *event, Boolean *end) {
    ONLY(CONTINUOUS)
    return *event = *end = m->must_complete = 0;
}

#if VERSION == 2
API void *F(Instantiate)(const char *name, int type) { return type == 0 ? create() : NULL; }
API int F(SetupExperiment)(Model *m, int has_tolerance, double tolerance, double start) {
    return m->v[TIME] = start, m->v[TOLERANCE] = has_tolerance ? tolerance : -1, OK;
}
API int F(EnterInitializationMode)(Model *m) { return m->mode = INITIALIZING, OK; }
API int F(GetReal)(Model *m, const unsigned *vr, size_t n, double *values) { return get(m, vr, n, values); }
API int F(SetReal)(Model *m, const unsigned *vr, size_t n, const double *values) { return set(m, vr, n, values); }
API int F(GetDerivatives)(Model *m, double *rates, size_t n) { return copy(m, DER_H, rates, n, 3); }
typedef struct { int again, end, nominals, changed, has_next; double next; } Info;
API int F(NewDiscreteStates)(Model *m, Info *i) { return update(m, &i->again, &i->end, &i->changed, &i->has_next, &i->next); }
#else
API void *F(InstantiateModelExchange)(void) { return create(); }
API int F(EnterInitializationMode)(Model *m, _Bool has_tolerance, double tolerance, double start) {
    return m->v[TIME] = start, m->v[TOLERANCE] = has_tolerance ? tolerance : -1, m->mode = INITIALIZING, OK;
}
API int F(GetFloat64)(Model *m, const unsigned *vr, size_t n, double *values) { return get(m, vr, n, values); }
API int F(SetFloat64)(Model *m, const unsigned *vr, size_t n, const double *values) { return set(m, vr, n, values); }
API int F(GetContinuousStateDerivatives)(Model *m, double *rates, size_t n) { return copy(m, DER_H, rates, n, 3); }
API int F(UpdateDiscreteStates)(Model *m, _Bool *again, _Bool *end, _Bool *nominals, _Bool *changed, _Bool *has_next, double *next) {
    return update(m, again, end, changed, has_next, next);
}
#endif
