/* What tells two FMUs of one component apart: start values, timed events, whether it offers model exchange, and the
 * token that stands for them. It is compiled by itself, so that all FMUs of a component share the equations' object. */
#include <stddef.h>

typedef struct {
    double time;
    int index;
    double value;
} Event;

typedef struct {
    char token[40];
    const double *start; /* Time, parameters and inputs. */
    const Event *events; /* In order of time. */
    int event_count;
    const struct Exchange *exchange; /* NULL in an FMU for co-simulation only. */
} Preset;

#if defined(__GNUC__) && !defined(_WIN32)
#define HIDDEN __attribute__((visibility("hidden")))
#else
#define HIDDEN
#endif

HIDDEN extern const Preset PRESET;

/* A value reference is a place in the vector. In FMI 3, that of an output's former name has a number above 24 bits too. */
#define PLACE(reference) ((reference) & 0xFFFFFF)
