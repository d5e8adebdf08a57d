/* The FMI functions that are alike for a component and a plant, which each define these four. */

static void release(Instance *fmu);
static void renew(Instance *fmu);
static fmi2Status get(fmi2Component, Kind, const fmi2ValueReference references[], size_t count, void *values);
static fmi2Status set(fmi2Component, Kind, const fmi2ValueReference references[], size_t count, const void *values);

/* Opens an FMI function. A refused call changes nothing, so the instance stays usable. */
#define ALLOW(modes)                                                                                   \
    Instance *fmu = component;                                                                         \
    if (!fmu) return fmi2Error;                                                                        \
    if (!(fmu->now->mode & (modes)))                                                                   \
    return FAIL(fmu, "%s is not allowed in the state %s", __func__, mode_name(fmu->now->mode))
#define NEED(present) \
    if (!(present)) return FAIL(fmu, "%s was given a null pointer", __func__)

/* ---- Life cycle ---- */

const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }

const char *fmi2GetVersion(void) { return fmi2Version; }

void fmi2FreeInstance(fmi2Component component) { release(component); }

fmi2Status fmi2SetDebugLogging(fmi2Component component, fmi2Boolean on, size_t count, const fmi2String names[]) {
    ALLOW(ANY_MODE);
    NEED(names || !count);
    bool chosen[LOG_CATEGORIES] = {false};
    for (size_t n = 0; n < count; n++) {
        NEED(names[n]);
        bool known = false;
        for (int i = 0; i < LOG_CATEGORIES; i++)
            if (!strcmp(names[n], CATEGORY[i]) || !strcmp(names[n], ALL_CATEGORY)) known = chosen[i] = true;
        if (!known) return FAIL(fmu, "unknown log category '%s'", names[n]);
    }
    for (int i = 0; i < LOG_CATEGORIES; i++)
        if (chosen[i] || !count) fmu->logging[i] = on;
    return fmi2OK;
}

fmi2Status fmi2SetupExperiment(fmi2Component component, fmi2Boolean has_tolerance, fmi2Real tolerance,
                               fmi2Real start, fmi2Boolean has_stop, fmi2Real stop) {
    (void)has_tolerance, (void)tolerance;
    ALLOW(INSTANTIATED);
    if (!isfinite(start)) return FAIL(fmu, "the start time is not a finite number");
    fmu->now->time = start;
    fmu->stop_time = has_stop ? stop : INFINITY;
    return fmi2OK;
}

fmi2Status fmi2EnterInitializationMode(fmi2Component component) {
    ALLOW(INSTANTIATED);
    fmu->now->mode = INITIALISING;
    return fmi2OK;
}

fmi2Status fmi2Reset(fmi2Component component) {
    ALLOW(ANY_MODE);
    renew(fmu);
    return fmi2OK;
}

/* ---- Variables ---- */

static fmi2Status no_variable(Instance *fmu, const char *type, fmi2ValueReference reference) {
    return FAIL(fmu, "no %s variable has the value reference %u", type, reference);
}

static const char *const KIND_NAME[] = {"Real", "Integer", "Boolean"};

static double given(Kind kind, const void *values, size_t i) {
    if (kind == REAL) return ((const fmi2Real *)values)[i];
    return kind == INTEGER ? ((const fmi2Integer *)values)[i] : ((const fmi2Boolean *)values)[i] != 0;
}

fmi2Status fmi2GetReal(fmi2Component c, const fmi2ValueReference references[], size_t n, fmi2Real values[]) {
    return get(c, REAL, references, n, values);
}

fmi2Status fmi2GetInteger(fmi2Component c, const fmi2ValueReference references[], size_t n, fmi2Integer values[]) {
    return get(c, INTEGER, references, n, values);
}

fmi2Status fmi2GetBoolean(fmi2Component c, const fmi2ValueReference references[], size_t n, fmi2Boolean values[]) {
    return get(c, BOOLEAN, references, n, values);
}

fmi2Status fmi2SetReal(fmi2Component c, const fmi2ValueReference references[], size_t n, const fmi2Real values[]) {
    return set(c, REAL, references, n, values);
}

fmi2Status fmi2SetInteger(fmi2Component c, const fmi2ValueReference references[], size_t n,
                          const fmi2Integer values[]) {
    return set(c, INTEGER, references, n, values);
}

fmi2Status fmi2SetBoolean(fmi2Component c, const fmi2ValueReference references[], size_t n,
                          const fmi2Boolean values[]) {
    return set(c, BOOLEAN, references, n, values);
}

fmi2Status fmi2FreeFMUstate(fmi2Component component, fmi2FMUstate *handle) {
    ALLOW(ANY_MODE);
    if (handle) {
        free(*handle);
        *handle = NULL;
    }
    return fmi2OK;
}

/* ---- Co-Simulation ---- */

static bool ends_in_time(Instance *fmu, double end) {
    return !(end > fmu->stop_time + STOP_SLACK * fabs(fmu->stop_time)) ||
           explain(fmu, "a step to %.7g s passes the stop time of %.7g s", end, fmu->stop_time);
}

fmi2Status fmi2GetRealStatus(fmi2Component component, const fmi2StatusKind kind, fmi2Real *value) {
    ALLOW(STEPPING | TERMINATED);
    NEED(value);
    if (kind != fmi2LastSuccessfulTime) return fmi2Discard;
    *value = fmu->now->time;
    return fmi2OK;
}

fmi2Status fmi2GetBooleanStatus(fmi2Component component, const fmi2StatusKind kind, fmi2Boolean *value) {
    ALLOW(STEPPING | TERMINATED);
    NEED(value);
    if (kind != fmi2Terminated) return fmi2Discard;
    *value = fmi2False;
    return fmi2OK;
}

/* Steps are never pending, so there is no other status to give. */
#define NO_STATUS return (void)c, (void)kind, (void)value, fmi2Discard

fmi2Status fmi2GetStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Status *value) { NO_STATUS; }

fmi2Status fmi2GetIntegerStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Integer *value) { NO_STATUS; }

fmi2Status fmi2GetStringStatus(fmi2Component c, const fmi2StatusKind kind, fmi2String *value) { NO_STATUS; }

#define UNSUPPORTED  \
    ALLOW(ANY_MODE); \
    return FAIL(fmu, "%s is not supported, as modelDescription.xml says", __func__)

fmi2Status fmi2CancelStep(fmi2Component component) { UNSUPPORTED; }

fmi2Status fmi2SetRealInputDerivatives(fmi2Component component, const fmi2ValueReference references[], size_t count,
                                       const fmi2Integer orders[], const fmi2Real values[]) {
    (void)references, (void)count, (void)orders, (void)values;
    UNSUPPORTED;
}

fmi2Status fmi2GetRealOutputDerivatives(fmi2Component component, const fmi2ValueReference references[], size_t count,
                                        const fmi2Integer orders[], fmi2Real values[]) {
    (void)references, (void)count, (void)orders, (void)values;
    UNSUPPORTED;
}

fmi2Status fmi2GetDirectionalDerivative(fmi2Component component, const fmi2ValueReference unknowns[],
                                        size_t unknown_count, const fmi2ValueReference knowns[], size_t known_count,
                                        const fmi2Real seed[], fmi2Real result[]) {
    (void)unknowns, (void)unknown_count, (void)knowns, (void)known_count, (void)seed, (void)result;
    UNSUPPORTED;
}
