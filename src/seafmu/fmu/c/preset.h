/* What tells two FMUs of one component apart: start values, timed events, and the token that stands for them.
 * It is compiled by itself, so that an exported system compiles each component's equations only once. */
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
} Preset;

#if defined(__GNUC__) && !defined(_WIN32)
__attribute__((visibility("hidden")))
#endif
extern const Preset PRESET;
