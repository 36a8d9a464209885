/* An FMU of FMI 1, 2 or 3, by -DVERSION, with the quirks that its token lists. quirky.py describes its variables.
 *
 * It gives y = k * u + w. It exports only the functions that a master cannot do without, and fails any call that the
 * standard forbids. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef _WIN32
#define API __declspec(dllexport)
#else
#define API __attribute__((visibility("default")))
#endif
#define JOIN(a, b) a##b
#if VERSION == 1
#define F(name) JOIN(Quirky_fmi, name)
#elif VERSION == 2
#define F(name) JOIN(fmi2, name)
#else
#define F(name) JOIN(fmi3, name)
#endif

enum { U, Y, K, W, NOW, STOP, TOLERANCE, COUNT, TWICE, SIZE, FLAG, VECTOR, TOTAL, ELEMENTS = 20 };
enum { INSTANTIATED, CONFIGURING, INITIALIZING, STEPPING, ENDED };
enum { OK, WARNING, DISCARD, ERROR };

typedef struct {
    double v[40];
    int mode, was_set;
    char quirks[200];
} Model;

static int instances;
#define HAS(quirk) strstr(m->quirks, quirk)

static void load_defaults(Model *m) { m->v[K] = 1, m->v[W] = 0; }

static void *create(const char *quirks, const char *resources) {
    Model *m = calloc(1, sizeof *m);
    snprintf(m->quirks, sizeof m->quirks, "%s", quirks);
    load_defaults(m);
    m->v[SIZE] = 2, m->v[COUNT] = ++instances;
    if (HAS("scribbles")) {
        char path[999];
        snprintf(path, sizeof path, "%s/%slog/runs", resources + (VERSION < 3) * strlen("file://"), VERSION > 1 ? "" : "resources/");
        FILE *file = fopen(path, "a");
        if (!file) return NULL;
        fputc('x', file);
        m->v[COUNT] = ftell(file);
        fclose(file);
    }
    return m;
}

static int set_up(Model *m, int has_tolerance, double tolerance, double start, int has_stop, double stop) {
    m->v[NOW] = start, m->v[STOP] = has_stop ? stop : -1, m->v[TOLERANCE] = has_tolerance ? tolerance : -1;
    if (HAS("forgets-at-setup")) load_defaults(m);
    return HAS("needs-stop") && !has_stop ? ERROR : OK;
}

static int enter(Model *m) {
    if (HAS("forgets-at-entry")) load_defaults(m);
    m->mode = INITIALIZING;
    return OK;
}

static int leave(Model *m) {
    if (HAS("forgets-at-exit")) load_defaults(m);
    m->mode = STEPPING;
    return HAS("warns") ? WARNING : OK;
}

static int step(Model *m, double time, double size) {
    if (m->mode != STEPPING || time != time || (m->v[STOP] >= 0 && time + size > m->v[STOP])) return ERROR;
    m->was_set = 0, m->v[NOW] = time + size;
    if (HAS("forgets-at-step")) load_defaults(m);
    if (!HAS("ends") || m->v[NOW] <= 0.6) return OK;
    m->v[NOW] = 0.6, m->mode = ENDED;
    return DISCARD;
}

static int width(Model *m, unsigned reference) { return reference == VECTOR ? (int)m->v[SIZE] : 1; }

#define ACCESS(Name, T)                                                                          \
    API int F(Get##Name)(Model *m, const unsigned *vr, size_t n, T *values) {                    \
        double *v = m->v;                                                                        \
        if (m->was_set || (VERSION < 3 && m->mode == INSTANTIATED)) return ERROR;                \
        if (HAS("hides-k") && vr[0] == K) return ERROR;                                          \
        if (HAS("refuses-zero") && v[U] == 0) return ERROR;                                      \
        v[Y] = HAS("inverts") ? 1 / v[U] : v[K] * v[U] + v[W], v[TWICE] = 2 * v[K], v[TOTAL] = 0; \
        for (int i = 0; i < v[SIZE]; i++) v[TOTAL] += v[ELEMENTS + i];                           \
        for (size_t i = 0; i < n; i++)                                                           \
            for (int j = 0; j < width(m, vr[i]); j++) *values++ = (T)v[vr[i] == VECTOR ? ELEMENTS + j : vr[i]]; \
        return OK;                                                                               \
    }                                                                                            \
    API int F(Set##Name)(Model *m, const unsigned *vr, size_t n, const T *values) {              \
        m->was_set = m->mode == STEPPING && VERSION > 1;                                         \
        for (size_t i = 0; i < n; i++) {                                                         \
            if (m->mode == ENDED || (vr[i] == K && m->mode == STEPPING)) return ERROR;           \
            if (HAS("locks-k") && vr[i] == K && m->v[STOP]) return ERROR;                        \
            if ((vr[i] == SIZE) != (m->mode == CONFIGURING)) return ERROR;                       \
            for (int j = 0; j < width(m, vr[i]); j++) m->v[vr[i] == VECTOR ? ELEMENTS + j : vr[i]] = *values++; \
        }                                                                                        \
        if (HAS("clamps")) m->v[K] = fmin(m->v[K], 10);                                          \
        return OK;                                                                               \
    }

#if VERSION == 1
API void *F(InstantiateSlave)(const char *name, const char *guid, const char *location) { return create(guid, location); }
API void F(FreeSlaveInstance)(Model *m) { free(m); }
API int F(InitializeSlave)(Model *m, double start, char has_stop, double stop) {
    int status = set_up(m, 0, 0, start, has_stop, stop);
    return status ? status : leave(m);
}
ACCESS(Boolean, char)
#elif VERSION == 2
API void *F(Instantiate)(const char *name, int type, const char *guid, const char *resources) { return create(guid, resources); }
API int F(SetupExperiment)(Model *m, int has_tolerance, double tolerance, double start, int has_stop, double stop) {
    return set_up(m, has_tolerance, tolerance, start, has_stop, stop);
}
API int F(EnterInitializationMode)(Model *m) { return enter(m); }
API int F(GetBooleanStatus)(Model *m, int kind, int *value) { return *value = m->mode == ENDED, OK; }
API int F(GetRealStatus)(Model *m, int kind, double *value) { return *value = m->v[NOW], OK; }
ACCESS(Boolean, int)
#else
API void *F(InstantiateCoSimulation)(const char *name, const char *token, const char *resources) { return create(token, resources); }
API int F(EnterConfigurationMode)(Model *m) { return m->mode = CONFIGURING, OK; }
API int F(ExitConfigurationMode)(Model *m) { return m->mode = INSTANTIATED, OK; }
API int F(EnterInitializationMode)(Model *m, _Bool has_tolerance, double tolerance, double start, _Bool has_stop, double stop) {
    int status = set_up(m, has_tolerance, tolerance, start, has_stop, stop);
    return status ? status : enter(m);
}
API int F(DoStep)(Model *m, double time, double size, char keep, char *event, char *terminate, char *early, double *reached) {
    int status = step(m, time, HAS("returns-early") ? size / 2 : size);
    *event = 0, *early = m->v[NOW] < time + size, *terminate = status == DISCARD, *reached = m->v[NOW];
    return status == DISCARD ? OK : status;
}
ACCESS(Float64, double) ACCESS(UInt64, unsigned long long) ACCESS(Boolean, char)
#endif

#if VERSION < 3
API int F(DoStep)(Model *m, double time, double size) { return step(m, time, size); }
ACCESS(Real, double)
#endif
#if VERSION > 1
API int F(ExitInitializationMode)(Model *m) { return leave(m); }
API void F(FreeInstance)(Model *m) { free(m); }
#endif
