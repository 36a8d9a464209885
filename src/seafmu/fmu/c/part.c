/* One component as a part of a system that is linked into a single FMU, over runtime.c.
 * The system keeps the part's State among its own states, and lends it room for the rest of an Instance. */
#define FMI_BOOLEAN int
#include "runtime.c"
#include "part.h"

#define DOUBLES(count) ((count) * sizeof(double))
typedef char header_is_as_stated[offsetof(State, v) == DOUBLES(PART_STATE_HEADER) ? 1 : -1];
typedef char instance_fits[
    sizeof(Instance) <= sizeof(State) + DOUBLES(PART_POINTERS + RESULT_SIZE + WORK_SIZE + INTEGER_WORK_SIZE) ? 1 : -1];

static void log_error(Instance *self, const char *message) {
    snprintf(self->environment, DOUBLES(PART_MESSAGE), "%s: %.400s", PART_NAME, message);
}

static void logging_is_on(void) {}

int PART(double *saved, int action, double time, double step, double *work) {
    Instance *self = (Instance *)(work + PART_MESSAGE);
    int ok;
    memcpy(&self->state, saved, sizeof(State));
    self->environment = work;
    self->log = logging_is_on;
    if (action == PART_RESET) {
        ok = reset(self) && set_start_time(self, time, "") && change_mode(self, INSTANTIATED, INITIALIZING, "");
    } else if (action == PART_SETTLE) {
        ok = refresh(self);
    } else if (action == PART_START) {
        ok = change_mode(self, INITIALIZING, STEPPING, "");
    } else {
        self->state.stale_setup |= action == PART_RETUNE_AND_STEP;
        ok = do_step(self, time, step, "");
    }
    memcpy(saved, &self->state, sizeof(State));
    return ok;
}
