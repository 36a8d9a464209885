/* A hand-made FMU with no part of seafmu in it, for FMI 1, 2 or 3 by -DVERSION. foreign.py describes its variables.
 *
 * Each step gives y = gain * u, count += increment, done = !flag, next = mode + 1, greeting = "hello " + name and, in
 * FMI 3, doubled = 2 * vector and small = tiny + 1. From fault_time on, it misbehaves as `fault` says. */
#include <math.h>
#include <stdint.h>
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
#define F(name) JOIN(Foreign_fmi, name)
typedef char Boolean;
#elif VERSION == 2
#define F(name) JOIN(fmi2, name)
typedef int Boolean;
#else
#define F(name) JOIN(fmi3, name)
typedef char Boolean;
#endif

enum { U, Y, GAIN, FAULT_TIME, LAST_STEP, INSTANCES, VECTOR, DOUBLED = 9, INCREMENT = 12, COUNT, FAULT, FLAG, DONE, MODE, NEXT,
       TINY, SMALL, NAME = 0, GREETING };
enum { NONE, ERROR, NOT_A_NUMBER, CRASH, END, WARN, FATAL, QUIT, HANG, CHATTER };

typedef struct {
    double v[32];
    char text[2][100], name[100];
    void *environment, *log;
} Model;

static int instances;

static void say(Model *m, int status, const char *message) {
#if VERSION == 3
    ((void (*)(void *, int, const char *, const char *))m->log)(m->environment, status, "all", message);
#else
    ((void (*)(void *, const char *, int, const char *, const char *, ...))m->log)(m, m->name, status, "all", "%s", message);
#endif
}

static void *create(const char *name, void *log, void *environment) {
    Model *m = calloc(1, sizeof *m);
    snprintf(m->name, sizeof m->name, "%s", name);
    m->log = log, m->environment = environment;
    m->v[GAIN] = m->v[MODE] = m->v[NEXT] = 1, m->v[INSTANCES] = ++instances;
    return m;
}

static int step(Model *m, double time, double size) {
    double *v = m->v;
    int fault = time >= v[FAULT_TIME] ? (int)v[FAULT] : NONE;
    v[Y] = fault == NOT_A_NUMBER ? NAN : v[GAIN] * v[U];
    v[COUNT] += v[INCREMENT], v[DONE] = !v[FLAG], v[NEXT] = v[MODE] + 1, v[SMALL] = v[TINY] + 1, v[LAST_STEP] = size;
    for (int i = 0; i < 3; i++) v[DOUBLED + i] = 2 * v[VECTOR + i];
    snprintf(m->text[GREETING], sizeof m->text[0], "hello %.80s", m->text[NAME]);
    if (fault == CRASH) *(volatile int *)8 = 1;
    if (fault == QUIT) exit(0);
    if (fault == HANG) puts("hanging"), fflush(stdout), say(m, 1, "hanging");
    while (*(volatile int *)&fault == HANG) {}
    while (fault == CHATTER) say(m, 0, "still here");
    if (fault == WARN) say(m, 1, "the oil is 100% hot");
    if (fault == ERROR || fault == FATAL) say(m, 3, "the shaft broke");
    return fault == ERROR ? 3 : fault == FATAL ? 4 : fault == END ? 2 : fault == WARN;
}

#define WIDTH(reference) (VERSION == 3 && (reference == VECTOR || reference == DOUBLED) ? 3 : 1)
#define ACCESS(Name, T)                                                                  \
    API int F(Get##Name)(Model *m, const unsigned *vr, size_t n, T *values) {            \
        for (size_t i = 0; i < n; i++)                                                   \
            for (int k = 0; k < WIDTH(vr[i]); k++) *values++ = (T)m->v[vr[i] + k];       \
        return 0;                                                                        \
    }                                                                                    \
    API int F(Set##Name)(Model *m, const unsigned *vr, size_t n, const T *values) {      \
        for (size_t i = 0; i < n; i++)                                                   \
            for (int k = 0; k < WIDTH(vr[i]); k++) m->v[vr[i] + k] = (double)*values++;  \
        return 0;                                                                        \
    }

ACCESS(Boolean, Boolean)

API int F(GetString)(Model *m, const unsigned *vr, size_t n, const char **values) {
    for (size_t i = 0; i < n; i++) values[i] = m->text[vr[i] - 30];
    return 0;
}

API int F(SetString)(Model *m, const unsigned *vr, size_t n, const char **values) {
    for (size_t i = 0; i < n; i++) snprintf(m->text[vr[i] - 30], sizeof m->text[0], "%s", values[i]);
    return 0;
}

#if VERSION == 1
typedef struct { void *log, *allocate, *release, *finished; } Callbacks;
API void *F(InstantiateSlave)(const char *name, const char *guid, const char *location, const char *type, double timeout,
                              char visible, char interactive, Callbacks callbacks, char logging) {
    return create(name, callbacks.log, NULL);
}
API void F(FreeSlaveInstance)(Model *m) { free(m), instances--; }
#elif VERSION == 2
API void *F(Instantiate)(const char *name, int type, const char *guid, const char *resources, void **callbacks) {
    return create(name, callbacks[0], callbacks[4]);
}
API int F(GetBooleanStatus)(Model *m, int kind, int *value) { return *value = m->v[FAULT] == END, 0; }
#else
API void *F(InstantiateCoSimulation)(const char *name, const char *token, const char *resources, char visible, char logging,
                                     char events, char early, void *required, size_t count, void *environment, void *log) {
    return create(name, log, environment);
}
API int F(DoStep)(Model *m, double time, double size, char keep, char *event, char *terminate, char *early, double *reached) {
    int status = step(m, time, size);
    *event = *early = 0, *terminate = status == 2, *reached = time + size;
    return status == 2 ? 0 : status;
}
ACCESS(Float64, double) ACCESS(Float32, float) ACCESS(Int32, int32_t) ACCESS(Int64, int64_t) ACCESS(UInt8, uint8_t)
#endif

#if VERSION < 3
API int F(DoStep)(Model *m, double time, double size) { return step(m, time, size); }
ACCESS(Real, double) ACCESS(Integer, int)
#endif
#if VERSION > 1
API void F(FreeInstance)(Model *m) { free(m), instances--; }
#endif

/* foreign.py appends a function that does nothing for each other name of the standard. */
