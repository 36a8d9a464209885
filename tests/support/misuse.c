/* Misuses the FMI wrapper, and then drives it with the step loop, for a build with sanitizers.
 * It is compiled with the sources of blocks.Integrator, with one event built in that changes nothing,
 * and with -DFMI, and -DU and -DX_REFERENCE for the value references. */
#include <assert.h>

#include "model.c"

#define do_step loop_do_step /* The wrapper has one too. */
#include "loop.c"

static int logged;

#if FMI == 2
#define F(name) fmi2##name
#define STATE(verb) fmi2##verb##FMUstate
#define DESERIALIZE fmi2DeSerializeFMUstate
#define STATE_SIZE fmi2SerializedFMUstateSize
#define GET(c, vr, n, values) fmi2GetReal(c, vr, n, values)
#define SET(c, vr, n, values) fmi2SetReal(c, vr, n, values)
#define ENTER(c) fmi2EnterInitializationMode(c)
#define STEP(c, time, size) fmi2DoStep(c, time, size, 1)
static void hear(void *environment, const char *name, fmi2Status status, const char *category, const char *format, ...) { logged++; }
static const fmi2CallbackFunctions callbacks = {.logger = hear};
#define MAKE(name, token) fmi2Instantiate(name, fmi2CoSimulation, token, NULL, &callbacks, 0, 0)
static int get(void *c, const uint32_t *vr, size_t n, void *values) { return GET(c, vr, n, values); }
static int set(void *c, const uint32_t *vr, size_t n, void *values) { return SET(c, vr, n, values); }
#define MAKE_EXCHANGE() fmi2Instantiate("it", fmi2ModelExchange, PRESET.token, NULL, &callbacks, 0, 0)
#define RATES fmi2GetDerivatives
#define UPDATE(c) fmi2NewDiscreteStates(c, &(fmi2EventInfo){0})
#define SLOPE fmi2GetDirectionalDerivative
#define BACK fmi2GetDirectionalDerivative /* With one unknown and one known, the two are the same. */
#else
#define F(name) fmi3##name
#define STATE(verb) fmi3##verb##FMUState
#define DESERIALIZE fmi3DeserializeFMUState
#define STATE_SIZE fmi3SerializedFMUStateSize
#define GET(c, vr, n, values) fmi3GetFloat64(c, vr, n, values, n)
#define SET(c, vr, n, values) fmi3SetFloat64(c, vr, n, values, n)
#define ENTER(c) fmi3EnterInitializationMode(c, 0, 0, 0, 0, 0)
#define STEP(c, time, size) fmi3DoStep(c, time, size, 1, NULL, NULL, NULL, NULL)
static void hear(void *environment, fmi3Status status, const char *category, const char *message) { logged++; }
#define MAKE(name, token) fmi3InstantiateCoSimulation(name, token, NULL, 0, 0, 0, 0, NULL, 0, NULL, hear, NULL)
static int get(void *c, const uint32_t *vr, size_t n, void *values, size_t count) { return GET(c, vr, n, values); }
static int set(void *c, const uint32_t *vr, size_t n, void *values, size_t count) { return SET(c, vr, n, values); }
#define MAKE_EXCHANGE() fmi3InstantiateModelExchange("it", PRESET.token, NULL, 0, 0, NULL, hear)
#define RATES fmi3GetContinuousStateDerivatives
#define UPDATE(c) fmi3UpdateDiscreteStates(c, NULL, NULL, NULL, NULL, NULL, NULL)
#define SLOPE(c, vr, n, knowns, m, seed, result) fmi3GetDirectionalDerivative(c, vr, n, knowns, m, seed, m, result, n)
#define BACK(c, vr, n, knowns, m, seed, result) fmi3GetAdjointDerivative(c, vr, n, knowns, m, seed, n, result, m)
#endif

#define OK(call) assert((call) == 0)
#define REFUSED(call) do { int before = logged; assert((call) == 3 && logged > before); } while (0)

static const uint32_t u = U, x = X_REFERENCE, rate = NAMED_SIZE;

static void *started(void) {
    void *c = MAKE("it", PRESET.token);
    OK(ENTER(c));
    OK(F(ExitInitializationMode)(c));
    return c;
}

static void out_of_order(void) {
    double value = 1;
    void *c = MAKE("it", PRESET.token);
    REFUSED(STEP(c, 0, 1));
    REFUSED(F(ExitInitializationMode)(c));
    REFUSED(F(Terminate)(c));
    OK(ENTER(c));
    REFUSED(ENTER(c));
    REFUSED(STEP(c, 0, 1));
    OK(F(ExitInitializationMode)(c));
    REFUSED(STEP(c, 5, 1));
    REFUSED(STEP(c, 0, -1));
    REFUSED(STEP(c, 0, NAN));
    OK(F(Terminate)(c));
    REFUSED(STEP(c, 0, 1));
    REFUSED(SET(c, &u, 1, &value));
    F(FreeInstance)(c);
}

static void bad_references_and_nulls(void) {
    const uint32_t bad[] = {NAMED_SIZE + 1, SIZE + 2, NAMED_SIZE + (1u << 24), 1u << 31, UINT32_MAX};
    double values[2] = {0};
    void *c = started(), *state = NULL;
    size_t size;
    for (int i = 0; i < 5; i++) {
        const uint32_t pair[] = {U, bad[i]};
        REFUSED(GET(c, pair, 2, values));
        REFUSED(SET(c, pair, 2, values));
    }
    REFUSED(SET(c, &x, 1, values));
    REFUSED(GET(c, NULL, 1, values));
    REFUSED(SET(c, &u, 1, NULL));
    OK(GET(c, NULL, 0, NULL));
    REFUSED(STATE(Get)(c, NULL));
    REFUSED(STATE(Set)(c, NULL));
    REFUSED(STATE_SIZE(c, NULL, &size));
    REFUSED(DESERIALIZE(c, NULL, 999, &state));
    OK(STATE(Free)(c, &state));
    assert(!MAKE(NULL, PRESET.token) && !MAKE("it", NULL) && !MAKE("it", "another"));
    assert(ENTER(NULL) && STEP(NULL, 0, 1) && GET(NULL, &x, 1, values) && SET(NULL, &u, 1, values));
    assert(F(Reset)(NULL) && F(Terminate)(NULL) && STATE(Get)(NULL, &state) && STATE(Free)(NULL, &state));
    F(FreeInstance)(NULL);
    F(FreeInstance)(c);
}

/* Each buffer has just the size that is claimed, so that a byte too many is seen. */
static void damaged_states(void) {
    void *c = started(), *state = NULL, *copy = NULL, *whole;
    size_t size;
    OK(STATE(Get)(c, &state));
    OK(STATE_SIZE(c, state, &size));
    OK(STATE(Serialize)(c, state, whole = malloc(size), size));
    for (size_t length = 0; length < size; length++) {
        void *part = memcpy(malloc(length), whole, length);
        REFUSED(DESERIALIZE(c, part, length, &copy));
        REFUSED(STATE(Serialize)(c, state, part, length));
        free(part);
        ((char *)whole)[length] ^= 1;
        REFUSED(DESERIALIZE(c, whole, size, &copy));
        ((char *)whole)[length] ^= 1;
    }
    OK(DESERIALIZE(c, whole, size, &copy));
    OK(STATE(Set)(c, copy));
    STATE(Free)(c, &copy), STATE(Free)(c, &state), free(whole), F(FreeInstance)(c);
}

static void random_calls(void) {
    const double numbers[] = {0, 1, -1, 0.25, 1e308, NAN, INFINITY};
    void *c = MAKE("it", PRESET.token), *state = NULL;
    int steps = 0;
    srand(1);
    for (int i = 0; i < 50000; i++) {
        uint32_t reference = rand() % (SIZE + 2);
        double value = numbers[rand() % 7];
        switch (rand() % 12) {
        case 0: F(Reset)(c); break;
        case 1: case 2: ENTER(c); break;
        case 3: case 4: F(ExitInitializationMode)(c); break;
        case 5: F(Terminate)(c); break;
        case 6: GET(c, &reference, 1, &value); break;
        case 7: SET(c, &reference, 1, &value); break;
        case 8: STATE(Get)(c, &state); break;
        case 9: STATE(Set)(c, state); break;
        default: steps += STEP(c, ((Instance *)c)->state.v[TIME], value) == 0;
        }
    }
    assert(steps > 0);
    STATE(Free)(c, &state), F(FreeInstance)(c);
}

static void misused_exchange(void) {
    const uint32_t bad[] = {NAMED_SIZE + 1, SIZE + 2, NAMED_SIZE + (1u << 24), 1u << 31, UINT32_MAX};
    double one = 1, value = 0;
    void *c = MAKE_EXCHANGE(), *slave = started();
    REFUSED(F(EnterEventMode)(slave));
    REFUSED(F(SetTime)(slave, 0));
    REFUSED(F(SetContinuousStates)(slave, &one, 1));
    REFUSED(F(GetNominalsOfContinuousStates)(slave, &value, 1));
    REFUSED(UPDATE(c));
    REFUSED(GET(c, &rate, 1, &value));
    OK(ENTER(c));
    OK(F(ExitInitializationMode)(c));
    REFUSED(STEP(c, 0, 1));
    OK(UPDATE(c));
    OK(F(EnterContinuousTimeMode)(c));
    REFUSED(F(SetTime)(c, NAN));
    for (size_t count = 0; count < 3; count++) {
        double *values = count == 1 ? NULL : &value;
        REFUSED(F(SetContinuousStates)(c, values, count));
        REFUSED(F(GetContinuousStates)(c, values, count));
        REFUSED(F(GetNominalsOfContinuousStates)(c, values, count));
        REFUSED(RATES(c, values, count));
    }
    REFUSED(F(GetEventIndicators)(c, &value, 1));
    OK(F(GetEventIndicators)(c, NULL, 0));
    for (int i = 0; i < 5; i++) {
        REFUSED(SLOPE(c, &bad[i], 1, &u, 1, &one, &value));
        REFUSED(BACK(c, &rate, 1, &bad[i], 1, &one, &value));
    }
    REFUSED(SLOPE(c, NULL, 1, &u, 1, &one, &value));
    REFUSED(SLOPE(c, &rate, 1, NULL, 1, &one, &value));
    REFUSED(SLOPE(c, &rate, 1, &u, 1, NULL, &value));
    REFUSED(BACK(c, &rate, 1, &u, 1, NULL, &value));
    REFUSED(BACK(c, &rate, 1, &u, 1, &one, NULL));
    OK(SLOPE(c, NULL, 0, NULL, 0, NULL, NULL));
    OK(BACK(c, NULL, 0, NULL, 0, NULL, NULL));
    assert(!SLOPE(c, &rate, 1, &u, 1, &one, &value) && value == 1);
    assert(!BACK(c, &rate, 1, &x, 1, &one, &value) && value == 0);
#if FMI == 2
    REFUSED(fmi2NewDiscreteStates(c, NULL));
#else
    REFUSED(fmi3GetNumberOfContinuousStates(c, NULL));
    REFUSED(fmi3GetAdjointDerivative(c, &rate, 1, &u, 1, &one, 1, &value, 2));
#endif
    assert(F(EnterEventMode)(NULL) && UPDATE(NULL) && F(EnterContinuousTimeMode)(NULL) && F(SetTime)(NULL, 0));
    assert(F(CompletedIntegratorStep)(NULL, 1, NULL, NULL) && RATES(NULL, &value, 1) && F(ExitInitializationMode)(NULL));
    assert(SLOPE(NULL, &rate, 1, &u, 1, &one, &value) && BACK(NULL, &rate, 1, &u, 1, &one, &value));
    F(FreeInstance)(c), F(FreeInstance)(slave);
}

static void random_exchange(void) {
    const double numbers[] = {0, 1, -1, 0.25, 1e308, NAN, INFINITY};
    void *c = MAKE_EXCHANGE(), *state = NULL;
    int steps = 0, slopes = 0;
    srand(1);
    for (int i = 0; i < 100000; i++) {
        uint32_t reference = rand() % (SIZE + 3), known = rand() % (SIZE + 3);
        double value = numbers[rand() % 7], result;
        switch (rand() % 18) {
        case 0: rand() % 2 ? F(Reset)(c) : F(Terminate)(c); break;
        case 1: ENTER(c); break;
        case 2: F(ExitInitializationMode)(c); break;
        case 3: GET(c, &reference, 1, &value); break;
        case 4: SET(c, &reference, 1, &value); break;
        case 5: rand() % 2 ? STATE(Get)(c, &state) : STATE(Set)(c, state); break;
        case 6: F(EnterEventMode)(c); break;
        case 7: UPDATE(c); break;
        case 8: case 9: F(EnterContinuousTimeMode)(c); break;
        case 10: F(SetTime)(c, value); break;
        case 11: F(SetContinuousStates)(c, &value, 1); break;
        case 12: F(GetContinuousStates)(c, &value, 1); break;
        case 13: RATES(c, &value, 1); break;
        case 14: slopes += SLOPE(c, &reference, 1, &known, 1, &value, &result) == 0; break;
        case 15: BACK(c, &reference, 1, &known, 1, &value, &result); break;
        default: steps += F(CompletedIntegratorStep)(c, 1, NULL, NULL) == 0;
        }
    }
    assert(steps > 0 && slopes > 0);
    STATE(Free)(c, &state), F(FreeInstance)(c);
}

/* The input is the sum 1 + 2 * 1, so x = 3 t. Then come a bad reference, a step out of order and a NaN. */
static void step_loop(int jacobi) {
    double signals[] = {1, 0, 0}, one = 1, zero = 0, in, out, *rows = malloc(8 * 2 * sizeof(double));
    const int64_t sum = 1, result = 2;
    const uint32_t bad = UINT32_MAX;
    Term terms[] = {{sum, 0, 1}, {sum, 0, 2}};
    Transfer setter = {set, 0, FMI == 3, 1, 1, &u, &sum, &one, &zero, &in};
    Transfer getter = {get, 0, FMI == 3, 1, 1, &x, &result, &one, &zero, &out};
    void *c = started();
    Slave slave = {.instance = c, .stepped = c, .do_step = F(DoStep), .version = FMI, .every = 1, .next = 1,
                   .whole = 1, .setter_count = 1, .getter_count = 1, .term_count = 2, .setters = &setter,
                   .getters = &getter, .terms = terms};
    Loop loop = {1, &slave, signals, jacobi, 0, 0.25, 1, 4, .record_every = 1, .column_count = 1, .columns = &result, .rows = rows};
    OK(seafmu_run(&loop, 8));
    assert(rows[14] == 2 && fabs(rows[15] - 6) < 1e-12);
    slave.forced = 1;
    OK(seafmu_move(&loop, 2.1));
    assert(fabs(signals[result] - 6.3) < 1e-12);
    getter.references = &bad;
    assert(seafmu_exchange(&loop, 0, 1, 1) == GET_FAILED);
    setter.references = &bad;
    assert(seafmu_run(&loop, 1) == SET_FAILED);
    setter.references = &u, signals[0] = NAN;
    assert(seafmu_run(&loop, 1) == STEP_FAILED && loop.current == 0 && loop.row_count == 8);
    F(FreeInstance)(slave.instance), free(rows);
}

static void numbers_that_do_not_fit(void) {
    const size_t widths[] = {0, 4, 1, 1, 2, 2, 4, 4, 8, 8};
    for (int type = 1; type <= 9; type++) {
        double values[] = {1e300, -1e300, NAN, INFINITY, 7};
        Transfer transfer = {.type = type, .count = 5, .values = values, .typed_values = malloc(5 * widths[type])};
        narrow(&transfer), widen(&transfer);
        assert(values[0] >= 127 && values[1] <= 0 && values[4] == 7);
        free(transfer.typed_values);
    }
}

int main(void) {
    out_of_order();
    bad_references_and_nulls();
    damaged_states();
    random_calls();
    misused_exchange();
    random_exchange();
    step_loop(0), step_loop(1);
    numbers_that_do_not_fit();
    seafmu_log(NULL, "it", 0, NULL, "%9000d", 1), seafmu_log(NULL, NULL, 0, NULL, NULL);
    return puts("clean") < 0;
}
