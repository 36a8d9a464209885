/* The FMI 2.0 interfaces for co-simulation and model exchange, over runtime.c. */
#include "fmi2Functions.h"

#define FMI_BOOLEAN fmi2Boolean
#include "runtime.c"

#define STATUS(ok) ((ok) ? fmi2OK : was_discarded(c) ? fmi2Discard : fmi2Error)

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
                  callbacks ? callbacks->componentEnvironment : NULL, type == fmi2ModelExchange,
                  type == fmi2CoSimulation || type == fmi2ModelExchange ? NULL : "there is no such type of FMU");
}

void fmi2FreeInstance(fmi2Component c) { destroy(c); }

fmi2Status fmi2SetupExperiment(fmi2Component c, fmi2Boolean has_tolerance, fmi2Real tolerance, fmi2Real start,
                               fmi2Boolean has_stop, fmi2Real stop) {
    return STATUS(set_start_time(c, start, __func__));
}

fmi2Status fmi2EnterInitializationMode(fmi2Component c) {
    return STATUS(change_mode(c, INSTANTIATED, INITIALIZING, __func__));
}

fmi2Status fmi2ExitInitializationMode(fmi2Component c) { return STATUS(exit_initialization(c, __func__)); }
fmi2Status fmi2Terminate(fmi2Component c) { return STATUS(change_mode(c, RUNNING, TERMINATED, __func__)); }
fmi2Status fmi2Reset(fmi2Component c) { return STATUS(reset(c)); }

fmi2Status fmi2DoStep(fmi2Component c, fmi2Real time, fmi2Real step, fmi2Boolean no_rollback) {
    return STATUS(do_step(c, time, step, __func__));
}

BEGIN_UNOPTIMISED

fmi2Status fmi2EnterEventMode(fmi2Component c) { return STATUS(enter_event_mode(c, __func__)); }
fmi2Status fmi2EnterContinuousTimeMode(fmi2Component c) { return STATUS(enter_continuous_mode(c, __func__)); }
fmi2Status fmi2SetTime(fmi2Component c, fmi2Real time) { return STATUS(set_time(c, time, __func__)); }

fmi2Status fmi2NewDiscreteStates(fmi2Component c, fmi2EventInfo *info) {
    int changed = 0;
    double next = INFINITY;
    int ok = info ? handle_events(c, &changed, &next, __func__) : refuse(c, "a null pointer was passed for the event info");
    if (info) {
        info->newDiscreteStatesNeeded = info->terminateSimulation = info->nominalsOfContinuousStatesChanged = fmi2False;
        info->valuesOfContinuousStatesChanged = changed;
        info->nextEventTimeDefined = next < INFINITY;
        info->nextEventTime = next < INFINITY ? next : 0;
    }
    return STATUS(ok);
}

fmi2Status fmi2CompletedIntegratorStep(fmi2Component c, fmi2Boolean no_rollback, fmi2Boolean *event,
                                       fmi2Boolean *terminate) {
    int needs_event = 0, ok = complete_step(c, &needs_event, __func__);
    if (event) *event = needs_event;
    if (terminate) *terminate = fmi2False;
    return STATUS(ok);
}

fmi2Status fmi2SetContinuousStates(fmi2Component c, const fmi2Real states[], size_t count) {
    return STATUS(set_states(c, states, count, __func__));
}

fmi2Status fmi2GetContinuousStates(fmi2Component c, fmi2Real states[], size_t count) {
    return STATUS(get_states(c, states, count, __func__));
}

fmi2Status fmi2GetDerivatives(fmi2Component c, fmi2Real rates[], size_t count) {
    return STATUS(get_rates(c, rates, count, __func__));
}

fmi2Status fmi2GetNominalsOfContinuousStates(fmi2Component c, fmi2Real nominals[], size_t count) {
    return STATUS(get_nominals(c, nominals, count, __func__));
}

fmi2Status fmi2GetEventIndicators(fmi2Component c, fmi2Real indicators[], size_t count) {
    return STATUS(get_indicators(c, count, __func__));
}

fmi2Status fmi2GetDirectionalDerivative(fmi2Component c, const fmi2ValueReference unknowns[], size_t unknown_count,
                                        const fmi2ValueReference knowns[], size_t known_count, const fmi2Real seed[],
                                        fmi2Real result[]) {
    return STATUS(differentiate(c, 0, unknowns, unknown_count, knowns, known_count, seed, result, __func__));
}

END_UNOPTIMISED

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
fmi2Status fmi2SetRealInputDerivatives(fmi2Component c, const fmi2ValueReference vr[], size_t n,
                                       const fmi2Integer orders[], const fmi2Real values[]) UNSUPPORTED
fmi2Status fmi2GetRealOutputDerivatives(fmi2Component c, const fmi2ValueReference vr[], size_t n,
                                        const fmi2Integer orders[], fmi2Real values[]) UNSUPPORTED
