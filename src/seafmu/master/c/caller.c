/* The master's side of an isolated FMU. Each FMI function has a stand-in here with the same arguments, which takes a
 * Link for the instance. So the step loop and the solver call an isolated FMU as they call any other. */
#define _POSIX_C_SOURCE 200809L
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "protocol.h"

#define EXPORT __attribute__((visibility("default")))
enum { SOUND, GONE, SILENT, ABANDONED };
enum { SLICE_MILLISECONDS = 100 };

typedef struct {
    int64_t requests, replies; /* Pipes that do not block. */
    double timeout;
    int (*may_wait)(double seconds); /* Asked once in each slice of a long call. */
    void (*log)(const char *instance, int status, const char *message);
    const char *name;
    int64_t fault, exception; /* After a fault, every call is fatal. `exception` is a code of Windows. */
    char *bytes;
    size_t room;
} Link;

/* An Argument, and where its bytes are. */
typedef struct {
    Argument a;
    void *bytes;
} Passed;

static char *reserve(Link *link, size_t size) {
    if (size > link->room && !(link->bytes = realloc(link->bytes, link->room = 2 * size + 4096))) abort();
    return link->bytes;
}

/* Time is counted in slices, so that a master that was suspended does not take that for a hang. */
static void wait_for(Link *link, int64_t pipe, short event, double *waited) {
    int ready = poll(&(struct pollfd){.fd = (int)pipe, .events = event}, 1, SLICE_MILLISECONDS);
    if (ready > 0) return;
    if (ready == 0) *waited += 1e-3 * SLICE_MILLISECONDS;
    link->fault = *waited >= link->timeout ? SILENT : link->may_wait(*waited) ? SOUND : ABANDONED;
}

static size_t append(Link *link, size_t used, const void *bytes, size_t size) {
    if (size) memcpy(reserve(link, used + size + 8) + used, bytes, size);
    return used + size;
}

static size_t pack(Link *link, int operation, const char *name, Passed *passed, int count) {
    Request request = {0, (uint32_t)operation, (uint32_t)count, ""};
    size_t used = sizeof request + count * sizeof(Argument);
    reserve(link, used);
    for (int i = 0; i < count; i++) {
        Argument *a = &passed[i].a;
        size_t first = used;
        if (a->kind == GIVEN || a->kind == BOTH) used = append(link, used, passed[i].bytes, a->size);
        for (uint64_t k = 0; a->kind == GIVEN_TEXTS && k < a->value; k++) {
            const char *text = ((const char **)passed[i].bytes)[k];
            a->size = (uint32_t)((used = append(link, used, text, strlen(text) + 1)) - first);
        }
        used = padded(used);
        memcpy(link->bytes + sizeof request + i * sizeof *a, a, sizeof *a);
    }
    request.size = (uint32_t)used;
    strncpy(request.name, name, NAME_SIZE - 1);
    memcpy(link->bytes, &request, sizeof request);
    return used;
}

/* The strings stay in the link's buffer until its next call, which is as long as FMI promises. */
static void unpack(const Link *link, const Passed *passed, int count) {
    size_t used = sizeof(Reply);
    for (int i = 0; i < count; i++, used = padded(used)) {
        const Argument *a = &passed[i].a;
        if (a->kind == TAKEN || a->kind == BOTH) memcpy(passed[i].bytes, link->bytes + used, a->size), used += a->size;
        for (uint64_t k = 0; a->kind == TAKEN_TEXTS && k < a->value; k++) {
            ((const char **)passed[i].bytes)[k] = link->bytes + used;
            used += strlen(link->bytes + used) + 1;
        }
    }
}

static int ask(Link *link, int operation, const char *name, Passed *passed, int count) {
    double waited = 0, began = seconds_now();
    size_t size = pack(link, operation, name, passed, count);
    for (size_t sent = 0; sent < size && !link->fault;) {
        ssize_t more = write((int)link->requests, link->bytes + sent, size - sent);
        if (more >= 0) sent += (size_t)more;
        else if (errno == EAGAIN || errno == EINTR) wait_for(link, link->requests, POLLOUT, &waited);
        else link->fault = GONE;
    }
    /* What the FMU's own threads log after the reply is read with the next one, so reads stop at a message's end. */
    for (size_t have = 0; !link->fault;) {
        Reply *reply = (Reply *)link->bytes;
        size = have < sizeof *reply ? sizeof *reply : reply->size;
        if (have < size) {
            ssize_t more = read_soon((int)link->replies, reserve(link, size) + have, size - have);
            if (more > 0) have += (size_t)more;
            else if (more < 0 && (errno == EAGAIN || errno == EINTR)) wait_for(link, link->replies, POLLIN, &waited);
            else link->fault = GONE;
        } else if (reply->kind == RETURNED) {
            unpack(link, passed, count);
            return (int)reply->status;
        } else if (reply->kind == LOGGED) { /* An FMU that logs without end is never waited for, and hangs too. */
            link->log(link->name, (int)reply->status, (char *)(reply + 1));
            double since = seconds_now() - began;
            have = 0, link->fault = since >= link->timeout ? SILENT : link->may_wait(since) ? SOUND : ABANDONED;
        } else {
            link->exception = reply->status, link->fault = GONE;
        }
    }
    return operation == CALL ? FMI_FATAL : 0;
}

#define W(x) {{INTEGER, 0, {.value = (uint64_t)(x)}}, NULL}
#define R(x) {{REAL, 0, {.real = x}}, NULL}
#define BYTES(kind, x, n) {{kind, (uint32_t)((n) * sizeof *(x)), {0}}, (void *)(x)}
#define IN(x, n) BYTES(GIVEN, x, n)
#define OUT(x, n) BYTES(TAKEN, x, n)
#define ONE(x) BYTES(BOTH, x, 1)
#define TEXT(x) IN(x, strlen(x) + 1)
#define IN_TEXTS(x, n) {{GIVEN_TEXTS, 0, {.value = n}}, (void *)(x)}
#define OUT_TEXTS(x, n) {{TAKEN_TEXTS, 0, {.value = n}}, (void *)(x)}
#define ASK(operation, name, ...)                                              \
    {                                                                          \
        Passed passed[] = {__VA_ARGS__};                                       \
        return ask(link, operation, name, passed, sizeof passed / sizeof *passed); \
    }

EXPORT int seafmu_load(Link *link, const char *path, const char *prefix) ASK(LOAD, "", TEXT(path), TEXT(prefix))
EXPORT int seafmu_find(Link *link, const char *name) { return ask(link, FIND, name, NULL, 0); }
EXPORT int seafmu_instantiate(Link *link, const char *name, int version, int is_exchange, int logs, const char *token,
                              const char *resources)
    ASK(INSTANTIATE, name, W(version), W(is_exchange), W(logs), TEXT(link->name), TEXT(token), TEXT(resources))
EXPORT void seafmu_unlink(Link *link) { free(link->bytes), link->bytes = NULL, link->room = 0; }

/* The stand-in for version 2's DoStep is hosted2DoStep. */
#define PARAMETERS(...) (Link *link, __VA_ARGS__)
#define HOSTED(v, name, parameters, ...) EXPORT int hosted##v##name PARAMETERS parameters ASK(CALL, #name, __VA_ARGS__)
#define PLAIN(v, name) EXPORT int hosted##v##name(Link *link) { return ask(link, CALL, #name, NULL, 0); }

#define ACCESS(v, Name, T, in, out)                                                              \
    HOSTED(v, Get##Name, (const uint32_t *vr, size_t n, T *x), IN(vr, n), W(n), out(x, n))       \
    HOSTED(v, Set##Name, (const uint32_t *vr, size_t n, T *x), IN(vr, n), W(n), in(x, n))
#define ACCESS_3(Name, T, in, out)                                                                                  \
    HOSTED(3, Get##Name, (const uint32_t *vr, size_t n, T *x, size_t count), IN(vr, n), W(n), out(x, count), W(count)) \
    HOSTED(3, Set##Name, (const uint32_t *vr, size_t n, T *x, size_t count), IN(vr, n), W(n), in(x, count), W(count))
#define SINCE_2(v, Boolean, State, Deserialize)                                                                     \
    PLAIN(v, EnterEventMode) PLAIN(v, EnterContinuousTimeMode) PLAIN(v, ExitInitializationMode)                     \
    PLAIN(v, Terminate) PLAIN(v, FreeInstance) PLAIN(v, Reset)                                                      \
    HOSTED(v, SetTime, (double time), R(time))                                                                      \
    HOSTED(v, SetContinuousStates, (double *x, size_t n), IN(x, n), W(n))                                           \
    HOSTED(v, GetContinuousStates, (double *x, size_t n), OUT(x, n), W(n))                                          \
    HOSTED(v, GetNominalsOfContinuousStates, (double *x, size_t n), OUT(x, n), W(n))                                \
    HOSTED(v, GetEventIndicators, (double *x, size_t n), OUT(x, n), W(n))                                           \
    HOSTED(v, CompletedIntegratorStep, (Boolean last, Boolean *event, Boolean *end), W(last), ONE(event), ONE(end)) \
    HOSTED(v, GetFMU##State, (void **state), ONE(state))                                                            \
    HOSTED(v, SetFMU##State, (void *state), W(state))                                                               \
    HOSTED(v, FreeFMU##State, (void **state), ONE(state))                                                           \
    HOSTED(v, SerializedFMU##State##Size, (void *state, size_t *size), W(state), ONE(size))                         \
    HOSTED(v, SerializeFMU##State, (void *state, char *bytes, size_t size), W(state), OUT(bytes, size), W(size))    \
    HOSTED(v, Deserialize##FMU##State, (char *bytes, size_t size, void **state), IN(bytes, size), W(size), ONE(state))

ACCESS(1, Real, double, IN, OUT) ACCESS(1, Integer, int32_t, IN, OUT)
ACCESS(1, Boolean, char, IN, OUT) ACCESS(1, String, char *, IN_TEXTS, OUT_TEXTS)
PLAIN(1, TerminateSlave) PLAIN(1, FreeSlaveInstance) PLAIN(1, ResetSlave)
HOSTED(1, InitializeSlave, (double start, char stops, double stop), R(start), W(stops), R(stop))
HOSTED(1, DoStep, (double time, double step, char is_new), R(time), R(step), W(is_new))

typedef struct {
    int flags[5];
    double next_time;
} EventInfo;

ACCESS(2, Real, double, IN, OUT) ACCESS(2, Integer, int32_t, IN, OUT)
ACCESS(2, Boolean, int, IN, OUT) ACCESS(2, String, char *, IN_TEXTS, OUT_TEXTS)
SINCE_2(2, int, state, DeSerialize)
PLAIN(2, EnterInitializationMode)
HOSTED(2, SetupExperiment, (int has_tolerance, double tolerance, double start, int stops, double stop), W(has_tolerance),
       R(tolerance), R(start), W(stops), R(stop))
HOSTED(2, DoStep, (double time, double step, int last), R(time), R(step), W(last))
HOSTED(2, GetBooleanStatus, (int kind, int *value), W(kind), ONE(value))
HOSTED(2, GetRealStatus, (int kind, double *value), W(kind), ONE(value))
HOSTED(2, NewDiscreteStates, (EventInfo *info), ONE(info))
HOSTED(2, GetDerivatives, (double *x, size_t n), OUT(x, n), W(n))

ACCESS_3(Float64, double, IN, OUT) ACCESS_3(Float32, float, IN, OUT) ACCESS_3(Boolean, bool, IN, OUT)
ACCESS_3(Int8, int8_t, IN, OUT) ACCESS_3(Int16, int16_t, IN, OUT) ACCESS_3(Int32, int32_t, IN, OUT)
ACCESS_3(UInt8, uint8_t, IN, OUT) ACCESS_3(UInt16, uint16_t, IN, OUT) ACCESS_3(UInt32, uint32_t, IN, OUT)
ACCESS_3(Int64, int64_t, IN, OUT) ACCESS_3(UInt64, uint64_t, IN, OUT) ACCESS_3(String, char *, IN_TEXTS, OUT_TEXTS)
SINCE_2(3, bool, State, Deserialize)
PLAIN(3, EnterConfigurationMode) PLAIN(3, ExitConfigurationMode)
HOSTED(3, EnterInitializationMode, (bool has_tolerance, double tolerance, double start, bool stops, double stop),
       W(has_tolerance), R(tolerance), R(start), W(stops), R(stop))
HOSTED(3, DoStep, (double time, double step, bool last, bool *event, bool *end, bool *early, double *reached), R(time),
       R(step), W(last), ONE(event), ONE(end), ONE(early), ONE(reached))
HOSTED(3, UpdateDiscreteStates, (bool *again, bool *end, bool *nominals, bool *values, bool *has_next, double *next),
       ONE(again), ONE(end), ONE(nominals), ONE(values), ONE(has_next), ONE(next))
HOSTED(3, GetContinuousStateDerivatives, (double *x, size_t n), OUT(x, n), W(n))
