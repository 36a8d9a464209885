/* The part of the FMI wrapper that all FMI versions share: one instance, and how it steps.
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

#define MAX_SUBSTEPS 1e8
#define TOKEN_SIZE 40

/* Around what a master never calls. The time goes into the equations, and optimising the rest slows every cold start. */
#ifdef __clang__
#define BEGIN_UNOPTIMISED _Pragma("clang optimize off")
#define END_UNOPTIMISED _Pragma("clang optimize on")
#else
#define BEGIN_UNOPTIMISED
#define END_UNOPTIMISED
#endif

/* Co-simulation runs in STEPPING, and model exchange in AT_EVENT and CONTINUOUS. */
enum { INSTANTIATED = 1, INITIALIZING = 2, STEPPING = 4, TERMINATED = 8, FAILED = 16, AT_EVENT = 32, CONTINUOUS = 64 };
#define RUNNING (STEPPING | AT_EVENT | CONTINUOUS)

/* All that changes during a run. The fields have one width, so a saved state has one form on every platform. */
typedef struct {
    int64_t mode, stale_setup, stale_outputs, samples, events_done;
    double start_time;
    double v[SIZE];
} State;

typedef struct {
    State state;
    char *name;
    void *environment;
    void (*log)(void); /* The importer's logger. Its true type depends on the FMI version. */
    int is_exchange, is_discarded;
    double result[RESULT_SIZE];
    double work[WORK_SIZE];
    casadi_int integer_work[INTEGER_WORK_SIZE];
} Instance;

typedef struct {
    char token[TOKEN_SIZE];
    uint64_t checksum;
    State state;
} Serialized;

typedef int Equations(const double **, double **, casadi_int *, double *, int);

static void log_error(Instance *self, const char *message);

/* Log why a call fails. Returns 0, as does every function here that fails. */
static int refuse(Instance *self, const char *format, ...) {
    char message[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    if (self && self->log) log_error(self, message);
    return 0;
}

static int fail(Instance *self) {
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

/* Evaluation */

static inline int evaluate(Instance *self, Equations *equations, double *result) {
    const double *arguments[ARGUMENT_COUNT];
    double *results[RESULT_COUNT];
    arguments[0] = self->state.v;
    results[0] = result;
    return equations(arguments, results, self->integer_work, self->work, 0) == 0;
}

/* Only the equations of a whole system can fail, and they leave the reason in their work space. */
static inline int evaluate_into(Instance *self, Equations *equations, int first, int count) {
    if (!evaluate(self, equations, self->result) && IS_SYSTEM) {
        refuse(self, "%s", (const char *)self->work);
        return fail(self);
    }
    memcpy(self->state.v + first, self->result, count * sizeof(double));
    return 1;
}

static int name_the_non_finite(Instance *self, int first) {
    while (isfinite(self->state.v[first])) first++;
    refuse(self, "%s is not finite", names[first]);
    return fail(self);
}

static inline int all_finite(Instance *self, int first, int count) {
    uint64_t bits, carry = 0;
    for (int i = 0; i < count; i++) { /* Adding one to an exponent that is all ones carries into the top bit. */
        memcpy(&bits, self->state.v + first + i, sizeof bits);
        carry |= (bits & UINT64_C(0x7ff0000000000000)) + UINT64_C(0x0010000000000000);
    }
    return carry >> 63 ? name_the_non_finite(self, first) : 1;
}

static int out_of_bounds(Instance *self, int index, const char *rule, double bound) {
    refuse(self, "%s = %g is not valid: it must be %s %g", names[index], self->state.v[index], rule, bound);
    return fail(self);
}

static int setup(Instance *self) {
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
    evaluate_into(self, model_setup, MAX_STEP, SIZE - MAX_STEP);
    for (int i = 0; i < CONDITION_COUNT; i++) {
        if (self->result[SIZE - MAX_STEP + i] == 0) {
            refuse(self, "%s", conditions[i]);
            return fail(self);
        }
    }
    self->state.stale_setup = 0;
    return all_finite(self, MAX_STEP, NAMED_SIZE - MAX_STEP);
}

/* Bring all that is computed up to date with the parameters, the inputs and the states. */
static inline int refresh(Instance *self) {
    State *state = &self->state;
    if (state->stale_setup && !setup(self)) return 0;
    if (state->mode == INITIALIZING) {
        if (!all_finite(self, INPUTS, INPUT_COUNT)) return 0;
        if (!evaluate_into(self, model_initialize, STATES, STATE_COUNT)) return 0;
    }
    if (!all_finite(self, STATES, state->mode == INITIALIZING ? STATE_COUNT : CONTINUOUS_COUNT)) return 0;
    evaluate_into(self, model_outputs, OUTPUTS, OUTPUT_COUNT);
    state->stale_outputs = 0;
    return all_finite(self, OUTPUTS, OUTPUT_COUNT);
}

/* Stepping. Each of the equations is called from one place, so that the compiler builds it into its caller. */

/* Take `count` steps of length `h`, or only give the present `rates` if that is not NULL. Built in here, what the
 * equations compute from the held inputs is computed once for all stages. */
static void runge_kutta(Instance *self, double h, double count, double *rates) {
#if CONTINUOUS_COUNT > 0
    double *v = self->state.v, *x = v + STATES, begin = v[TIME];
    for (double index = 0; index < count; index++) {
        double t = begin + index * h, x0[CONTINUOUS_COUNT], k[4][CONTINUOUS_COUNT];
        memcpy(x0, x, sizeof x0);
        v[TIME] = t;
        for (int stage = 0;; stage++) {
            double reach = stage < 2 ? 0.5 * h : h;
            evaluate(self, model_derivatives, k[stage]);
            if (rates) {
                for (int i = 0; i < CONTINUOUS_COUNT; i++) rates[i] = k[stage][i];
                return;
            }
            if (stage == 3) break;
            v[TIME] = t + reach;
            for (int i = 0; i < CONTINUOUS_COUNT; i++) x[i] = x0[i] + reach * k[stage][i];
        }
        for (int i = 0; i < CONTINUOUS_COUNT; i++)
            x[i] = x0[i] + h / 6 * (k[0][i] + 2 * k[1][i] + 2 * k[2][i] + k[3][i]);
    }
#endif
}

static int take_sample(Instance *self) {
    if (!evaluate_into(self, model_update, STATES, STATE_COUNT) || !all_finite(self, STATES, STATE_COUNT)) return 0;
    self->state.samples++;
    return 1;
}

static double next_sample(const State *state) {
    return IS_SAMPLED ? state->start_time + (double)(state->samples + 1) * state->v[SAMPLE_TIME] : INFINITY;
}

static inline int integrate(Instance *self, double end) {
    double *v = self->state.v;
#if CONTINUOUS_COUNT > 0
    double h = end - v[TIME], count = 1;
    if (h > v[MAX_STEP] * (1 + 1e-6)) {
        count = ceil(h / v[MAX_STEP] - 1e-6);
        if (!(count >= 1 && count <= MAX_SUBSTEPS)) {
            refuse(self, "a step of %g s needs too many sub-steps", h);
            return fail(self);
        }
        h /= count;
    }
    if (h > 0) runge_kutta(self, h, count, NULL);
#endif
    v[TIME] = end;
    return 1;
}

/* Advance to `end` with parameters and inputs held. A sample at `end` itself is taken. */
static inline int advance(Instance *self, double end) {
    State *state = &self->state;
    if (state->stale_setup && !setup(self)) return 0;
    if (!all_finite(self, INPUTS, INPUT_COUNT)) return 0;
    while (IS_SAMPLED) {
        double sample = next_sample(state), slack = 1e-6 * state->v[SAMPLE_TIME] + 1e-15 * fabs(end);
        if (sample > end + slack) break;
        if (!integrate(self, sample > end - slack ? end : sample) || !take_sample(self)) return 0;
    }
    return integrate(self, end);
}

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
    if (!allowed(self, STEPPING, function)) return 0;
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
    memset(&self->state, 0, sizeof self->state);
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
    Instance *self = calloc(1, sizeof *self);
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
