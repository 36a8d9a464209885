/* The part of the FMI wrapper that all FMI versions share: one instance, from its start to its end.
 *
 * All values lie in one vector of doubles, and a value reference is an index into it. The generated tables.h
 * describes that vector, and the generated equations.c computes on it. seafmu.model.instance is this file's twin.
 *
 * A call that the standard forbids is refused, and changes nothing. A bad value puts the instance in its error state.
 */
#include <math.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "derivatives.h"
#include "instance.h"
#ifndef IS_SPLIT
#include "stepping.c"
#endif

#define TOKEN_SIZE 40

/* Around what a master never calls. The time goes into the equations, and optimising the rest slows every cold start. */
#ifdef __clang__
#define BEGIN_UNOPTIMISED _Pragma("clang optimize off")
#define END_UNOPTIMISED _Pragma("clang optimize on")
#define SHORT_LOOP _Pragma("clang loop vectorize(disable) unroll(disable)")
#else
#define SHORT_LOOP
#define BEGIN_UNOPTIMISED
#define END_UNOPTIMISED
#endif

typedef struct {
    char token[TOKEN_SIZE];
    uint64_t checksum;
    State state;
} Serialized;

#define SERIALIZED_BYTES (offsetof(Serialized, state) + STATE_BYTES)

static void log_error(Instance *self, const char *message);

/* Log why a call fails. Returns 0, as does every function here that fails. */
SHARED int refuse(Instance *self, const char *format, ...) {
    char message[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    if (self && self->log) log_error(self, message);
    return 0;
}

SHARED int fail(Instance *self) {
    self->state.mode = FAILED;
    return 0;
}

/* Whether the call that has just failed did so for a point that the importer may simply leave. */
static int was_discarded(Instance *self) {
    int discarded = self && self->is_discarded;
    if (self) self->is_discarded = 0;
    return discarded;
}

static int allowed(Instance *self, int modes, const char *function) {
    int64_t mode;
    if (!self) return 0;
    mode = self->state.mode;
    if (mode & modes) return 1;
    return refuse(self, "%s is not allowed %s", function,
                  mode == INSTANTIATED   ? "before initialisation"
                  : mode == INITIALIZING ? "in initialisation mode"
                  : mode == STEPPING     ? "after initialisation"
                  : mode == AT_EVENT     ? "in event mode"
                  : mode == CONTINUOUS   ? "in continuous-time mode"
                  : mode == TERMINATED   ? "after termination"
                                         : "after an error");
}

SHARED int name_the_non_finite(Instance *self, int first) {
    while (isfinite(self->state.v[first])) first++;
    refuse(self, "%s is not finite", names[first]);
    return fail(self);
}

/* As all_finite, for where it is not worth building in. */
SHARED int check_finite(Instance *self, int first, int count) { return all_finite(self, first, count); }

static int out_of_bounds(Instance *self, int index, const char *rule, double bound) {
    refuse(self, "%s = %g is not valid: it must be %s %g", names[index], self->state.v[index], rule, bound);
    return fail(self);
}

SHARED int setup(Instance *self) {
    double *v = self->state.v;
    for (int i = 0; i < PARAMETER_COUNT; i++) {
        double value = v[PARAMETERS + i];
        if (!isfinite(value)) {
            refuse(self, "%s = %g is not valid: it must be finite", names[PARAMETERS + i], value);
            return fail(self);
        }
        if (value < bounds[i].min) return out_of_bounds(self, PARAMETERS + i, "at least", bounds[i].min);
        if (value <= bounds[i].above) return out_of_bounds(self, PARAMETERS + i, "above", bounds[i].above);
        if (value > bounds[i].max) return out_of_bounds(self, PARAMETERS + i, "at most", bounds[i].max);
    }
    compute_derived(self);
    for (int i = 0; i < CONDITION_COUNT; i++) {
        if (RESULT(self)[SIZE - MAX_STEP + i] == 0) {
            refuse(self, "%s", conditions[i]);
            return fail(self);
        }
    }
    self->state.stale_setup = 0;
    return all_finite(self, MAX_STEP, NAMED_SIZE - MAX_STEP);
}

/* Stepping */

static void play_event(Instance *self) {
    const Event *event = &PRESET.events[self->state.events_done++];
    self->state.v[event->index] = event->value;
    self->state.stale_setup |= (flags[event->index] & IS_PARAMETER) != 0;
}

/* Play the timed events that were built into this FMU, and that fall before `end`. */
static int play_events(Instance *self, double end, double slack) {
    State *state = &self->state;
    while (state->events_done < PRESET.event_count && PRESET.events[state->events_done].time < end - slack) {
        double time = PRESET.events[state->events_done].time;
        if (time > state->v[TIME] + slack && !advance(self, time)) return 0;
        play_event(self);
    }
    return 1;
}

static inline int do_step(Instance *self, double time, double step, const char *function) {
    double *v;
    if (!self || self->state.mode != STEPPING) return allowed(self, STEPPING, function);
    v = self->state.v;
    if (!(step >= 0 && step < INFINITY)) return refuse(self, "the step size %g is not valid", step);
    /* The importer's clock rules, so that rounding cannot add up. The slack admits clocks in single precision. */
    if (!(fabs(time - v[TIME]) <= 1e-3 * step + 1e-6 * fabs(v[TIME]) + 1e-9))
        return refuse(self, "the step starts at %.15g s, but the FMU is at %.15g s", time, v[TIME]);
    v[TIME] = time;
    if (PRESET.event_count && !play_events(self, time + step, 1e-6 * step)) return 0;
    return advance(self, time + step) && refresh(self);
}

/* The life of an instance */

static int reset(Instance *self) {
    if (!self) return 0;
    memset(&self->state, 0, STATE_BYTES);
    memcpy(self->state.v, PRESET.start, OUTPUTS * sizeof(double));
    self->state.mode = INSTANTIATED;
    self->state.stale_setup = self->state.stale_outputs = 1;
    return 1;
}

static void destroy(Instance *self) {
    if (self) free(self->name);
    free(self);
}

/* `objection` is the FMI version's own reason to refuse, or NULL. */
static Instance *create(const char *name, const char *token, void (*log)(void), void *environment, int is_exchange,
                        const char *objection) {
    Instance *self = calloc(1, INSTANCE_BYTES);
    size_t length = name ? strlen(name) : 0;
    if (!self || !(self->name = calloc(length + 1, 1))) {
        destroy(self);
        return NULL;
    }
    if (length) memcpy(self->name, name, length);
    self->log = log;
    self->environment = environment;
    self->is_exchange = is_exchange;
    if (is_exchange && !PRESET.exchange) objection = "this FMU is for co-simulation only";
    if (!length) objection = "the instance has no name";
    if (!token || strcmp(token, PRESET.token)) objection = "the model description does not belong to this binary";
    if (objection) {
        refuse(self, "%s", objection);
        destroy(self);
        return NULL;
    }
    reset(self);
    return self;
}

static int set_start_time(Instance *self, double time, const char *function) {
    if (!allowed(self, INSTANTIATED, function)) return 0;
    if (!isfinite(time)) return refuse(self, "the start time is not finite");
    self->state.start_time = self->state.v[TIME] = time;
    return 1;
}

static int change_mode(Instance *self, int from, int to, const char *function) {
    if (!allowed(self, from, function)) return 0;
    if (from == INITIALIZING && !refresh(self)) return 0;
    self->state.mode = to;
    return 1;
}

static int exit_initialization(Instance *self, const char *function) {
    return self && change_mode(self, INITIALIZING, self->is_exchange ? AT_EVENT : STEPPING, function);
}

#include "access.c"
BEGIN_UNOPTIMISED
#include "exchange.c"
END_UNOPTIMISED
#include "states.c"
