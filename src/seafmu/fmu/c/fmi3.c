/* The FMI 3.0 interfaces for co-simulation and model exchange, over runtime.c. */
#include "fmi3Functions.h"

#define FMI_BOOLEAN fmi3Boolean
#include "runtime.c"

#define STATUS(ok) ((ok) ? fmi3OK : was_discarded(c) ? fmi3Discard : fmi3Error)
#define REFERENCES const fmi3ValueReference vr[], size_t n

static void log_error(Instance *self, const char *message) {
    ((fmi3LogMessageCallback)self->log)(self->environment, fmi3Error, "logStatusError", message);
}

const char *fmi3GetVersion(void) { return fmi3Version; }

/* Errors are the only messages, and they are always logged. */
fmi3Status fmi3SetDebugLogging(fmi3Instance c, fmi3Boolean on, size_t count, const fmi3String categories[]) {
    return STATUS(c);
}

fmi3Instance fmi3InstantiateCoSimulation(fmi3String name, fmi3String token, fmi3String resources, fmi3Boolean visible,
                                         fmi3Boolean logging, fmi3Boolean event_mode, fmi3Boolean early_return,
                                         REFERENCES, fmi3InstanceEnvironment environment, fmi3LogMessageCallback log,
                                         fmi3IntermediateUpdateCallback intermediate_update) {
    return create(name, token, (void (*)(void))log, environment, 0,
                  event_mode ? "this FMU has no event mode in co-simulation" : NULL);
}

fmi3Instance fmi3InstantiateModelExchange(fmi3String name, fmi3String token, fmi3String resources, fmi3Boolean visible,
                                          fmi3Boolean logging, fmi3InstanceEnvironment environment,
                                          fmi3LogMessageCallback log) {
    return create(name, token, (void (*)(void))log, environment, 1, NULL);
}

fmi3Instance fmi3InstantiateScheduledExecution(fmi3String name, fmi3String token, fmi3String resources,
                                               fmi3Boolean visible, fmi3Boolean logging,
                                               fmi3InstanceEnvironment environment, fmi3LogMessageCallback log,
                                               fmi3ClockUpdateCallback clock_update, fmi3LockPreemptionCallback lock,
                                               fmi3UnlockPreemptionCallback unlock) {
    return create(name, token, (void (*)(void))log, environment, 0, "this FMU is not for scheduled execution");
}

void fmi3FreeInstance(fmi3Instance c) { destroy(c); }

fmi3Status fmi3EnterInitializationMode(fmi3Instance c, fmi3Boolean has_tolerance, fmi3Float64 tolerance,
                                       fmi3Float64 start, fmi3Boolean has_stop, fmi3Float64 stop) {
    return STATUS(set_start_time(c, start, __func__) && change_mode(c, INSTANTIATED, INITIALIZING, __func__));
}

fmi3Status fmi3ExitInitializationMode(fmi3Instance c) { return STATUS(exit_initialization(c, __func__)); }
fmi3Status fmi3Terminate(fmi3Instance c) { return STATUS(change_mode(c, RUNNING, TERMINATED, __func__)); }
fmi3Status fmi3Reset(fmi3Instance c) { return STATUS(reset(c)); }

fmi3Status fmi3DoStep(fmi3Instance c, fmi3Float64 time, fmi3Float64 step, fmi3Boolean no_rollback, fmi3Boolean *event,
                      fmi3Boolean *terminate, fmi3Boolean *early_return, fmi3Float64 *reached) {
    int ok = do_step(c, time, step, __func__);
    if (event) *event = fmi3False;
    if (terminate) *terminate = fmi3False;
    if (early_return) *early_return = fmi3False;
    if (reached && c) *reached = ((Instance *)c)->state.v[TIME];
    return STATUS(ok);
}

static int all_scalar(Instance *self, size_t references, size_t values) {
    return references == values || refuse(self, "every variable is a scalar, so each reference takes one value");
}

BEGIN_UNOPTIMISED

fmi3Status fmi3EnterEventMode(fmi3Instance c) { return STATUS(enter_event_mode(c, __func__)); }
fmi3Status fmi3EnterContinuousTimeMode(fmi3Instance c) { return STATUS(enter_continuous_mode(c, __func__)); }
fmi3Status fmi3SetTime(fmi3Instance c, fmi3Float64 time) { return STATUS(set_time(c, time, __func__)); }

fmi3Status fmi3UpdateDiscreteStates(fmi3Instance c, fmi3Boolean *again, fmi3Boolean *terminate, fmi3Boolean *nominals,
                                    fmi3Boolean *values, fmi3Boolean *has_next, fmi3Float64 *next_time) {
    double next = INFINITY;
    int changed = 0, ok = handle_events(c, &changed, &next, __func__);
    if (again) *again = fmi3False;
    if (terminate) *terminate = fmi3False;
    if (nominals) *nominals = fmi3False;
    if (values) *values = changed;
    if (has_next) *has_next = next < INFINITY;
    if (next_time) *next_time = next < INFINITY ? next : 0;
    return STATUS(ok);
}

fmi3Status fmi3CompletedIntegratorStep(fmi3Instance c, fmi3Boolean no_rollback, fmi3Boolean *event,
                                       fmi3Boolean *terminate) {
    int needs_event = 0, ok = complete_step(c, &needs_event, __func__);
    if (event) *event = needs_event;
    if (terminate) *terminate = fmi3False;
    return STATUS(ok);
}

fmi3Status fmi3SetContinuousStates(fmi3Instance c, const fmi3Float64 states[], size_t count) {
    return STATUS(set_states(c, states, count, __func__));
}

fmi3Status fmi3GetContinuousStates(fmi3Instance c, fmi3Float64 states[], size_t count) {
    return STATUS(get_states(c, states, count, __func__));
}

fmi3Status fmi3GetContinuousStateDerivatives(fmi3Instance c, fmi3Float64 rates[], size_t count) {
    return STATUS(get_rates(c, rates, count, __func__));
}

fmi3Status fmi3GetNominalsOfContinuousStates(fmi3Instance c, fmi3Float64 nominals[], size_t count) {
    return STATUS(get_nominals(c, nominals, count, __func__));
}

fmi3Status fmi3GetEventIndicators(fmi3Instance c, fmi3Float64 indicators[], size_t count) {
    return STATUS(get_indicators(c, count, __func__));
}

static int give_count(Instance *self, size_t *count, size_t value, const char *function) {
    if (!exchanging(self, ~0, function)) return 0;
    if (!count) return refuse(self, "a null pointer was passed for the count");
    *count = value;
    return 1;
}

fmi3Status fmi3GetNumberOfEventIndicators(fmi3Instance c, size_t *count) {
    return STATUS(give_count(c, count, 0, __func__));
}

fmi3Status fmi3GetNumberOfContinuousStates(fmi3Instance c, size_t *count) {
    return STATUS(give_count(c, count, CONTINUOUS_COUNT, __func__));
}

#define DERIVATIVE(Kind, is_adjoint, seeds, results)                                                              \
    fmi3Status fmi3Get##Kind##Derivative(fmi3Instance c, REFERENCES, const fmi3ValueReference knowns[],           \
                                         size_t known_count, const fmi3Float64 seed[], size_t seed_count,         \
                                         fmi3Float64 result[], size_t result_count) {                             \
        return STATUS(all_scalar(c, seeds, seed_count) && all_scalar(c, results, result_count) &&                 \
                      differentiate(c, is_adjoint, vr, n, knowns, known_count, seed, result, __func__));          \
    }

DERIVATIVE(Directional, 0, known_count, n)
DERIVATIVE(Adjoint, 1, n, known_count)

END_UNOPTIMISED

#define ACCESSORS(Name, get, set)                                                                    \
    fmi3Status fmi3Get##Name(fmi3Instance c, REFERENCES, fmi3##Name values[], size_t count) {        \
        return STATUS(all_scalar(c, n, count) && get);                                               \
    }                                                                                                \
    fmi3Status fmi3Set##Name(fmi3Instance c, REFERENCES, const fmi3##Name values[], size_t count) {  \
        return STATUS(all_scalar(c, n, count) && set);                                               \
    }
#define NO_VARIABLES(Name) ACCESSORS(Name, access_none(c, n), access_none(c, n))

ACCESSORS(Float64, get_real(c, vr, n, values), set_real(c, vr, n, values))
ACCESSORS(Int32, get_integer(c, vr, n, values), set_integer(c, vr, n, values))
ACCESSORS(Boolean, get_boolean(c, vr, n, values), set_boolean(c, vr, n, values))
NO_VARIABLES(Float32)
NO_VARIABLES(Int8)
NO_VARIABLES(UInt8)
NO_VARIABLES(Int16)
NO_VARIABLES(UInt16)
NO_VARIABLES(UInt32)
NO_VARIABLES(Int64)
NO_VARIABLES(UInt64)
NO_VARIABLES(String)

fmi3Status fmi3GetBinary(fmi3Instance c, REFERENCES, size_t sizes[], fmi3Binary values[], size_t count) {
    return STATUS(access_none(c, n));
}

fmi3Status fmi3SetBinary(fmi3Instance c, REFERENCES, const size_t sizes[], const fmi3Binary values[], size_t count) {
    return STATUS(access_none(c, n));
}

fmi3Status fmi3GetClock(fmi3Instance c, REFERENCES, fmi3Clock values[]) { return STATUS(access_none(c, n)); }
fmi3Status fmi3SetClock(fmi3Instance c, REFERENCES, const fmi3Clock values[]) { return STATUS(access_none(c, n)); }

fmi3Status fmi3GetFMUState(fmi3Instance c, fmi3FMUState *state) { return STATUS(save_state(c, state)); }
fmi3Status fmi3SetFMUState(fmi3Instance c, fmi3FMUState state) { return STATUS(restore_state(c, state)); }
fmi3Status fmi3FreeFMUState(fmi3Instance c, fmi3FMUState *state) { return STATUS(free_state(c, state)); }

fmi3Status fmi3SerializedFMUStateSize(fmi3Instance c, fmi3FMUState state, size_t *size) {
    return STATUS(serialized_size(c, state, size));
}

fmi3Status fmi3SerializeFMUState(fmi3Instance c, fmi3FMUState state, fmi3Byte bytes[], size_t size) {
    return STATUS(serialize_state(c, state, bytes, size));
}

fmi3Status fmi3DeserializeFMUState(fmi3Instance c, const fmi3Byte bytes[], size_t size, fmi3FMUState *state) {
    return STATUS(deserialize_state(c, bytes, size, state));
}

/* Importers look up every function of the standard, so those for other interface types and capabilities exist too. */
#define UNSUPPORTED { return STATUS(unsupported(c, __func__)); }

fmi3Status fmi3EnterStepMode(fmi3Instance c) UNSUPPORTED
fmi3Status fmi3EnterConfigurationMode(fmi3Instance c) UNSUPPORTED
fmi3Status fmi3ExitConfigurationMode(fmi3Instance c) UNSUPPORTED
fmi3Status fmi3EvaluateDiscreteStates(fmi3Instance c) UNSUPPORTED
fmi3Status fmi3GetNumberOfVariableDependencies(fmi3Instance c, fmi3ValueReference vr, size_t *count) UNSUPPORTED
fmi3Status fmi3GetVariableDependencies(fmi3Instance c, fmi3ValueReference vr, size_t elements[],
                                       fmi3ValueReference independents[], size_t independent_elements[],
                                       fmi3DependencyKind kinds[], size_t count) UNSUPPORTED
fmi3Status fmi3GetOutputDerivatives(fmi3Instance c, REFERENCES, const fmi3Int32 orders[], fmi3Float64 values[],
                                    size_t count) UNSUPPORTED
fmi3Status fmi3GetIntervalDecimal(fmi3Instance c, REFERENCES, fmi3Float64 intervals[],
                                  fmi3IntervalQualifier qualifiers[]) UNSUPPORTED
fmi3Status fmi3GetIntervalFraction(fmi3Instance c, REFERENCES, fmi3UInt64 counters[], fmi3UInt64 resolutions[],
                                   fmi3IntervalQualifier qualifiers[]) UNSUPPORTED
fmi3Status fmi3GetShiftDecimal(fmi3Instance c, REFERENCES, fmi3Float64 shifts[]) UNSUPPORTED
fmi3Status fmi3GetShiftFraction(fmi3Instance c, REFERENCES, fmi3UInt64 counters[], fmi3UInt64 resolutions[]) UNSUPPORTED
fmi3Status fmi3SetIntervalDecimal(fmi3Instance c, REFERENCES, const fmi3Float64 intervals[]) UNSUPPORTED
fmi3Status fmi3SetIntervalFraction(fmi3Instance c, REFERENCES, const fmi3UInt64 counters[],
                                   const fmi3UInt64 resolutions[]) UNSUPPORTED
fmi3Status fmi3SetShiftDecimal(fmi3Instance c, REFERENCES, const fmi3Float64 shifts[]) UNSUPPORTED
fmi3Status fmi3SetShiftFraction(fmi3Instance c, REFERENCES, const fmi3UInt64 counters[],
                                const fmi3UInt64 resolutions[]) UNSUPPORTED
fmi3Status fmi3ActivateModelPartition(fmi3Instance c, fmi3ValueReference clock, fmi3Float64 time) UNSUPPORTED
