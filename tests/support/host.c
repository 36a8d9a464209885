/* An importer in plain C, with no Python near it.
 *
 *     host CYCLES STEPS STEP_SIZE [exchange] < jobs
 *
 * Each line of the jobs is: version, library, token, the number of real inputs, each input's reference and value,
 * the number of real outputs, and their references. For each job it loads, runs and unloads the library CYCLES times,
 * and prints the last outputs. With `exchange`, it takes Euler's steps in FMI 3's model exchange, and also prints a
 * directional derivative of the outputs with respect to the inputs, and an adjoint one. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "fmi2FunctionTypes.h"
#include "fmi3FunctionTypes.h"

#ifdef _WIN32
#include <windows.h>
#define LOAD(path) LoadLibraryA(path)
#define FIND(name) (void *)GetProcAddress(library, name)
#define UNLOAD() FreeLibrary(library)
#else
#include <dlfcn.h>
#define LOAD(path) dlopen(path, RTLD_NOW)
#define FIND(name) dlsym(library, name)
#define UNLOAD() dlclose(library)
#endif

#define CALL(name, ...) ((name##TYPE *)FIND(#name))(__VA_ARGS__)
#define CHECK(ok) if (!(ok)) return fprintf(stderr, "%s: failed: %s\n", path, #ok), 1

static char path[1024], token[64];
static unsigned inputs[2048], outputs[2048];
static double given[2048], results[2048], forward[2048], adjoint[2048];
static int exchange, version, input_count, output_count;

static void log2_(void *environment, const char *name, fmi2Status status, const char *category, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vfprintf(stderr, format, arguments);
    va_end(arguments);
}

static void log3(void *environment, fmi3Status status, const char *category, const char *message) { fputs(message, stderr); }

static int run(long steps, double size) {
    void *c, *library = LOAD(path);
    CHECK(library);
    if (version == 2) {
        fmi2CallbackFunctions callbacks = {log2_, calloc, free, NULL, NULL};
        fmi2DoStepTYPE *step = FIND("fmi2DoStep");
        CHECK(c = CALL(fmi2Instantiate, "host", fmi2CoSimulation, token, "file:/nowhere", &callbacks, 0, 0));
        CHECK(!CALL(fmi2SetupExperiment, c, 0, 0, 0, 0, 0) && !CALL(fmi2EnterInitializationMode, c));
        CHECK(!CALL(fmi2SetReal, c, inputs, input_count, given) && !CALL(fmi2ExitInitializationMode, c));
        for (long i = 0; i < steps; i++) CHECK(!step(c, i * size, size, 1));
        CHECK(!CALL(fmi2GetReal, c, outputs, output_count, results) && !CALL(fmi2Terminate, c));
        CALL(fmi2FreeInstance, c);
    } else if (exchange) {
        static double states[2048], rates[2048];
        fmi3Boolean flag;
        size_t count, n = output_count, m = input_count;
        double next;
        CHECK(c = CALL(fmi3InstantiateModelExchange, "host", token, NULL, 0, 0, NULL, log3));
        CHECK(!CALL(fmi3GetNumberOfContinuousStates, c, &count) && !CALL(fmi3EnterInitializationMode, c, 0, 0, 0, 0, 0));
        CHECK(!CALL(fmi3SetFloat64, c, inputs, m, given, m) && !CALL(fmi3ExitInitializationMode, c));
        for (long i = 1; i <= steps; i++) {
            CHECK(!CALL(fmi3UpdateDiscreteStates, c, &flag, &flag, &flag, &flag, &flag, &next));
            CHECK(!CALL(fmi3EnterContinuousTimeMode, c) && !CALL(fmi3GetContinuousStates, c, states, count));
            CHECK(!CALL(fmi3GetContinuousStateDerivatives, c, rates, count));
            for (size_t k = 0; k < count; k++) states[k] += size * rates[k];
            CHECK(!CALL(fmi3SetTime, c, i * size) && !CALL(fmi3SetContinuousStates, c, states, count));
            CHECK(!CALL(fmi3CompletedIntegratorStep, c, 1, &flag, &flag) && !CALL(fmi3EnterEventMode, c));
        }
        CHECK(!CALL(fmi3GetFloat64, c, outputs, n, results, n));
        CHECK(!CALL(fmi3GetDirectionalDerivative, c, outputs, n, inputs, m, given, m, forward, n));
        CHECK(!CALL(fmi3GetAdjointDerivative, c, outputs, n, inputs, m, results, n, adjoint, m) && !CALL(fmi3Terminate, c));
        CALL(fmi3FreeInstance, c);
    } else {
        fmi3DoStepTYPE *step = FIND("fmi3DoStep");
        fmi3Boolean event, terminate, early;
        double reached;
        CHECK(c = CALL(fmi3InstantiateCoSimulation, "host", token, NULL, 0, 0, 0, 0, NULL, 0, NULL, log3, NULL));
        CHECK(!CALL(fmi3EnterInitializationMode, c, 0, 0, 0, 0, 0));
        CHECK(!CALL(fmi3SetFloat64, c, inputs, input_count, given, input_count) && !CALL(fmi3ExitInitializationMode, c));
        for (long i = 0; i < steps; i++) CHECK(!step(c, i * size, size, 1, &event, &terminate, &early, &reached));
        CHECK(!CALL(fmi3GetFloat64, c, outputs, output_count, results, output_count) && !CALL(fmi3Terminate, c));
        CALL(fmi3FreeInstance, c);
    }
    UNLOAD();
    return 0;
}

int main(int count, char **arguments) {
    exchange = count > 4;
    while (count >= 4 && scanf("%d %1023s %63s %d", &version, path, token, &input_count) == 4) {
        for (int i = 0; i < input_count; i++) CHECK(scanf("%u %lf", &inputs[i], &given[i]) == 2);
        CHECK(scanf("%d", &output_count) == 1);
        for (int i = 0; i < output_count; i++) CHECK(scanf("%u", &outputs[i]) == 1);
        for (int cycle = atoi(arguments[1]); cycle > 0; cycle--) CHECK(!run(atol(arguments[2]), atof(arguments[3])));
        for (int i = 0; i < output_count; i++) printf("%.17g ", results[i]);
        for (int i = 0; exchange && i < output_count; i++) printf("%.17g ", forward[i]);
        for (int i = 0; exchange && i < input_count; i++) printf("%.17g ", adjoint[i]);
        printf("\n");
    }
    return 0;
}
