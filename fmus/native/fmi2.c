/* FMI 2.0 Co-Simulation and Model Exchange around a compiled model.

   The physics is hx_run, compiled from the Python kernels; model.h is generated from the model's
   declaration. The parts are included, so that all but the FMI functions stay static. There is no global
   variable, and stepping allocates nothing. */
#include "basics.c"
#include "hex_digit.c"
#include "instance.c"
#include "tables.c"
#include "solver.c"
#include "preview.c"
#include "json.c"
#include "saved_state.c"
#include "common_calls.c"

#define ALLOW_EXCHANGE(modes)                                                                          \
    ALLOW(modes);                                                                                      \
    if (fmu->type != fmi2ModelExchange) return FAIL(fmu, "%s needs a Model Exchange instance", __func__)
#define SETTLE \
    if (settle(fmu) != fmi2OK) return fmi2Error

/* ---- Life cycle ---- */

static void renew(Instance *fmu) {
    set_defaults(fmu->now);
    memset(fmu->reported, 0, sizeof fmu->reported);
    fmu->stop_time = INFINITY;
    fmu->stale = true;
    fmu->inputs_given = fmu->at_start = fmu->unsettled = false;
}

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *callbacks, fmi2Boolean visible, fmi2Boolean logging) {
    (void)visible;
    fmi2CallbackLogger logger = callbacks ? callbacks->logger : NULL;
    void *environment = callbacks ? callbacks->componentEnvironment : NULL;
    const char *refusal = NULL;
    Instance *fmu = NULL;
    if (!name || !*name) name = MODEL_NAME;
    if (!guid || strcmp(guid, MODEL_GUID)) refusal = "the GUID is not this binary's; import the FMU again";
    else if (type != fmi2ModelExchange && type != fmi2CoSimulation) refusal = "unknown FMU type";
    else if (!(fmu = allocate(name, resources ? resources : ""))) refusal = "out of memory";
    if (refusal) {
        send_log(logger, environment, name, LOG_ERROR, refusal);
        return NULL;
    }
    fmu->type = type;
    fmu->logger = logger;
    fmu->environment = environment;
    for (int i = 0; i < LOG_CATEGORIES; i++) fmu->logging[i] = logging;
    renew(fmu);
    return fmu;
}

fmi2Status fmi2ExitInitializationMode(fmi2Component component) {
    ALLOW(INITIALISING);
    if (!initialise(fmu)) return fail(fmu);
    if (report(fmu) != fmi2OK) return fmi2Error;
    fmu->now->mode = fmu->type == fmi2CoSimulation ? STEPPING : EVENT;
    fmu->at_start = true;
    anchor(fmu);
    return fmi2OK;
}

/* OpenModelica's Import FMU sets parameters and inputs only after initialisation has ended. So until time
   first advances they are accepted, and the starting state is found again before it is next used. */
static fmi2Status settle(Instance *fmu) {
    if (!fmu->unsettled) return fmi2OK;
    if (!initialise(fmu)) return fail(fmu);
    fmu->unsettled = false;
    anchor(fmu);
    return report(fmu);
}

static bool takes_parameters(const Instance *fmu) { return fmu->now->mode & UNSTARTED || fmu->at_start; }

fmi2Status fmi2Terminate(fmi2Component component) {
    ALLOW(RUNNING);
    fmi2Status status = fmu->now->mode & EXCHANGING ? catch_up(fmu) : fmi2OK;
    fmu->now->mode = TERMINATED;
    return status;
}

/* ---- Variables ---- */

static int find_slot(fmi2ValueReference reference, Kind kind) {
    int low = 0, high = COUNT(REFERENCES) - 1;
    while (low < high) {
        int middle = (low + high) / 2;
        if (REFERENCES[middle].reference < reference) low = middle + 1;
        else high = middle;
    }
    int slot = REFERENCES[low].slot;
    return REFERENCES[low].reference == reference && VARIABLES[slot].kind == kind ? slot : -1;
}

/* The record to read variables of `kind` from. */
static const Slot *current_record(Instance *fmu, Kind kind) {
    int mode = fmu->now->mode;
    /* Hosts read outputs during initialisation to solve loops; a bad parameter may yet be set right. */
    if (mode == INITIALISING && fmu->stale) initialise(fmu);
    bool follows = mode == EVENT || (mode == CONTINUOUS && kind == REAL); /* the others wait for an event */
    return follows ? preview(fmu)->record : fmu->now->record;
}

static fmi2Status get(fmi2Component component, Kind kind, const fmi2ValueReference references[], size_t count,
                      void *values) {
    ALLOW(ANY_MODE);
    if (count && !(references && values)) return FAIL(fmu, "fmi2Get%s was given a null pointer", KIND_NAME[kind]);
    for (size_t i = 0; i < count; i++) {
        int slot = find_slot(references[i], kind);
        if (slot < 0) return no_variable(fmu, KIND_NAME[kind], references[i]);
        bool computed = VARIABLES[slot].role > ROLE_INPUT;
        if (computed) SETTLE;
        Slot value = (computed ? current_record(fmu, kind) : fmu->now->record)[slot];
        if (kind == REAL) ((fmi2Real *)values)[i] = value.real;
        else ((int *)values)[i] = (int)value.integer;
    }
    return fmi2OK;
}

static fmi2Status not_settable(Instance *fmu, const char *name, Role role) {
    return FAIL(fmu, "%s cannot be set %s", name, role == ROLE_PARAMETER ? "after initialisation and the first step" : "from outside");
}

/* Returns whether the value is new: hosts set everything again and again. */
static bool assign(Instance *fmu, int slot, double value) {
    if (value == value_of(fmu->now->record, slot)) return false;
    set_value(fmu->now->record, slot, value);
    return fmu->stale = true;
}

static fmi2Status set(fmi2Component component, Kind kind, const fmi2ValueReference references[], size_t count,
                      const void *values) {
    ALLOW(ANY_MODE);
    if (fmu->now->mode == TERMINATED)
        return FAIL(fmu, "fmi2Set%s is not allowed in the state Terminated", KIND_NAME[kind]);
    if (count && !(references && values)) return FAIL(fmu, "fmi2Set%s was given a null pointer", KIND_NAME[kind]);
    for (size_t i = 0; i < count; i++) {
        int slot = find_slot(references[i], kind);
        if (slot < 0) return no_variable(fmu, KIND_NAME[kind], references[i]);
        Role role = VARIABLES[slot].role;
        bool settable = role == ROLE_INPUT || (role == ROLE_PARAMETER && takes_parameters(fmu));
        if (!settable && given(kind, values, i) != value_of(fmu->now->record, slot))
            return not_settable(fmu, VARIABLES[slot].name, role);
    }
    for (size_t i = 0; i < count; i++) {
        int slot = find_slot(references[i], kind);
        bool input = VARIABLES[slot].role == ROLE_INPUT;
        fmu->inputs_given |= input && fmu->now->mode & UNSTARTED;
        /* From a host that gave inputs to start from, new ones are a step at the start time. */
        bool starts = !input || (fmu->type == fmi2ModelExchange && !fmu->inputs_given);
        if (assign(fmu, slot, given(kind, values, i)) && fmu->at_start && starts) fmu->unsettled = true;
    }
    return fmi2OK;
}

static char *find_refrigerant(Instance *fmu, fmi2ValueReference reference, const char **parameter) {
    for (int i = 0; i < REFRIGERANT_COUNT; i++)
        if (REFRIGERANTS[i].reference == reference) {
            *parameter = REFRIGERANTS[i].parameter;
            return fmu->now->refrigerants[i];
        }
    return NULL;
}

fmi2Status fmi2GetString(fmi2Component component, const fmi2ValueReference references[], size_t count,
                         fmi2String values[]) {
    ALLOW(ANY_MODE);
    NEED(!count || (references && values));
    for (size_t i = 0; i < count; i++) {
        const char *parameter, *name = find_refrigerant(fmu, references[i], &parameter);
        if (!name) return no_variable(fmu, "String", references[i]);
        values[i] = name;
    }
    return fmi2OK;
}

fmi2Status fmi2SetString(fmi2Component component, const fmi2ValueReference references[], size_t count,
                         const fmi2String values[]) {
    ALLOW(UNSTARTED | RUNNING);
    NEED(!count || (references && values));
    for (size_t i = 0; i < count; i++) {
        const char *parameter;
        char *name = find_refrigerant(fmu, references[i], &parameter);
        if (!name) return no_variable(fmu, "String", references[i]);
        NEED(values[i]);
        if (!strcmp(values[i], name)) continue;
        if (!takes_parameters(fmu)) return not_settable(fmu, parameter, ROLE_PARAMETER);
        if (strlen(values[i]) >= NAME_SIZE) return FAIL(fmu, "the refrigerant's name is over %d bytes", NAME_SIZE - 1);
        memmove(name, values[i], strlen(values[i]) + 1);
        fmu->stale = true;
        fmu->unsettled = fmu->at_start;
    }
    return fmi2OK;
}

/* ---- Saved states ---- */

fmi2Status fmi2GetFMUstate(fmi2Component component, fmi2FMUstate *handle) {
    ALLOW(ANY_MODE);
    NEED(handle);
    SETTLE;
    State *saved = *handle;
    if (!saved || saved->count < fmu->now->count) saved = realloc(saved, state_size(fmu->now->count));
    if (!saved) return FAIL(fmu, "out of memory");
    copy_state(saved, fmu->now);
    *handle = saved;
    return fmi2OK;
}

fmi2Status fmi2SetFMUstate(fmi2Component component, fmi2FMUstate handle) {
    ALLOW(ANY_MODE);
    NEED(handle);
    const State *saved = handle;
    if (saved->mode & (fmu->type == fmi2CoSimulation ? EXCHANGING : STEPPING))
        return FAIL(fmu, "the state belongs to an instance of the other FMI type; pass it serialised");
    if (!make_room(fmu, saved->count)) return fail(fmu);
    if (saved->mode & RUNNING && !load_fluids(fmu, saved)) {
        fail(fmu);
        if (fmu->now->mode & RUNNING && !load_fluids(fmu, fmu->now)) fmu->now->mode = TERMINATED; /* a table is gone */
        return fmi2Error;
    }
    copy_state(fmu->now, saved);
    fmu->stale = true;
    fmu->lead_known = fmu->at_start = fmu->unsettled = false;
    return fmi2OK;
}

fmi2Status fmi2SerializedFMUstateSize(fmi2Component component, fmi2FMUstate handle, size_t *size) {
    ALLOW(ANY_MODE);
    NEED(handle && size);
    *size = write_state(handle, NULL, 0);
    return fmi2OK;
}

fmi2Status fmi2SerializeFMUstate(fmi2Component component, fmi2FMUstate handle, fmi2Byte bytes[], size_t size) {
    ALLOW(ANY_MODE);
    NEED(handle && bytes);
    size_t used = write_state(handle, bytes, size);
    if (used > size) return FAIL(fmu, "the state needs %.0f bytes, not %.0f", (double)used, (double)size);
    memset(bytes + used, ' ', size - used);
    return fmi2OK;
}

fmi2Status fmi2DeSerializeFMUstate(fmi2Component component, const fmi2Byte bytes[], size_t size, fmi2FMUstate *handle) {
    ALLOW(ANY_MODE);
    NEED(bytes && handle);
    char *json = malloc(size + 1);
    if (!json) return FAIL(fmu, "out of memory");
    memcpy(json, bytes, size);
    json[size] = '\0';
    State *state = read_state(fmu, json);
    free(json);
    if (!state) return fail(fmu);
    *handle = state;
    return fmi2OK;
}

/* ---- Co-Simulation ---- */

fmi2Status fmi2DoStep(fmi2Component component, fmi2Real time, fmi2Real dt, fmi2Boolean no_rollback) {
    (void)no_rollback;
    ALLOW(STEPPING);
    if (!ends_in_time(fmu, time + dt)) return fail(fmu);
    SETTLE;
    fmu->at_start = false;
    step(fmu, fmu->now, dt);
    fmi2Status status = report(fmu);
    if (status == fmi2OK && isfinite(time + dt)) fmu->now->time = fmu->now->clock = time + dt;
    return status;
}

/* ---- Model Exchange ----
   The slow states are the FMU's own. They advance with each step that the host's integrator completes,
   and time events keep those steps within EVENT_INTERVAL. */

static bool is_discrete_output(int slot) { return VARIABLES[slot].kind != REAL && VARIABLES[slot].role == ROLE_OUTPUT; }

fmi2Status fmi2SetTime(fmi2Component component, fmi2Real time) {
    ALLOW_EXCHANGE(UNSTARTED | EXCHANGING);
    if (!isfinite(time)) return FAIL(fmu, "the time is not a finite number");
    if (time == fmu->now->time) return fmi2OK;
    SETTLE;
    fmu->at_start = false;
    fmu->stale = true;
    fmu->now->time = time;
    return fmi2OK;
}

fmi2Status fmi2EnterEventMode(fmi2Component component) {
    ALLOW_EXCHANGE(EXCHANGING);
    fmu->now->mode = EVENT;
    return catch_up(fmu);
}

fmi2Status fmi2NewDiscreteStates(fmi2Component component, fmi2EventInfo *info) {
    ALLOW_EXCHANGE(EVENT);
    NEED(info);
    double intervals = floor(fmu->now->time / EVENT_INTERVAL + 1e-9);
    *info = (fmi2EventInfo){.nextEventTimeDefined = fmi2True, .nextEventTime = (intervals + 1.0) * EVENT_INTERVAL};
    return fmi2OK;
}

fmi2Status fmi2EnterContinuousTimeMode(fmi2Component component) {
    ALLOW_EXCHANGE(EVENT);
    SETTLE;
    const Slot *settled = preview(fmu)->record;
    for (int slot = 0; slot < SLOTS; slot++)
        if (is_discrete_output(slot)) fmu->now->record[slot] = settled[slot];
    fmu->now->mode = CONTINUOUS;
    return fmi2OK;
}

fmi2Status fmi2CompletedIntegratorStep(fmi2Component component, fmi2Boolean no_rollback, fmi2Boolean *event,
                                       fmi2Boolean *terminate) {
    (void)no_rollback;
    ALLOW_EXCHANGE(CONTINUOUS);
    NEED(event && terminate);
    *event = *terminate = fmi2False;
    SETTLE;
    const Slot *reached = preview(fmu)->record;
    for (int slot = 0; slot < SLOTS; slot++)
        if (is_discrete_output(slot) && reached[slot].integer != fmu->now->record[slot].integer) *event = fmi2True;
    return catch_up(fmu);
}

#define NONE_OF(what)         \
    (void)values;             \
    ALLOW_EXCHANGE(ANY_MODE); \
    return count ? FAIL(fmu, "%s: this FMU has no " what, __func__) : fmi2OK

fmi2Status fmi2SetContinuousStates(fmi2Component component, const fmi2Real values[], size_t count) {
    NONE_OF("continuous states");
}

fmi2Status fmi2GetContinuousStates(fmi2Component component, fmi2Real values[], size_t count) {
    NONE_OF("continuous states");
}

fmi2Status fmi2GetNominalsOfContinuousStates(fmi2Component component, fmi2Real values[], size_t count) {
    NONE_OF("continuous states");
}

fmi2Status fmi2GetDerivatives(fmi2Component component, fmi2Real values[], size_t count) {
    NONE_OF("continuous states");
}

fmi2Status fmi2GetEventIndicators(fmi2Component component, fmi2Real values[], size_t count) {
    NONE_OF("event indicators");
}
