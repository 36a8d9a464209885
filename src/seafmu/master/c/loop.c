/* The master's inner loop, over tables of FMI function pointers that seafmu.master.transfers fills in.
 * Every value that passes between FMUs, or is recorded, lies in `signals` as a double. */
#define _POSIX_C_SOURCE 200809L
#include <math.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT __attribute__((visibility("default")))
#endif
#define INLINE static inline __attribute__((always_inline))

#include "pool.c"

enum { FMI_WARNING = 1, FMI_DISCARD = 2, FMI2_LAST_SUCCESSFUL_TIME = 2, FMI2_TERMINATED = 3 };
enum { DONE, ENDED, SET_FAILED, STEP_FAILED, GET_FAILED, NOT_FINITE, RETURNED_EARLY };

#define NUMBER_TYPES(X) \
    X(1, float, ) X(2, int8_t, round) X(3, uint8_t, round) X(4, int16_t, round) X(5, uint16_t, round) \
    X(6, int32_t, round) X(7, uint32_t, round) X(8, int64_t, round) X(9, uint64_t, round)

/* One call that gets or sets the variables of one type. An FMI 3 array has one reference and many values.
 * Setting: values = factors * signals[slots] + offsets. Getting: signals[slots[0] + i] = factors * values + offsets. */
typedef struct {
    void *function;
    int64_t type; /* 0 for double, or a number from NUMBER_TYPES. */
    int64_t takes_count, reference_count, count;
    const uint32_t *references;
    const int64_t *slots;
    const double *factors, *offsets;
    double *values;
    void *typed_values;
    int64_t checked; /* A value that is not finite is a failure. */
    int64_t direct;  /* Doubles with no scaling, side by side in `signals`: the FMU gets a pointer to them there. */
} Transfer;

/* One term of a sum that drives an input. The terms of a sum lie together. */
typedef struct {
    int64_t sum, source;
    double factor;
} Term;

typedef struct {
    void *instance, *stepped; /* `do_step` takes the second: the instance too, or the solver of one for model exchange. */
    void *do_step, *get_boolean_status, *get_real_status;
    int64_t version; /* That of `do_step`. */
    int64_t every, next; /* It steps once in `every` steps, and next when step number `next` ends. */
    int64_t forced;      /* It must catch up at the next move, due or not. */
    int64_t quiet;       /* It does so, or last did, unseen: its inputs and outputs are held as they were. */
    int64_t whole;       /* It stands on a point of its own grid. */
    double time;
    double stop; /* Rounding must not carry a step past this, which the FMU was told as the stop time. */
    int64_t setter_count, getter_count, term_count;
    Transfer *setters, *getters;
    Term *terms;
    double seconds;                      /* The wall time in its calls, as estimated from the steps that are timed. */
    int64_t has_stepped, result, status; /* These, with the next two, are of a step that the pool takes. */
    double size, reached;
} Slave;

typedef struct {
    int64_t slave_count;
    Slave *slaves;
    double *signals;
    int64_t jacobi;
    double start, step, numerator, denominator; /* Step k ends at start + k * numerator / denominator. */
    int64_t steps;
    double time;
    int64_t record_every, column_count, row_count;
    const int64_t *columns;
    double *rows;
    volatile int64_t current; /* The slave that is being called. After a failure, the one at fault. */
    int64_t detail;           /* The status that it returned, or the slot that is not finite. */
    Pool *pool;
    const int64_t *members;  /* The slaves that the pool may step, with the slowest first. */
    int64_t untimed, chance; /* The steps until the next that is timed, and the state of a random generator. */
    double weight;           /* How many steps that one stands for. */
} Loop;

static inline int call(const Transfer *t, void *instance, void *values) {
    typedef int Plain(void *, const uint32_t *, size_t, void *);
    typedef int Counted(void *, const uint32_t *, size_t, void *, size_t);
    if (t->takes_count) return ((Counted *)t->function)(instance, t->references, t->reference_count, values, t->count);
    return ((Plain *)t->function)(instance, t->references, t->reference_count, values);
}

static inline int failed(int64_t *detail, int status) {
    if (status >= 0 && status <= FMI_WARNING) return 0;
    *detail = status;
    return 1;
}

/* Converting a double that is out of range is undefined, so it saturates first. */
#define LOWEST(T) ((T)-1 < 0 ? -ldexp(1, 8 * sizeof(T) - 1) : 0)
#define BEYOND(T) ldexp(1, 8 * sizeof(T) - ((T)-1 < 0))
#define NARROW(code, T, whole)                                                                                \
    case code:                                                                                                \
        for (int64_t i = 0; i < t->count; i++)                                                                \
            ((T *)t->typed_values)[i] =                                                                       \
                code == 1 ? (T)t->values[i] : (T)fmax(LOWEST(T), fmin(whole(t->values[i]), nextafter(BEYOND(T), 0))); \
        break;
#define WIDEN(code, T, whole)                                                               \
    case code:                                                                              \
        for (int64_t i = 0; i < t->count; i++) t->values[i] = (double)((T *)t->typed_values)[i]; \
        break;

static void narrow(const Transfer *t) { switch (t->type) { NUMBER_TYPES(NARROW) } }
static void widen(const Transfer *t) { switch (t->type) { NUMBER_TYPES(WIDEN) } }

INLINE int set_inputs(Loop *loop, const Slave *slave) {
    double *signals = loop->signals;
    for (const Term *term = slave->terms; term < slave->terms + slave->term_count; term++) {
        double so_far = term > slave->terms && term[-1].sum == term->sum ? signals[term->sum] : 0;
        signals[term->sum] = so_far + term->factor * signals[term->source];
    }
    for (const Transfer *t = slave->setters; t < slave->setters + slave->setter_count; t++) {
        if (t->direct) {
            if (failed(&loop->detail, call(t, slave->instance, signals + t->slots[0]))) return SET_FAILED;
            continue;
        }
        double *restrict values = t->values;
        for (int64_t i = 0, n = t->count; i < n; i++) values[i] = t->factors[i] * signals[t->slots[i]] + t->offsets[i];
        if (t->type) narrow(t);
        if (failed(&loop->detail, call(t, slave->instance, t->type ? t->typed_values : t->values))) return SET_FAILED;
    }
    return DONE;
}

INLINE int get_outputs(Loop *loop, const Slave *slave) {
    for (const Transfer *t = slave->getters; t < slave->getters + slave->getter_count; t++) {
        double *signals = loop->signals + t->slots[0], *values = t->direct ? signals : t->values;
        if (failed(&loop->detail, call(t, slave->instance, t->type ? t->typed_values : values))) return GET_FAILED;
        if (t->type) widen(t);
        for (int64_t i = 0, n = t->checked ? t->count : 0; i < n; i++) {
            if (!isfinite(values[i])) {
                loop->detail = t->slots[i];
                return NOT_FINITE;
            }
        }
        for (int64_t i = 0, n = t->direct ? 0 : t->count; i < n; i++) signals[i] = t->factors[i] * values[i] + t->offsets[i];
    }
    return DONE;
}

/* Step to *time. Returns ENDED if the FMU asks for the run to end, and *time is then as far as it came. */
INLINE int do_step(const Slave *slave, double step, double *time, int64_t *detail) {
    int status, ended = 0;
    double reached = *time;
    if (slave->time + step > slave->stop && *time <= slave->stop) step = slave->stop - slave->time;
    if (slave->version == 2) {
        status = ((int (*)(void *, double, double, int))slave->do_step)(slave->stepped, slave->time, step, 1);
        if (status == 0) return DONE;
        if (status == FMI_DISCARD && slave->get_boolean_status)
            ((int (*)(void *, int, int *))slave->get_boolean_status)(slave->instance, FMI2_TERMINATED, &ended);
        if (ended && slave->get_real_status &&
            ((int (*)(void *, int, double *))slave->get_real_status)(slave->instance, FMI2_LAST_SUCCESSFUL_TIME, &reached) >
                FMI_WARNING)
            reached = *time;
    } else if (slave->version == 3) {
        bool event = false, terminate = false, early = false;
        status = ((int (*)(void *, double, double, bool, bool *, bool *, bool *, double *))slave->do_step)(
            slave->stepped, slave->time, step, true, &event, &terminate, &early, &reached);
        ended = terminate && status >= 0 && status <= FMI_DISCARD;
        if (early && !ended && status <= FMI_WARNING && reached < *time - 1e-6 * step) return RETURNED_EARLY;
    } else {
        status = ((int (*)(void *, double, double, char))slave->do_step)(slave->stepped, slave->time, step, 1);
    }
    if (!ended) return failed(detail, status) ? STEP_FAILED : DONE;
    if (reached >= slave->time && reached < *time - 1e-6 * step) *time = reached;
    return ENDED;
}

static inline double size_of_step(const Loop *loop, const Slave *slave, double time, int64_t number) {
    return slave->next == number && slave->whole ? (double)slave->every * loop->step : time - slave->time;
}

/* A job of the pool. */
EXPORT void seafmu_step_member(Loop *loop, int64_t job, volatile int64_t *current) {
    Slave *slave = &loop->slaves[loop->members[job]];
    if (!slave->has_stepped) return;
    double began = seconds_now();
    *current = loop->members[job];
    slave->result = do_step(slave, slave->size, &slave->reached, &slave->status);
    slave->seconds += loop->weight * (seconds_now() - began);
    *current = -1;
}

/* Step those members that are due. Each is left with `has_stepped` and its result. */
static void step_together(Loop *loop, double time, int64_t number) {
    for (int64_t i = 0; i < loop->pool->job_count; i++) {
        Slave *slave = &loop->slaves[loop->members[i]];
        slave->has_stepped = slave->next == number || (slave->forced && slave->time < time);
        slave->reached = time, slave->size = size_of_step(loop, slave, time, number);
    }
    share_out(loop->pool, &loop->current);
}

/* Book the time since *mark to a slave, or to none. */
INLINE void book(const Loop *loop, Slave *slave, double *mark) {
    double now = seconds_now();
    if (slave) slave->seconds += loop->weight * (now - *mark);
    *mark = now;
}

/* Move to `time`, which is the end of step `number`, or lies between steps if `number` is -1.
 * Jacobi gives a slave its inputs when its step begins. Gauss-Seidel gives it the newest ones just before it steps.
 * Only a TIMED move uses the pool. The `kind` is a constant, so that each is compiled with only what it needs. */
enum { TIMED, UNTIMED, REGULAR };
INLINE int move(Loop *loop, double time, int64_t number, const int kind) {
    const int timed = kind == TIMED, regular = kind == REGULAR;
    int result, ended_by = -1;
    double mark = timed ? seconds_now() : 0, earliest = time;
    for (int64_t i = 0; loop->jacobi && i < loop->slave_count; i++) {
        loop->current = i;
        if (!regular && (loop->slaves[i].time != loop->time || loop->slaves[i].quiet)) continue;
        if ((result = set_inputs(loop, &loop->slaves[i]))) return result;
        if (timed) book(loop, &loop->slaves[i], &mark);
    }
    if (timed && loop->pool) step_together(loop, time, number), book(loop, NULL, &mark);
    for (int64_t i = 0; i < loop->slave_count; i++) {
        Slave *slave = &loop->slaves[i];
        int due = regular || slave->next == number, forced = slave->forced && slave->time < time;
        double reached = time;
        if (!regular) slave->forced = 0;
        if (timed && slave->has_stepped) {
            loop->current = i;
            slave->has_stepped = 0, result = (int)slave->result, reached = slave->reached, loop->detail = slave->status;
        } else {
            if ((!due && !forced) || earliest < time) continue; /* None may pass a slave that has ended the run. */
            loop->current = i;
            if (!loop->jacobi && (result = set_inputs(loop, slave))) return result;
            result = do_step(slave, regular ? loop->step : size_of_step(loop, slave, time, number), &reached, &loop->detail);
        }
        if (result > ENDED) return result;
        if (result == ENDED && reached <= earliest) ended_by = (int)i, earliest = reached;
        if (!regular) slave->quiet &= time == loop->time && result != ENDED;
        if ((regular || !slave->quiet) && (result = get_outputs(loop, slave))) return result;
        slave->time = reached;
        if (regular && ended_by < 0) slave->next++;
        else if ((slave->whole = due && reached == time)) slave->next += slave->every;
        if (timed) book(loop, slave, &mark);
    }
    loop->time = earliest < loop->time ? loop->time : earliest;
    loop->current = ended_by;
    return ended_by < 0 ? DONE : ENDED;
}

static int timed_move(Loop *loop, double time, int64_t number) { return move(loop, time, number, TIMED); }
static int untimed_move(Loop *loop, double time, int64_t number) { return move(loop, time, number, UNTIMED); }

/* Reading the clock costs more than a light FMU's step. So steps are timed only so often that this takes a
 * two-hundredth of the run, and at random, since FMUs do their heaviest work in a rhythm. */
#define CLOCK_SECONDS 30e-9
#define TIMING_SHARE 0.005

static int time_a_move(Loop *loop, double time, int64_t number) {
    double began = seconds_now();
    int result = timed_move(loop, time, number);
    double cost = 2 * CLOCK_SECONDS * (double)loop->slave_count, usual = cost / (TIMING_SHARE * (seconds_now() - began + 1e-7));
    loop->chance = (int64_t)((uint64_t)loop->chance * 6364136223846793005u + 1442695040888963407u);
    double most = loop->pool ? 0 : fmin(2 * usual, (double)loop->steps / 32); /* A short run has its samples too. */
    loop->untimed = (int64_t)(most * ldexp((double)((uint64_t)loop->chance >> 11), -53));
    loop->weight = (double)loop->untimed + 1;
    return result;
}

/* Whether every slave steps at every step, and none is out of turn. Most systems are so from start to stop. */
static int is_regular(const Loop *loop) {
    for (const Slave *s = loop->slaves; s < loop->slaves + loop->slave_count; s++)
        if (s->every != 1 || !s->whole || s->forced || s->quiet || s->time != loop->time || s->next != loop->steps + 1) return 0;
    return 1;
}

INLINE int sampled_move(Loop *loop, double time, int64_t number, int regular) {
    if (loop->untimed-- <= 0) return time_a_move(loop, time, number);
    return regular ? move(loop, time, number, REGULAR) : untimed_move(loop, time, number);
}

static inline double time_of(const Loop *loop, int64_t number) {
    return loop->start + (double)number * loop->numerator / loop->denominator;
}

/* The caller sees to it that `rows` has room. */
EXPORT void seafmu_record(Loop *loop) {
    double *row = loop->rows + loop->row_count++ * (loop->column_count + 1);
    row[0] = loop->time;
    for (int64_t i = 0; i < loop->column_count; i++) row[i + 1] = loop->signals[loop->columns[i]] + 0.0; /* No -0. */
}

EXPORT int seafmu_run(Loop *loop, int64_t count) {
    int result = DONE, regular = is_regular(loop);
    while (count-- > 0 && result == DONE) {
        int64_t number = loop->steps + 1;
        double time = time_of(loop, number);
        result = sampled_move(loop, time, number, regular);
        if (result > ENDED || loop->time < time) break;
        loop->steps = number;
        if (result == DONE && loop->record_every && number % loop->record_every == 0) seafmu_record(loop);
    }
    return result;
}

EXPORT int seafmu_move(Loop *loop, double time) {
    double weight = loop->weight;
    loop->weight = 1;
    int result = timed_move(loop, time, -1);
    loop->weight = weight;
    return result;
}

/* Set the inputs, get the outputs, or both, of one slave with no step. */
EXPORT int seafmu_exchange(Loop *loop, int64_t slave, int set, int get) {
    int result = DONE;
    loop->current = slave;
    if (set) result = set_inputs(loop, &loop->slaves[slave]);
    return result || !get ? result : get_outputs(loop, &loop->slaves[slave]);
}

#include "ecco.c"
#include "restart.c"
#include "batch.c"

/* FMI 1 and 2 log through a variadic function, which a Python callback cannot be. */
EXPORT void (*seafmu_log_sink)(const char *instance, int status, const char *message);

EXPORT void seafmu_log(void *environment, const char *instance, int status, const char *category, const char *format, ...) {
    char message[4096];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format ? format : "", arguments);
    va_end(arguments);
    if (seafmu_log_sink) seafmu_log_sink(instance, status, message);
}
