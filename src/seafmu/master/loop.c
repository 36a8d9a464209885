/* The master's inner loop, over tables of FMI function pointers that seafmu.master.transfers fills in.
 * Every value that passes between FMUs, or is recorded, lies in `signals` as a double. */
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
    void *instance, *do_step, *get_boolean_status, *get_real_status;
    int64_t version;
    int64_t every, next; /* It steps once in `every` steps, and next when step number `next` ends. */
    int64_t forced;      /* It must catch up at the next move, due or not. */
    int64_t quiet;       /* It does so, or last did, unseen: its inputs and outputs are held as they were. */
    int64_t whole;       /* It stands on a point of its own grid. */
    double time;
    double stop; /* Rounding must not carry a step past this, which the FMU was told as the stop time. */
    int64_t setter_count, getter_count, term_count;
    Transfer *setters, *getters;
    Term *terms;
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
} Loop;

static inline int call(const Transfer *t, void *instance, void *values) {
    typedef int Plain(void *, const uint32_t *, size_t, void *);
    typedef int Counted(void *, const uint32_t *, size_t, void *, size_t);
    if (t->takes_count) return ((Counted *)t->function)(instance, t->references, t->reference_count, values, t->count);
    return ((Plain *)t->function)(instance, t->references, t->reference_count, values);
}

static inline int failed(Loop *loop, int status) {
    if (status >= 0 && status <= FMI_WARNING) return 0;
    loop->detail = status;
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

static inline int set_inputs(Loop *loop, const Slave *slave) {
    double *signals = loop->signals;
    for (const Term *term = slave->terms; term < slave->terms + slave->term_count; term++) {
        double so_far = term > slave->terms && term[-1].sum == term->sum ? signals[term->sum] : 0;
        signals[term->sum] = so_far + term->factor * signals[term->source];
    }
    for (const Transfer *t = slave->setters; t < slave->setters + slave->setter_count; t++) {
        if (t->direct) {
            if (failed(loop, call(t, slave->instance, signals + t->slots[0]))) return SET_FAILED;
            continue;
        }
        double *restrict values = t->values;
        for (int64_t i = 0, n = t->count; i < n; i++) values[i] = t->factors[i] * signals[t->slots[i]] + t->offsets[i];
        if (t->type) narrow(t);
        if (failed(loop, call(t, slave->instance, t->type ? t->typed_values : t->values))) return SET_FAILED;
    }
    return DONE;
}

static inline int get_outputs(Loop *loop, const Slave *slave) {
    for (const Transfer *t = slave->getters; t < slave->getters + slave->getter_count; t++) {
        double *signals = loop->signals + t->slots[0], *values = t->direct ? signals : t->values;
        if (failed(loop, call(t, slave->instance, t->type ? t->typed_values : values))) return GET_FAILED;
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
static inline int do_step(Loop *loop, Slave *slave, double step, double *time) {
    int status, ended = 0;
    double reached = *time;
    if (slave->time + step > slave->stop && *time <= slave->stop) step = slave->stop - slave->time;
    if (slave->version == 2) {
        status = ((int (*)(void *, double, double, int))slave->do_step)(slave->instance, slave->time, step, 1);
        if (status == FMI_DISCARD && slave->get_boolean_status)
            ((int (*)(void *, int, int *))slave->get_boolean_status)(slave->instance, FMI2_TERMINATED, &ended);
        if (ended && slave->get_real_status &&
            ((int (*)(void *, int, double *))slave->get_real_status)(slave->instance, FMI2_LAST_SUCCESSFUL_TIME, &reached) >
                FMI_WARNING)
            reached = *time;
    } else if (slave->version == 3) {
        bool event = false, terminate = false, early = false;
        status = ((int (*)(void *, double, double, bool, bool *, bool *, bool *, double *))slave->do_step)(
            slave->instance, slave->time, step, true, &event, &terminate, &early, &reached);
        ended = terminate && status >= 0 && status <= FMI_DISCARD;
        if (early && !ended && status <= FMI_WARNING && reached < *time - 1e-6 * step) return RETURNED_EARLY;
    } else {
        status = ((int (*)(void *, double, double, char))slave->do_step)(slave->instance, slave->time, step, 1);
    }
    if (!ended) return failed(loop, status) ? STEP_FAILED : DONE;
    if (reached >= slave->time && reached < *time - 1e-6 * step) *time = reached;
    return ENDED;
}

/* Move to `time`, which is the end of step `number`, or lies between steps if `number` is -1.
 * Jacobi gives a slave its inputs when its step begins. Gauss-Seidel gives it the newest ones just before it steps. */
static inline int move(Loop *loop, double time, int64_t number) {
    int result, ended_by = -1;
    for (int64_t i = 0; loop->jacobi && i < loop->slave_count; i++) {
        loop->current = i;
        if (loop->slaves[i].time != loop->time || loop->slaves[i].quiet) continue;
        if ((result = set_inputs(loop, &loop->slaves[i]))) return result;
    }
    for (int64_t i = 0; i < loop->slave_count; i++) {
        Slave *slave = &loop->slaves[i];
        int due = slave->next == number, forced = slave->forced && slave->time < time;
        slave->forced = 0;
        if (!due && !forced) continue;
        loop->current = i;
        if (!loop->jacobi && (result = set_inputs(loop, slave))) return result;
        double reached = time, step = due && slave->whole ? (double)slave->every * loop->step : time - slave->time;
        if ((result = do_step(loop, slave, step, &reached)) > ENDED) return result;
        if (result == ENDED) ended_by = (int)i;
        slave->quiet &= time == loop->time && result != ENDED;
        if (!slave->quiet && (result = get_outputs(loop, slave))) return result;
        slave->time = reached;
        if (reached < time) { /* The slaves that are yet to step must not pass it. */
            loop->time = fmax(reached, loop->time);
            return ENDED;
        }
        slave->whole = due;
        if (due) slave->next += slave->every;
    }
    loop->time = time;
    loop->current = ended_by;
    return ended_by < 0 ? DONE : ENDED;
}

/* The caller sees to it that `rows` has room. */
EXPORT void seafmu_record(Loop *loop) {
    double *row = loop->rows + loop->row_count++ * (loop->column_count + 1);
    row[0] = loop->time;
    for (int64_t i = 0; i < loop->column_count; i++) row[i + 1] = loop->signals[loop->columns[i]] + 0.0; /* No -0. */
}

EXPORT int seafmu_run(Loop *loop, int64_t count) {
    int result = DONE;
    while (count-- > 0 && result == DONE) {
        int64_t number = loop->steps + 1;
        double time = loop->start + (double)number * loop->numerator / loop->denominator;
        result = move(loop, time, number);
        if (result > ENDED || loop->time < time) break;
        loop->steps = number;
        if (result == DONE && loop->record_every && number % loop->record_every == 0) seafmu_record(loop);
    }
    return result;
}

EXPORT int seafmu_move(Loop *loop, double time) { return move(loop, time, -1); }

/* Set the inputs, get the outputs, or both, of one slave with no step. */
EXPORT int seafmu_exchange(Loop *loop, int64_t slave, int set, int get) {
    int result = DONE;
    loop->current = slave;
    if (set) result = set_inputs(loop, &loop->slaves[slave]);
    return result || !get ? result : get_outputs(loop, &loop->slaves[slave]);
}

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
