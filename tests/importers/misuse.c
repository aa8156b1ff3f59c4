/* A careless importer, for the sanitizers: 2,000 instances, each given seeded random calls with
 * null pointers, unknown references, wild numbers and damaged states. Every error must have been
 * logged. Usage: misuse GUID RESOURCES. It prints how many calls and steps were accepted. */

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "fmi2Functions.h"

static unsigned long long seed = 1;
static long messages, refused, accepted, steps;

static unsigned pick(unsigned choices) {
    seed = seed * 6364136223846793005ull + 1442695040888963407ull;
    return (unsigned)(seed >> 33) % choices;
}

#define MOSTLY(pointer) (pick(10) ? (pointer) : NULL)

static double wild(void) {
    const double values[] = {0, 1, -1, 0.1, 20, 1e308, -1e308, 5e-324, INFINITY, -INFINITY, NAN};
    return values[pick(sizeof values / sizeof *values)];
}

static void logger(void *environment, fmi2String name, fmi2Status status, fmi2String category,
                   fmi2String format, ...) {
    char text[2048];
    va_list values;
    (void)environment, (void)status;
    va_start(values, format);
    messages += *name && *category && vsnprintf(text, sizeof text, format, values) > 0;
    va_end(values);
}

/* The bytes lie in a block of exactly their size, so that reading past them is caught. */
static fmi2Status through_bytes(fmi2Component fmu, fmi2FMUstate state) {
    size_t size;
    fmi2FMUstate copy = NULL;
    fmi2Status status = fmi2SerializedFMUstateSize(fmu, state, MOSTLY(&size));
    if (status != fmi2OK) return status;
    char *bytes = malloc(size);
    status = fmi2SerializeFMUstate(fmu, state, MOSTLY(bytes), size);
    if (status == fmi2OK) {
        if (pick(2)) bytes[pick(pick(2) ? 64 : size)] ^= (char)pick(256);
        if (!pick(4)) bytes = realloc(bytes, size = 1 + pick(size));
        status = fmi2DeSerializeFMUstate(fmu, bytes, size, MOSTLY(&copy));
    }
    if (status == fmi2OK) status = fmi2SetFMUstate(fmu, copy);
    fmi2FreeFMUstate(fmu, &copy);
    free(bytes);
    return status;
}

static int exchanges;

static fmi2Status event(fmi2Component fmu) {
    fmi2EventInfo next;
    fmi2Boolean flag;
    fmi2Status status;
    switch (pick(8)) {
    case 0: return fmi2SetTime(fmu, wild() / 10);
    case 1: return fmi2CompletedIntegratorStep(fmu, 0, MOSTLY(&flag), MOSTLY(&flag));
    case 2: return fmi2GetDerivatives(fmu, NULL, pick(2));
    }
    status = fmi2NewDiscreteStates(fmu, MOSTLY(&next));
    if (status > fmi2Warning) return status;
    steps++;
    return fmi2SetTime(fmu, next.nextEventTime);
}

static fmi2Status step(fmi2Component fmu) {
    double time;
    fmi2Status status = fmi2GetRealStatus(fmu, fmi2LastSuccessfulTime, &time);
    if (status != fmi2OK) return status;
    status = fmi2DoStep(fmu, pick(8) ? time : wild(), pick(8) ? 0.07 : wild() / 10, fmi2True);
    steps += status <= fmi2Warning;
    return status;
}

static fmi2Status any_call(fmi2Component fmu, fmi2FMUstate *state) {
    const fmi2ValueReference ranges[] = {4, 4, 45, 400, 0xFFFFFFFFu};
    const fmi2ValueReference at[] = {pick(ranges[pick(5)]), pick(ranges[pick(5)])};
    const fmi2String categories[] = {"logAll", MOSTLY("100%s %n")};
    const size_t count = pick(3);
    double reals[] = {wild(), wild()};
    int wholes[] = {(int)pick(3), -2147483647 - 1};
    switch (pick(24)) {
    case 0: return fmi2SetupExperiment(fmu, 0, wild(), wild(), pick(2), wild());
    case 1: return fmi2EnterInitializationMode(fmu);
    case 2: return fmi2ExitInitializationMode(fmu);
    case 3: return pick(4) ? fmi2CancelStep(fmu) : pick(2) ? fmi2Terminate(fmu) : fmi2Reset(fmu);
    case 4: return fmi2SetDebugLogging(fmu, pick(2), count, MOSTLY(categories));
    case 5: return fmi2GetReal(fmu, MOSTLY(at), count, MOSTLY(reals));
    case 6: return fmi2GetInteger(fmu, MOSTLY(at), count, MOSTLY(wholes));
    case 7: return fmi2GetBoolean(fmu, MOSTLY(at), count, MOSTLY(wholes));
    case 8: return fmi2SetInteger(fmu, MOSTLY(at), count, MOSTLY(wholes));
    case 9: return fmi2SetBoolean(fmu, MOSTLY(at), count, MOSTLY(wholes));
    case 10: return fmi2SetString(fmu, at, count, categories);
    case 11: return fmi2GetFMUstate(fmu, MOSTLY(state));
    case 12: return fmi2SetFMUstate(fmu, *state);
    case 13: return through_bytes(fmu, *state);
    case 14:
    case 15:
    case 16: return (pick(10) ? exchanges : !exchanges) ? event(fmu) : step(fmu);
    default: return fmi2SetReal(fmu, MOSTLY(at), count, MOSTLY(reals));
    }
}

int main(int count, char **arguments) {
    const fmi2CallbackFunctions callbacks = {logger, calloc, free, NULL, NULL};
    if (count != 3) return 2;
    for (int cycle = 0; cycle < 2000; cycle++) {
        fmi2FMUstate state = NULL;
        const fmi2Type type = (exchanges = cycle % 3 == 0) ? fmi2ModelExchange : fmi2CoSimulation;
        fmi2Component fmu = fmi2Instantiate("100%s", type, arguments[1],
                                            MOSTLY(arguments[2]), &callbacks, 0, pick(2));
        if (!fmu) return 1;
        if (pick(2)) fmi2EnterInitializationMode(fmu), fmi2ExitInitializationMode(fmu);
        for (int call = 0; call < 40; call++) {
            const long before = messages;
            const fmi2Status status = any_call(fmu, &state);
            if (status > fmi2Error || (status == fmi2Error && messages == before)) return 3;
            ++*(status == fmi2Error ? &refused : &accepted);
        }
        fmi2FreeFMUstate(fmu, &state);
        fmi2FreeInstance(fmu);
    }
    printf("%ld %ld %ld\n", accepted, refused, steps);
    return 0;
}
