/* A plain FMI host for Linux and Windows.

   host BINARY RESOURCE_URI GUID MODE [ACTION]...

   ACTION  set:REFERENCE:VALUE, switch:REFERENCE:0 or 1, step:COUNT:SECONDS
           get:REFERENCE or count:REFERENCE, which print a Real or an Integer
           save:FILE or open:FILE, for a serialised state; move, which carries it into a new instance
           log, which switches logging on
   MODE    once     run the actions
           reload   load, run the actions and unload; twice over
           threads  run the actions on two instances at once
           misuse   make wrong calls, each of which must be refused, around the actions */
#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#ifdef _WIN32
#include <windows.h>
#define dlopen(path, flags) LoadLibraryA(path)
#define dlsym GetProcAddress
#define dlclose FreeLibrary
#else
#include <dlfcn.h>
#include <pthread.h>
#endif

#include "fmi2FunctionTypes.h"

#define CALL(name) ((name##TYPE *)dlsym(library, #name))
#define EXCHANGES (CALL(fmi2SetTime) != NULL) /* a plant has no Model Exchange */
#define CHECK(condition) ((condition) ? (void)0 : (fprintf(stderr, "line %d: %s\n", __LINE__, #condition), exit(1)))
#define ACCEPTED(call) CHECK((call) == fmi2OK)
#define REFUSED(call) CHECK((call) == fmi2Error)

static void *library;
static char *resources, *guid, **actions;

typedef struct {
    int count;
    double values[1000];
} Results;

static void logger(fmi2ComponentEnvironment environment, fmi2String instance, fmi2Status status,
                   fmi2String category, fmi2String message, ...) {
    fprintf(stderr, "%s: %s\n", instance, message);
}

static const fmi2CallbackFunctions callbacks = {logger, calloc, free, NULL, NULL};

static fmi2Component instantiate(fmi2Type type) {
    fmi2Component fmu = CALL(fmi2Instantiate)("fmu", type, guid, resources, &callbacks, 0, 0);
    CHECK(fmu);
    return fmu;
}

static void start(fmi2Component fmu) {
    ACCEPTED(CALL(fmi2EnterInitializationMode)(fmu));
    ACCEPTED(CALL(fmi2ExitInitializationMode)(fmu));
}

static void write_state(fmi2Component fmu, FILE *file) {
    fmi2FMUstate state = NULL;
    size_t size;
    ACCEPTED(CALL(fmi2GetFMUstate)(fmu, &state));
    ACCEPTED(CALL(fmi2SerializedFMUstateSize)(fmu, state, &size));
    char *bytes = malloc(size);
    ACCEPTED(CALL(fmi2SerializeFMUstate)(fmu, state, bytes, size));
    CHECK(file && fwrite(bytes, 1, size, file) == size);
    ACCEPTED(CALL(fmi2FreeFMUstate)(fmu, &state));
    free(bytes);
}

static void read_state(fmi2Component fmu, FILE *file) {
    fmi2FMUstate state = NULL;
    CHECK(file && !fseek(file, 0, SEEK_END));
    size_t size = ftell(file);
    char *bytes = malloc(size);
    rewind(file);
    CHECK(fread(bytes, 1, size, file) == size);
    ACCEPTED(CALL(fmi2DeSerializeFMUstate)(fmu, bytes, size, &state));
    ACCEPTED(CALL(fmi2SetFMUstate)(fmu, state));
    ACCEPTED(CALL(fmi2FreeFMUstate)(fmu, &state));
    free(bytes);
}

/* Frees the instance at the end. */
static void act(fmi2Component fmu, Results *results) {
    double time = 0.0, value;
    unsigned number;
    int whole;
    FILE *file;
    for (char **action = actions; *action; action++) {
        if (sscanf(*action, "set:%u:%lf", &number, &value) == 2) {
            ACCEPTED(CALL(fmi2SetReal)(fmu, &number, 1, &value));
        } else if (sscanf(*action, "step:%u:%lf", &number, &value) == 2) {
            for (; number--; time += value) ACCEPTED(CALL(fmi2DoStep)(fmu, time, value, 1));
        } else if (sscanf(*action, "switch:%u:%d", &number, &whole) == 2) {
            ACCEPTED(CALL(fmi2SetBoolean)(fmu, &number, 1, &whole));
        } else if (sscanf(*action, "count:%u", &number) == 1 && results->count < 1000) {
            ACCEPTED(CALL(fmi2GetInteger)(fmu, &number, 1, &whole));
            results->values[results->count++] = whole;
        } else if (!strncmp(*action, "save:", 5)) {
            write_state(fmu, file = fopen(*action + 5, "wb"));
            fclose(file);
        } else if (!strncmp(*action, "open:", 5)) {
            read_state(fmu, file = fopen(*action + 5, "rb"));
            fclose(file);
        } else if (!strcmp(*action, "move")) {
            write_state(fmu, file = tmpfile());
            CALL(fmi2FreeInstance)(fmu);
            read_state(fmu = instantiate(fmi2CoSimulation), file);
            fclose(file);
        } else if (!strcmp(*action, "log")) {
            ACCEPTED(CALL(fmi2SetDebugLogging)(fmu, 1, 0, NULL));
        } else {
            CHECK(sscanf(*action, "get:%u", &number) == 1 && results->count < 1000);
            ACCEPTED(CALL(fmi2GetReal)(fmu, &number, 1, &results->values[results->count++]));
        }
    }
    CALL(fmi2FreeInstance)(fmu);
}

static void *run(void *results) {
    fmi2Component fmu = instantiate(fmi2CoSimulation);
    start(fmu);
    act(fmu, results);
    return NULL;
}

#ifdef _WIN32
static DWORD WINAPI run_thread(void *results) { return run(results), 0; }

static void run_both(Results results[2]) {
    HANDLE other = CreateThread(NULL, 0, run_thread, &results[1], 0, NULL);
    CHECK(other);
    run(&results[0]);
    WaitForSingleObject(other, INFINITE);
}
#else
static void run_both(Results results[2]) {
    pthread_t other;
    CHECK(!pthread_create(&other, NULL, run, &results[1]));
    run(&results[0]);
    pthread_join(other, NULL);
}
#endif

static void misuse_in_any_state(fmi2Component fmu) {
    const fmi2ValueReference wrong[] = {0, 12345, 0xFFFFFFFF};
    fmi2Real real = 1.0;
    int integer = 1;
    fmi2String text = "text";
    size_t size;
    for (int i = 0; i < 3; i++) {
        REFUSED(CALL(fmi2GetReal)(fmu, &wrong[i], 1, &real));
        REFUSED(CALL(fmi2SetReal)(fmu, &wrong[i], 1, &real));
        REFUSED(CALL(fmi2GetInteger)(fmu, &wrong[i], 1, &integer));
        REFUSED(CALL(fmi2SetInteger)(fmu, &wrong[i], 1, &integer));
        REFUSED(CALL(fmi2GetBoolean)(fmu, &wrong[i], 1, &integer));
        REFUSED(CALL(fmi2SetBoolean)(fmu, &wrong[i], 1, &integer));
        REFUSED(CALL(fmi2GetString)(fmu, &wrong[i], 1, &text));
        REFUSED(CALL(fmi2SetString)(fmu, &wrong[i], 1, &text));
    }
    REFUSED(CALL(fmi2GetReal)(fmu, NULL, 1, NULL));
    REFUSED(CALL(fmi2SetReal)(fmu, NULL, 1, NULL));
    REFUSED(CALL(fmi2GetFMUstate)(fmu, NULL));
    REFUSED(CALL(fmi2SetFMUstate)(fmu, NULL));
    REFUSED(CALL(fmi2SerializedFMUstateSize)(fmu, NULL, &size));
    REFUSED(CALL(fmi2SetDebugLogging)(fmu, 1, 1, &text));
    if (EXCHANGES) REFUSED(CALL(fmi2GetDerivatives)(fmu, &real, 1));
    REFUSED(CALL(fmi2GetDirectionalDerivative)(fmu, wrong, 1, wrong, 1, &real, &real));
    REFUSED(CALL(fmi2CancelStep)(fmu));
}

static void misuse_model_exchange(void) {
    fmi2Component fmu = instantiate(fmi2ModelExchange);
    fmi2EventInfo info;
    fmi2Boolean event, terminate;
    REFUSED(CALL(fmi2EnterEventMode)(fmu));
    start(fmu);
    REFUSED(CALL(fmi2DoStep)(fmu, 0.0, 1.0, 1));
    REFUSED(CALL(fmi2CompletedIntegratorStep)(fmu, 1, &event, &terminate));
    REFUSED(CALL(fmi2NewDiscreteStates)(fmu, NULL));
    ACCEPTED(CALL(fmi2NewDiscreteStates)(fmu, &info));
    ACCEPTED(CALL(fmi2EnterContinuousTimeMode)(fmu));
    REFUSED(CALL(fmi2NewDiscreteStates)(fmu, &info));
    REFUSED(CALL(fmi2SetTime)(fmu, NAN));
    ACCEPTED(CALL(fmi2SetTime)(fmu, info.nextEventTime));
    ACCEPTED(CALL(fmi2CompletedIntegratorStep)(fmu, 1, &event, &terminate));
    misuse_in_any_state(fmu);
    CALL(fmi2FreeInstance)(fmu);
}

/* Carries the state of `fmu` over a reset in serialised form, offering spoilt copies on the way. */
static void misuse_saved_state(fmi2Component fmu) {
    fmi2FMUstate state = NULL;
    size_t size;
    ACCEPTED(CALL(fmi2GetFMUstate)(fmu, &state));
    ACCEPTED(CALL(fmi2GetFMUstate)(fmu, &state));
    setlocale(LC_NUMERIC, ""); /* perhaps one with a decimal comma */
    ACCEPTED(CALL(fmi2SerializedFMUstateSize)(fmu, state, &size));
    char *bytes = malloc(size);
    REFUSED(CALL(fmi2SerializeFMUstate)(fmu, state, bytes + 1, size - 1));
    ACCEPTED(CALL(fmi2SerializeFMUstate)(fmu, state, bytes, size));
    ACCEPTED(CALL(fmi2FreeFMUstate)(fmu, &state));
    ACCEPTED(CALL(fmi2FreeFMUstate)(fmu, &state));
    ACCEPTED(CALL(fmi2Terminate)(fmu));
    REFUSED(CALL(fmi2DoStep)(fmu, 0.0, 1.0, 1));
    misuse_in_any_state(fmu);
    ACCEPTED(CALL(fmi2Reset)(fmu));
    for (size_t at = 0; at < size; at += 1 + at / 16) {
        REFUSED(CALL(fmi2DeSerializeFMUstate)(fmu, bytes, at, &state));
        char kept = bytes[at];
        bytes[at] = "\"\\{]9,"[at % 6]; /* this may leave the text valid, but must never do harm */
        CALL(fmi2DeSerializeFMUstate)(fmu, bytes, size, &state);
        CALL(fmi2FreeFMUstate)(fmu, &state);
        bytes[at] = kept;
    }
    ACCEPTED(CALL(fmi2DeSerializeFMUstate)(fmu, bytes, size, &state));
    setlocale(LC_NUMERIC, "C");
    ACCEPTED(CALL(fmi2SetFMUstate)(fmu, state));
    ACCEPTED(CALL(fmi2FreeFMUstate)(fmu, &state));
    free(bytes);
}

static void misuse(Results *results) {
    CHECK(!CALL(fmi2Instantiate)("fmu", fmi2CoSimulation, "another GUID", resources, &callbacks, 0, 0));
    CHECK(!CALL(fmi2Instantiate)(NULL, fmi2CoSimulation, NULL, NULL, NULL, 0, 0));
    REFUSED(CALL(fmi2DoStep)(NULL, 0.0, 1.0, 1));
    CALL(fmi2FreeInstance)(NULL);
    if (EXCHANGES) misuse_model_exchange();
    else CHECK(!CALL(fmi2Instantiate)("fmu", fmi2ModelExchange, guid, resources, &callbacks, 0, 0));

    fmi2Component fmu = instantiate(fmi2CoSimulation);
    REFUSED(CALL(fmi2DoStep)(fmu, 0.0, 1.0, 1));
    REFUSED(CALL(fmi2ExitInitializationMode)(fmu));
    REFUSED(CALL(fmi2Terminate)(fmu));
    misuse_in_any_state(fmu);
    start(fmu);
    REFUSED(CALL(fmi2EnterInitializationMode)(fmu));
    REFUSED(CALL(fmi2ExitInitializationMode)(fmu));
    REFUSED(CALL(fmi2SetupExperiment)(fmu, 0, 0.0, 0.0, 0, 0.0));
    if (EXCHANGES) REFUSED(CALL(fmi2SetTime)(fmu, 1.0));
    misuse_in_any_state(fmu);
    misuse_saved_state(fmu);
    act(fmu, results);
}

int main(int count, char **arguments) {
    static Results results[2];
    CHECK(count >= 5);
    resources = arguments[2], guid = arguments[3], actions = arguments + 5;
    const char *mode = arguments[4];
    for (int round = 0; round < (strcmp(mode, "reload") ? 1 : 2); round++) {
        CHECK(library = dlopen(arguments[1], RTLD_NOW));
        if (!strcmp(mode, "threads")) run_both(results);
        else if (!strcmp(mode, "misuse")) misuse(results);
        else run(&results[round]);
        dlclose(library);
    }
    for (int i = 0; i < 2; i++)
        for (int k = 0; k < results[i].count; k++) printf("%.17g\n", results[i].values[k]);
    return 0;
}
