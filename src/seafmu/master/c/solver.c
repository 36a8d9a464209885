/* Stepping a model-exchange FMU of FMI 2 or 3 as if it were one for co-simulation, with CVODE or Euler's method.
 *
 * Between steps the FMU rests in event mode, which is the one mode in which any input or tunable parameter may jump.
 * Within a step its inputs are held. solver.py fills in the Solver, and owns CVODE's objects. */
#define _POSIX_C_SOURCE 200809L
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

#include "waiting.h"

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT __attribute__((visibility("default")))
#endif

enum { FMI_WARNING = 1, FMI_DISCARD = 2, FMI_ERROR = 3 };
enum { CV_ONE_STEP = 2, CV_ROOT_RETURN = 2, CV_RECOVERABLE = 1 };
enum { MOST_ITERATIONS = 1000, MOST_EVENTS = 100000, MOST_STEPS = 5000000 }; /* In one event, and in one step. */
enum { MOST_STALLS = 200 }; /* Steps in a row that are too short to count. */

typedef int Plain(void *);
typedef int Array(void *, double *, size_t);

typedef struct {
    void *instance;
    int64_t version, state_count, indicator_count, needs_completion;
    Plain *enter_event_mode, *enter_continuous_mode;
    int (*set_time)(void *, double);
    Array *set_states, *get_states, *get_rates, *get_indicators, *get_nominals;
    void *update, *complete;

    void *cvode, *vector, *tolerance_vector; /* With no `cvode`, the method is Euler's. */
    int (*advance)(void *, double, void *, double *, int);
    int (*restart)(void *, double, void *);
    int (*set_stop)(void *, double);
    int (*set_tolerances)(void *, double, void *);
    double *(*numbers_of)(void *);

    double tolerance;
    double *states, *tolerances; /* The numbers of the two vectors, of which each has at least one. */
    double *seen, *found;        /* States, rates and indicators, side by side. */
    double time, next_event;
    int64_t is_fresh; /* CVODE's history does not lead up to the present state. */
    int64_t ended, status, stalls;
    const char *refusal; /* Why the FMU last had no derivatives to give. */
    int (*may_wait)(double seconds);
    char reason[400];
} Solver;

static bool ok(Solver *s, int status) {
    if (status >= 0 && status <= FMI_WARNING) return true;
    s->status = status;
    return false;
}

static bool give_up(Solver *s, const char *format, int count) {
    snprintf(s->reason, sizeof s->reason, format, count, s->time, s->refusal ? s->refusal : "");
    return ok(s, FMI_ERROR);
}

/* Times this close are one. An FMU's own reckoning of a sample's time differs from the master's by rounding. */
static double slack(double time, double step) { return 1e-9 * step + 1e-14 * fabs(time); }

static bool move_to(Solver *s, double time, double *states) {
    return ok(s, s->set_time(s->instance, time)) && (!s->state_count || ok(s, s->set_states(s->instance, states, s->state_count)));
}

static bool get(Solver *s, Array *function, double *values, int64_t count) {
    return !count || ok(s, function(s->instance, values, count));
}

static bool look(Solver *s, double *all) {
    int64_t n = s->state_count;
    return get(s, s->get_states, all, n) && get(s, s->get_rates, all + n, n) &&
           get(s, s->get_indicators, all + 2 * n, s->indicator_count);
}

EXPORT int seafmu_rates(double time, void *states, void *rates, Solver *s) {
    double *values = s->numbers_of(rates);
    values[0] = 0;
    if (!move_to(s, time, s->numbers_of(states)) || !get(s, s->get_rates, values, s->state_count))
        return s->refusal = ", beyond which the FMU discards every try", s->status == FMI_DISCARD ? CV_RECOVERABLE : -1;
    for (int64_t i = 0; i < s->state_count; i++)
        if (!isfinite(values[i])) return s->refusal = ", beyond which a derivative is not finite", CV_RECOVERABLE;
    return 0;
}

/* FMI's events lie between z > 0 and z <= 0. CVODE would pass over one that starts from exactly zero. */
EXPORT int seafmu_indicators(double time, void *states, double *values, Solver *s) {
    if (!move_to(s, time, s->numbers_of(states)) || !get(s, s->get_indicators, values, s->indicator_count)) return -1;
    for (int64_t i = 0; i < s->indicator_count; i++) values[i] += values[i] > 0 ? 1e-100 : -1e-100;
    return 0;
}

EXPORT void seafmu_complaint(int line, const char *function, const char *file, const char *message, int code, Solver *s) {
    snprintf(s->reason, sizeof s->reason, "CVODE gave up: %s", message ? message : "");
}

static bool update_once(Solver *s, bool *again) {
    bool end = false, has_next = false, changed[2];
    double next = 0;
    if (s->version == 2) {
        struct { int again, end, nominals, values, has_next; double next; } info = {0};
        if (!ok(s, ((int (*)(void *, void *))s->update)(s->instance, &info))) return false;
        *again = info.again, end = info.end, has_next = info.has_next, next = info.next;
    } else if (!ok(s, ((int (*)(void *, bool *, bool *, bool *, bool *, bool *, double *))s->update)(
                          s->instance, again, &end, changed, changed + 1, &has_next, &next))) {
        return false;
    }
    s->ended |= end, s->next_event = has_next ? next : INFINITY;
    return true;
}

/* The event iteration. */
static bool update(Solver *s) {
    for (int count = 0; !s->ended; count++) {
        bool again = false;
        if (count == MOST_ITERATIONS) return give_up(s, "its event has not settled after %d iterations, at %.10g s", count);
        if (!update_once(s, &again)) return false;
        if (!again) break;
    }
    return true;
}

/* Leave event mode. CVODE keeps its order and its step if the event has changed nothing that it can see. */
static bool resume(Solver *s) {
    int64_t n = s->state_count;
    if (!ok(s, s->enter_continuous_mode(s->instance)) || !look(s, s->found)) return false;
    size_t size = (2 * n + s->indicator_count) * sizeof(double);
    s->is_fresh |= memcmp(s->seen, s->found, size) != 0;
    memcpy(s->seen, s->found, size);
    memcpy(s->states, s->found, n * sizeof(double));
    if (!s->cvode || !s->is_fresh) return true;
    s->is_fresh = 0, s->tolerances[0] = 1;
    if (!get(s, s->get_nominals, s->tolerances, n)) return false;
    for (int64_t i = 0; i < (n ? n : 1); i++) { /* The standard's rule for the absolute tolerance. */
        double nominal = fabs(s->tolerances[i]);
        s->tolerances[i] = 0.01 * s->tolerance * (nominal > 0 && isfinite(nominal) ? nominal : 1);
    }
    return (!s->restart(s->cvode, s->time, s->vector) && !s->set_tolerances(s->cvode, s->tolerance, s->tolerance_vector)) ||
           ok(s, FMI_ERROR);
}

static bool complete(Solver *s, bool *event) {
    bool wanted = false, end = false;
    int flags[2] = {0};
    if (!s->needs_completion) return true;
    int status = s->version == 2 ? ((int (*)(void *, int, int *, int *))s->complete)(s->instance, 0, flags, flags + 1)
                                 : ((int (*)(void *, bool, bool *, bool *))s->complete)(s->instance, false, &wanted, &end);
    *event |= wanted || flags[0], s->ended |= end || flags[1];
    return ok(s, status);
}

/* One step of the method toward `until`. Euler's method sees a state event only at the end of its step. */
static bool integrate(Solver *s, double until, double close, bool *event) {
    int64_t n = s->state_count;
    double reached = until;
    if (!s->cvode) {
        for (int64_t i = 0; i < n; i++) s->states[i] += (until - s->time) * s->seen[n + i];
    } else if (until - s->time <= close || !(n + s->indicator_count)) {
        s->is_fresh = 1;
    } else {
        s->set_stop(s->cvode, until);
        int flag = s->advance(s->cvode, until, s->vector, &reached, CV_ONE_STEP);
        if (flag < 0) return s->status > FMI_DISCARD ? false : ok(s, FMI_ERROR);
        *event = flag == CV_ROOT_RETURN, s->is_fresh |= *event, s->status = 0, s->reason[0] = 0;
        s->stalls = reached - s->time < 1e-3 * close ? s->stalls + 1 : 0;
        if (s->stalls > MOST_STALLS) return give_up(s, "its solver has made no headway in %d steps, at %.10g s%s", MOST_STALLS);
    }
    s->time = reached;
    return move_to(s, reached, s->states) && complete(s, event);
}

/* Integrate to the next event, or to `end`, and carry out the event there. */
static bool go_to_event(Solver *s, double end, double close, int *steps, double began) {
    double until = s->next_event <= end + close ? fmax(s->next_event, s->time) : end;
    bool event = false;
    if (s->next_event <= s->time) until = end; /* The FMU has had its event at this time. */
    if (until > end - close) until = fmax(until, end);
    while (s->time < until && !event && !s->ended) {
        if (++*steps > MOST_STEPS) return give_up(s, "its solver has taken %d steps, and has come only to %.10g s", MOST_STEPS);
        if (*steps % 64 == 0 && seconds_now() - began > 0.1 && !s->may_wait(seconds_now() - began))
            return give_up(s, "it was interrupted after %d steps of its solver, at %.10g s", *steps);
        if (!integrate(s, until, close, &event)) return false;
    }
    return s->ended || (look(s, s->seen) && ok(s, s->enter_event_mode(s->instance)) && update(s));
}

/* The first event, which follows initialisation. */
EXPORT int seafmu_begin(Solver *s, double time) {
    s->time = time, s->is_fresh = 1, s->ended = s->status = 0;
    return update(s) ? 0 : (int)s->status;
}

/* As fmi3DoStep. */
EXPORT int seafmu_step(Solver *s, double time, double step, bool last, bool *event, bool *ended, bool *early, double *reached) {
    double end = time + step, close = slack(end, step), began = seconds_now();
    int steps = 0;
    s->refusal = NULL;
    if (!(fabs(s->time - time) <= 1e3 * close)) s->time = time, s->is_fresh = 1;
    bool is_sound = update(s);
    for (int events = 0; is_sound && !s->ended && s->time < end; events++) {
        is_sound = events < MOST_EVENTS ? resume(s) && go_to_event(s, end, close, &steps, began)
                                        : give_up(s, "it chatters, with %d events in one step, at %.10g s", events);
    }
    *event = *early = false, *ended = is_sound && s->ended, *reached = s->time;
    return is_sound ? 0 : s->status == FMI_DISCARD ? FMI_ERROR : (int)s->status;
}
