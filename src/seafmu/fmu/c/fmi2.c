/* The FMI 2.0 co-simulation interface, over runtime.c. */
#include "fmi2Functions.h"

#define FMI_BOOLEAN fmi2Boolean
#include "runtime.c"

#define STATUS(ok) ((ok) ? fmi2OK : fmi2Error)

static void log_error(Instance *self, const char *message) {
    ((fmi2CallbackLogger)self->log)(self->environment, self->name, fmi2Error, "logStatusError", "%s", message);
}

const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }
const char *fmi2GetVersion(void) { return fmi2Version; }

/* Errors are the only messages, and they are always logged. */
fmi2Status fmi2SetDebugLogging(fmi2Component c, fmi2Boolean on, size_t count, const fmi2String categories[]) {
    return STATUS(c);
}

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *callbacks, fmi2Boolean visible, fmi2Boolean logging) {
    return create(name, guid, callbacks ? (void (*)(void))callbacks->logger : NULL,
                  callbacks ? callbacks->componentEnvironment : NULL,
                  type == fmi2CoSimulation ? NULL : "this FMU is for co-simulation only");
}

void fmi2FreeInstance(fmi2Component c) { destroy(c); }

fmi2Status fmi2SetupExperiment(fmi2Component c, fmi2Boolean has_tolerance, fmi2Real tolerance, fmi2Real start,
                               fmi2Boolean has_stop, fmi2Real stop) {
    return STATUS(set_start_time(c, start, __func__));
}

fmi2Status fmi2EnterInitializationMode(fmi2Component c) {
    return STATUS(change_mode(c, INSTANTIATED, INITIALIZING, __func__));
}

fmi2Status fmi2ExitInitializationMode(fmi2Component c) {
    return STATUS(change_mode(c, INITIALIZING, STEPPING, __func__));
}

fmi2Status fmi2Terminate(fmi2Component c) { return STATUS(change_mode(c, STEPPING, TERMINATED, __func__)); }
fmi2Status fmi2Reset(fmi2Component c) { return STATUS(reset(c)); }

fmi2Status fmi2DoStep(fmi2Component c, fmi2Real time, fmi2Real step, fmi2Boolean no_rollback) {
    return STATUS(do_step(c, time, step, __func__));
}

#define ACCESSORS(Name, get, set)                                                                                \
    fmi2Status fmi2Get##Name(fmi2Component c, const fmi2ValueReference vr[], size_t n, fmi2##Name values[]) {    \
        return STATUS(get);                                                                                      \
    }                                                                                                            \
    fmi2Status fmi2Set##Name(fmi2Component c, const fmi2ValueReference vr[], size_t n, const fmi2##Name values[]) { \
        return STATUS(set);                                                                                      \
    }

ACCESSORS(Real, get_real(c, vr, n, values), set_real(c, vr, n, values))
ACCESSORS(Integer, get_integer(c, vr, n, values), set_integer(c, vr, n, values))
ACCESSORS(Boolean, get_boolean(c, vr, n, values), set_boolean(c, vr, n, values))
ACCESSORS(String, access_none(c, n), access_none(c, n))

fmi2Status fmi2GetFMUstate(fmi2Component c, fmi2FMUstate *state) { return STATUS(save_state(c, state)); }
fmi2Status fmi2SetFMUstate(fmi2Component c, fmi2FMUstate state) { return STATUS(restore_state(c, state)); }
fmi2Status fmi2FreeFMUstate(fmi2Component c, fmi2FMUstate *state) { return STATUS(free_state(c, state)); }

fmi2Status fmi2SerializedFMUstateSize(fmi2Component c, fmi2FMUstate state, size_t *size) {
    return STATUS(serialized_size(c, state, size));
}

fmi2Status fmi2SerializeFMUstate(fmi2Component c, fmi2FMUstate state, fmi2Byte bytes[], size_t size) {
    return STATUS(serialize_state(c, state, bytes, size));
}

fmi2Status fmi2DeSerializeFMUstate(fmi2Component c, const fmi2Byte bytes[], size_t size, fmi2FMUstate *state) {
    return STATUS(deserialize_state(c, bytes, size, state));
}

/* A status that does not apply is answered with fmi2Discard. */
#define STATUS_GETTER(name, Type, known, answer)                                     \
    fmi2Status name(fmi2Component c, const fmi2StatusKind kind, Type *value) {       \
        if (!allowed(c, STEPPING | TERMINATED | FAILED, __func__) || !value) return fmi2Error; \
        if (!(known)) return fmi2Discard;                                            \
        *value = answer;                                                             \
        return fmi2OK;                                                               \
    }

STATUS_GETTER(fmi2GetStatus, fmi2Status, 0, fmi2OK)
STATUS_GETTER(fmi2GetRealStatus, fmi2Real, kind == fmi2LastSuccessfulTime, ((Instance *)c)->state.v[TIME])
STATUS_GETTER(fmi2GetIntegerStatus, fmi2Integer, 0, 0)
STATUS_GETTER(fmi2GetBooleanStatus, fmi2Boolean, kind == fmi2Terminated, fmi2False)
STATUS_GETTER(fmi2GetStringStatus, fmi2String, 0, "")

#define UNSUPPORTED { return STATUS(unsupported(c, __func__)); }

fmi2Status fmi2CancelStep(fmi2Component c) UNSUPPORTED
fmi2Status fmi2GetDirectionalDerivative(fmi2Component c, const fmi2ValueReference unknowns[], size_t unknown_count,
                                        const fmi2ValueReference knowns[], size_t known_count, const fmi2Real seed[],
                                        fmi2Real result[]) UNSUPPORTED
fmi2Status fmi2SetRealInputDerivatives(fmi2Component c, const fmi2ValueReference vr[], size_t n,
                                       const fmi2Integer orders[], const fmi2Real values[]) UNSUPPORTED
fmi2Status fmi2GetRealOutputDerivatives(fmi2Component c, const fmi2ValueReference vr[], size_t n,
                                        const fmi2Integer orders[], fmi2Real values[]) UNSUPPORTED
