/* A plain C importer. It replays recorded inputs through an FMU, with files in the working folder
 * (see c_hosts.py). With -DLOADS it loads ./fmu, and otherwise it is linked with the sources.
 * With -DEXCHANGE it uses Model Exchange.
 *
 * Halfway it writes its state to state.bin. Given resume.bin, it starts halfway from that. */

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define FUNCTIONS(X)                                                                            \
    X(fmi2Instantiate) X(fmi2FreeInstance) X(fmi2SetupExperiment) X(fmi2EnterInitializationMode) \
    X(fmi2ExitInitializationMode) X(fmi2DoStep) X(fmi2Terminate) X(fmi2GetReal) X(fmi2SetReal)  \
    X(fmi2GetInteger) X(fmi2SetInteger) X(fmi2GetBoolean) X(fmi2SetBoolean) X(fmi2GetFMUstate)  \
    X(fmi2SetFMUstate) X(fmi2FreeFMUstate) X(fmi2SerializedFMUstateSize)                        \
    X(fmi2SerializeFMUstate) X(fmi2DeSerializeFMUstate) X(fmi2SetTime) X(fmi2EnterEventMode)    \
    X(fmi2NewDiscreteStates) X(fmi2EnterContinuousTimeMode) X(fmi2CompletedIntegratorStep)

#define REQUIRE(condition) ((condition) ? (void)0 : fail(#condition))
#define CALL(call) REQUIRE((call) == fmi2OK)

static void tell(const char *text) {
    fputs(text, stderr);
    fputs("\n", stderr);
}

static void fail(const char *what) {
    tell(what);
    exit(1);
}

#ifdef LOADS
#include "fmi2FunctionTypes.h"
#ifdef _WIN32
#include <windows.h>
#define dlopen(path, flags) LoadLibraryA(path ".dll")
#define dlsym GetProcAddress
#define dlclose(library) !FreeLibrary(library)
#else
#include <dlfcn.h>
#endif
#define DECLARE(name) static name##TYPE *name;
#define FIND(name) REQUIRE(name = (name##TYPE *)dlsym(library, #name));
FUNCTIONS(DECLARE)
#else
#include "fmi2Functions.h"
#endif

enum { REAL, INTEGER, MOST_PORTS = 256 };
typedef struct {
    int count, kinds[MOST_PORTS];
    fmi2ValueReference references[MOST_PORTS];
} Ports;

static long allocations, releases;

static void *allocate(size_t count, size_t size) { return allocations++, calloc(count, size); }

static void release(void *memory) { releases++, free(memory); }

static void logger(void *environment, fmi2String name, fmi2Status status, fmi2String category,
                   fmi2String message, ...) {
    (void)environment, (void)name, (void)status, (void)category;
    tell(message);
}

static size_t read_file(const char *name, char *bytes, size_t room) {
    FILE *file = fopen(name, "rb");
    size_t size = file ? fread(bytes, 1, room, file) : 0;
    if (file) fclose(file);
    return size;
}

/* The job and the outputs are doubles in this processor's byte order. */
static double next(FILE *job) {
    double value;
    REQUIRE(fread(&value, sizeof value, 1, job) == 1);
    return value;
}

static void read_ports(FILE *job, Ports *ports) {
    ports->count = (int)next(job);
    REQUIRE(ports->count <= MOST_PORTS);
    for (int i = 0; i < ports->count; i++) {
        ports->kinds[i] = (int)next(job);
        ports->references[i] = (fmi2ValueReference)next(job);
    }
}

static void set(fmi2Component fmu, const Ports *ports, FILE *job) {
    for (int i = 0; i < ports->count; i++) {
        const double real = next(job);
        const int whole = ports->kinds[i] == REAL ? 0 : (int)real;
        const fmi2ValueReference *reference = &ports->references[i];
        if (ports->kinds[i] == REAL) CALL(fmi2SetReal(fmu, reference, 1, &real));
        else if (ports->kinds[i] == INTEGER) CALL(fmi2SetInteger(fmu, reference, 1, &whole));
        else CALL(fmi2SetBoolean(fmu, reference, 1, &whole));
    }
}

static void get(fmi2Component fmu, const Ports *ports, FILE *outputs) {
    for (int i = 0; i < ports->count; i++) {
        double real = 0;
        int whole = 0;
        const fmi2ValueReference *reference = &ports->references[i];
        if (ports->kinds[i] == REAL) CALL(fmi2GetReal(fmu, reference, 1, &real));
        else if (ports->kinds[i] == INTEGER) CALL(fmi2GetInteger(fmu, reference, 1, &whole));
        else CALL(fmi2GetBoolean(fmu, reference, 1, &whole));
        if (ports->kinds[i] != REAL) real = whole;
        REQUIRE(fwrite(&real, sizeof real, 1, outputs) == 1);
    }
}

#ifdef EXCHANGE
#define TYPE fmi2ModelExchange

/* The event iteration ends with the new inputs set. Then an integrator tries times back and forth,
 * past the next event too, and stops at that event. */
static void step(fmi2Component fmu, double time) {
    const double trials[] = {1e-4, 0.06, 0.03, 0.17};
    fmi2EventInfo event;
    fmi2Boolean has_event, terminates;
    CALL(fmi2NewDiscreteStates(fmu, &event));
    REQUIRE(event.nextEventTimeDefined && !event.newDiscreteStatesNeeded);
    CALL(fmi2EnterContinuousTimeMode(fmu));
    for (int i = 0; i < 4; i++) CALL(fmi2SetTime(fmu, time + trials[i]));
    CALL(fmi2SetTime(fmu, event.nextEventTime));
    CALL(fmi2CompletedIntegratorStep(fmu, 1, &has_event, &terminates));
    CALL(fmi2EnterEventMode(fmu));
    CALL(fmi2NewDiscreteStates(fmu, &event));
}
#else
#define TYPE fmi2CoSimulation

static void step(fmi2Component fmu, double time) { CALL(fmi2DoStep(fmu, time, 0.1, 1)); }
#endif

static char saved[1 << 18];

static void save(fmi2Component fmu, fmi2FMUstate state) {
    FILE *file = fopen("state.bin", "wb");
    size_t size;
    CALL(fmi2SerializedFMUstateSize(fmu, state, &size));
    CALL(fmi2SerializeFMUstate(fmu, state, saved, sizeof saved));
    REQUIRE(file && fwrite(saved, 1, size, file) == size && fclose(file) == 0);
}

static void replay(FILE *outputs) {
    static char guid[64], resources[1024];
    static Ports starts, inputs, results;
    const fmi2CallbackFunctions callbacks = {logger, allocate, release, NULL, NULL};
    const size_t resumed = read_file("resume.bin", saved, sizeof saved);
    FILE *job = fopen("job.bin", "rb");
    fmi2FMUstate state = NULL;

    read_file("guid.txt", guid, sizeof guid - 1);
    read_file("resources.txt", resources, sizeof resources - 1);
    fmi2Component fmu = fmi2Instantiate("fmu", TYPE, guid, resources, &callbacks, 0, 0);
    REQUIRE(job && fmu);
    read_ports(job, &starts);
    read_ports(job, &inputs);
    read_ports(job, &results);
    const int rows = (int)next(job);
    set(fmu, &starts, job);
    CALL(fmi2SetupExperiment(fmu, 0, 0, 0, 0, 0));
    CALL(fmi2EnterInitializationMode(fmu));
    CALL(fmi2ExitInitializationMode(fmu));
    if (resumed) {
        CALL(fmi2DeSerializeFMUstate(fmu, saved, resumed, &state));
        CALL(fmi2SetFMUstate(fmu, state));
        for (int i = 0; i < rows / 2 * inputs.count; i++) next(job);
    } else {
        CALL(fmi2GetFMUstate(fmu, &state));
    }

    const long allocated = allocations;
    for (int row = resumed ? rows / 2 : 0; row < rows; row++) {
        if (row == rows / 2) CALL(fmi2GetFMUstate(fmu, &state));
        set(fmu, &inputs, job);
        step(fmu, row * 0.1);
        get(fmu, &results, outputs);
    }
    REQUIRE(allocations == allocated);

    save(fmu, state);
    CALL(fmi2FreeFMUstate(fmu, &state));
    CALL(fmi2Terminate(fmu));
    fmi2FreeInstance(fmu);
    fclose(job);
    REQUIRE(allocations == releases);
}

static int run(void) {
    FILE *outputs = fopen("outputs.bin", "wb");
    REQUIRE(outputs);
#ifdef LOADS
    for (int round = 0; round < LOADS; round++) {
        void *library = dlopen("./fmu", RTLD_NOW | RTLD_LOCAL);
        REQUIRE(library);
        FUNCTIONS(FIND)
        replay(outputs);
        REQUIRE(dlclose(library) == 0);
    }
#else
    replay(outputs);
#endif
    return fclose(outputs);
}

#ifdef _WIN32
void mainCRTStartup(void) { exit(run()); } /* it is linked without MinGW's start-up code */
#else
int main(void) { return run(); }
#endif
