/* What runtime.c and stepping.c know of each other.
 *
 * An FMU's sources make one unit of them. seafmu itself compiles them apart, with IS_SPLIT. Then runtime.c is compiled
 * once FOR_ANY_MODEL, and the sizes in it are not constants.
 */
#include <math.h>
#include <stdint.h>
#include <string.h>

#define MAX_SUBSTEPS 1e8

#ifdef IS_SPLIT
#define SHARED HIDDEN
#else
#define SHARED static
#endif

#ifdef FOR_ANY_MODEL
#define VECTOR_SIZE
#define RESULT(self) ((self)->state.v + SIZE)
#else
#define VECTOR_SIZE SIZE
#define RESULT(self) ((self)->result)
#define INSTANCE_BYTES sizeof(Instance)
#endif

/* Co-simulation runs in STEPPING, and model exchange in AT_EVENT and CONTINUOUS. */
enum { INSTANTIATED = 1, INITIALIZING = 2, STEPPING = 4, TERMINATED = 8, FAILED = 16, AT_EVENT = 32, CONTINUOUS = 64 };
#define RUNNING (STEPPING | AT_EVENT | CONTINUOUS)

/* All that changes during a run. The fields have one width, so a saved state has one form on every platform. */
typedef struct {
    int64_t mode, stale_setup, stale_outputs, samples, events_done;
    double start_time;
    double v[VECTOR_SIZE];
} State;

#define STATE_BYTES (offsetof(State, v) + SIZE * sizeof(double))

typedef struct {
    char *name;
    void *environment;
    void (*log)(void); /* The importer's logger. Its true type depends on the FMI version. */
    int is_exchange, is_discarded;
    State state;
#ifndef FOR_ANY_MODEL
    double result[RESULT_SIZE];
    double work[WORK_SIZE];
    casadi_int integer_work[INTEGER_WORK_SIZE];
#endif
} Instance;

/* In runtime.c */
SHARED int refuse(Instance *self, const char *format, ...);
SHARED int fail(Instance *self);
SHARED int name_the_non_finite(Instance *self, int first);
SHARED int check_finite(Instance *self, int first, int count);
SHARED int setup(Instance *self);

/* In stepping.c */
SHARED void compute_derived(Instance *self);
SHARED int refresh(Instance *self);
SHARED void runge_kutta(Instance *self, double h, double count, double *rates);
SHARED int take_sample(Instance *self);
SHARED int advance(Instance *self, double end);

static inline int all_finite(Instance *self, int first, int count) {
    uint64_t bits, carry = 0;
    for (int i = 0; i < count; i++) { /* Adding one to an exponent that is all ones carries into the top bit. */
        memcpy(&bits, self->state.v + first + i, sizeof bits);
        carry |= (bits & UINT64_C(0x7ff0000000000000)) + UINT64_C(0x0010000000000000);
    }
    return carry >> 63 ? name_the_non_finite(self, first) : 1;
}

static inline double next_sample(const State *state) {
    return IS_SAMPLED ? state->start_time + (double)(state->samples + 1) * state->v[SAMPLE_TIME] : INFINITY;
}
