/* FMI 2.0 Co-Simulation around a whole plant.

   plant.h is translated from the plant's stepping code, and works on an image of its objects. There is no
   global variable, and stepping allocates nothing. */
#include "basics.c"
#include <setjmp.h>
#include <stddef.h>

#include "plant.h"

/* These two heads are as link.py writes them. A checksum is of all that follows it. */
typedef struct {
    int64_t checksum, format, code, state_end, size;
    char guid[40];
} ImageHead;

/* All that fmi2GetFMUstate saves, and as it is serialised. */
typedef struct {
    int64_t checksum, format, owner, mode;
    double time; /* the host's */
    Word words[]; /* from word 1 of the image */
} State;

typedef struct {
    struct {
        int mode;
        double time;
    } now[1];
    State *initial;
    size_t state_size;
    int64_t owner, size; /* the GUID's checksum, and the words of the image */
    double stop_time;
    char *name, *resources;
    fmi2CallbackLogger logger;
    fmi2ComponentEnvironment environment;
    bool logging[LOG_CATEGORIES], told_of_failure, told_of_refusal;
    char message[MESSAGE_SIZE];
    jmp_buf refused;
    Word m[]; /* the image */
} Instance;

#include "messages.c"
#include "image_file.c"
#include "common_calls.c"

/* ---- What the stepping code needs ---- */

static Instance *owner_of(Word *m) { return (Instance *)(void *)((char *)m - offsetof(Instance, m)); }

static const char *text_of(const Word *m, int64_t text, char letters[NAME_SIZE]) {
    int count = (int)hx_min_int(m[text].integer, NAME_SIZE - 1);
    for (int i = 0; i < count; i++) letters[i] = (char)m[text + 1 + i].integer;
    letters[count] = '\0';
    return letters;
}

static void hx_give_up(Word *m, const char *cause) {
    int64_t simulation = WHOLE(WHOLE(ROOT, Interface__stepper), Stepper_simulation);
    explain(owner_of(m), "%s at %.9g s", cause, NUMBER(simulation, Simulation_time));
    longjmp(owner_of(m)->refused, 1);
}

static void hx_refuse(Word *m, int64_t text) {
    char letters[NAME_SIZE];
    hx_give_up(m, text_of(m, text, letters));
}

/* ---- Life cycle ---- */

static void save(const Instance *fmu, State *state) {
    *state = (State){.format = FORMAT, .owner = fmu->owner, .mode = fmu->now->mode, .time = fmu->now->time};
    memcpy(state->words, fmu->m + 1, fmu->state_size - sizeof *state);
}

static void restore(Instance *fmu, const State *state) {
    fmu->now->mode = (int)state->mode;
    fmu->now->time = state->time;
    memcpy(fmu->m + 1, state->words, fmu->state_size - sizeof *state);
}

static void release(Instance *fmu) {
    if (!fmu) return;
    void *blocks[] = {fmu->initial, fmu->name, fmu->resources, fmu};
    for (int i = 0; i < COUNT(blocks); i++) free(blocks[i]);
}

static void renew(Instance *fmu) {
    restore(fmu, fmu->initial);
    fmu->stop_time = INFINITY;
    fmu->told_of_failure = fmu->told_of_refusal = false;
}

static int64_t checksum_of(const void *block, size_t size) {
    return crc32_of((const unsigned char *)block + sizeof(int64_t), size - sizeof(int64_t));
}

/* The instance grows to hold its image. */
static bool load(Instance **instance, const char *guid) {
    Instance *fmu = *instance;
    ImageHead head;
    if (!read_image(fmu, &head, 0, sizeof head)) return false;
    bool sound = head.format == FORMAT && 0 < head.state_end && head.state_end <= head.size && head.size < 1 << 27;
    if (!sound || head.code != CODE_CHECKSUM)
        return explain(fmu, "%s is damaged, or is not this binary's; unpack the FMU again", IMAGE_FILE);
    size_t size = sizeof head + (size_t)head.size * sizeof(Word);
    if (!(fmu = realloc(fmu, sizeof *fmu + size))) return explain(*instance, "out of memory");
    *instance = fmu;
    if (!read_image(fmu, fmu->m, 0, size)) return false;
    if (checksum_of(fmu->m, size) != head.checksum) return explain(fmu, "%s is damaged; unpack the FMU again", IMAGE_FILE);
    if (!guid || strncmp(guid, head.guid, sizeof head.guid))
        return explain(fmu, "the GUID is of another export of this plant, or of another FMU; import the FMU again");
    memmove(fmu->m, (char *)fmu->m + sizeof head, size - sizeof head);
    fmu->size = head.size;
    fmu->owner = crc32_of((const unsigned char *)head.guid, sizeof head.guid);
    fmu->state_size = sizeof(State) + (size_t)(head.state_end - 1) * sizeof(Word);
    if (!(fmu->initial = malloc(fmu->state_size))) return explain(fmu, "out of memory");
    fmu->now->mode = INSTANTIATED;
    save(fmu, fmu->initial);
    return true;
}

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *callbacks, fmi2Boolean visible, fmi2Boolean logging) {
    (void)visible;
    fmi2CallbackLogger logger = callbacks ? callbacks->logger : NULL;
    void *environment = callbacks ? callbacks->componentEnvironment : NULL;
    if (!name || !*name) name = MODEL_NAME;
    Instance *fmu = calloc(1, sizeof *fmu);
    if (!fmu || !(fmu->name = duplicate(name)) || !(fmu->resources = duplicate(resources ? resources : ""))) {
        send_log(logger, environment, name, LOG_ERROR, "out of memory");
        release(fmu);
        return NULL;
    }
    fmu->logger = logger;
    fmu->environment = environment;
    for (int i = 0; i < LOG_CATEGORIES; i++) fmu->logging[i] = logging;
    if (type == fmi2CoSimulation ? load(&fmu, guid) : explain(fmu, "this FMU offers Co-Simulation alone")) {
        renew(fmu);
        return fmu;
    }
    fail(fmu);
    release(fmu);
    return NULL;
}

/* The plant was started when its FMU was built. */
fmi2Status fmi2ExitInitializationMode(fmi2Component component) {
    ALLOW(INITIALISING);
    fmu->now->mode = STEPPING;
    return fmi2OK;
}

fmi2Status fmi2Terminate(fmi2Component component) {
    ALLOW(STEPPING);
    fmu->now->mode = TERMINATED;
    return fmi2OK;
}

/* ---- Variables ---- */

static int64_t find_terminal(const Word *m, fmi2ValueReference reference, Kind kind) {
    int64_t place = hx_find(m, WHOLE(ROOT, Interface_terminals), reference);
    return place && WHOLE(m[place].integer, Terminal_kind) == (int64_t)kind ? m[place].integer : 0;
}

static fmi2Status get(fmi2Component component, Kind kind, const fmi2ValueReference references[], size_t count,
                      void *values) {
    ALLOW(ANY_MODE);
    if (count && !(references && values)) return FAIL(fmu, "fmi2Get%s was given a null pointer", KIND_NAME[kind]);
    const Word *m = fmu->m;
    bool direct = kind == REAL && WHOLE(ROOT, Interface_pauses);
    for (size_t i = 0; i < count; i++) {
        int64_t place = (int64_t)references[i] - DIRECT;
        if (!(direct && 0 <= place && place < fmu->size)) {
            int64_t terminal = find_terminal(m, references[i], kind);
            if (!terminal) return no_variable(fmu, KIND_NAME[kind], references[i]);
            place = terminal + Terminal_value;
        }
        if (kind == REAL) ((fmi2Real *)values)[i] = m[place].real;
        else ((int *)values)[i] = kind == BOOLEAN ? m[place].real >= 0.5 : (int)hx_whole(m[place].real);
    }
    return fmi2OK;
}

static fmi2Status set(fmi2Component component, Kind kind, const fmi2ValueReference references[], size_t count,
                      const void *values) {
    ALLOW(UNSTARTED | STEPPING);
    if (count && !(references && values)) return FAIL(fmu, "fmi2Set%s was given a null pointer", KIND_NAME[kind]);
    Word *m = fmu->m;
    for (size_t i = 0; i < count; i++) {
        int64_t terminal = find_terminal(m, references[i], kind);
        char name[NAME_SIZE];
        if (!terminal) return no_variable(fmu, KIND_NAME[kind], references[i]);
        if (!WHOLE(terminal, Terminal_is_input) && given(kind, values, i) != NUMBER(terminal, Terminal_value))
            return FAIL(fmu, "%s cannot be set from outside", text_of(m, WHOLE(terminal, Terminal_name), name));
    }
    for (size_t i = 0; i < count; i++) NUMBER(find_terminal(m, references[i], kind), Terminal_value) = given(kind, values, i);
    return fmi2OK;
}

fmi2Status fmi2GetString(fmi2Component component, const fmi2ValueReference references[], size_t count,
                         fmi2String values[]) {
    ALLOW(ANY_MODE);
    NEED(!count || (references && values));
    return count ? no_variable(fmu, "String", references[0]) : fmi2OK;
}

fmi2Status fmi2SetString(fmi2Component component, const fmi2ValueReference references[], size_t count,
                         const fmi2String values[]) {
    ALLOW(UNSTARTED | STEPPING);
    NEED(!count || (references && values));
    return count ? no_variable(fmu, "String", references[0]) : fmi2OK;
}

/* ---- Saved states ---- */

/* Another plant's state has another size. */
#define OWN(handle) \
    if (((const State *)(handle))->owner != fmu->owner) return FAIL(fmu, "%s was given the state of another FMU", __func__)

fmi2Status fmi2GetFMUstate(fmi2Component component, fmi2FMUstate *handle) {
    ALLOW(ANY_MODE);
    NEED(handle);
    if (*handle) {
        OWN(*handle);
    } else if (!(*handle = malloc(fmu->state_size))) {
        return FAIL(fmu, "out of memory");
    }
    save(fmu, *handle);
    return fmi2OK;
}

fmi2Status fmi2SetFMUstate(fmi2Component component, fmi2FMUstate handle) {
    ALLOW(ANY_MODE);
    NEED(handle);
    OWN(handle);
    restore(fmu, handle);
    return fmi2OK;
}

fmi2Status fmi2SerializedFMUstateSize(fmi2Component component, fmi2FMUstate handle, size_t *size) {
    ALLOW(ANY_MODE);
    NEED(handle && size);
    OWN(handle);
    *size = fmu->state_size;
    return fmi2OK;
}

fmi2Status fmi2SerializeFMUstate(fmi2Component component, fmi2FMUstate handle, fmi2Byte bytes[], size_t size) {
    ALLOW(ANY_MODE);
    NEED(handle && bytes);
    OWN(handle);
    if (size < fmu->state_size) return FAIL(fmu, "the state needs %.0f bytes, not %.0f", (double)fmu->state_size, (double)size);
    State *state = handle;
    state->checksum = checksum_of(state, fmu->state_size);
    memcpy(bytes, state, fmu->state_size);
    memset(bytes + fmu->state_size, 0, size - fmu->state_size);
    return fmi2OK;
}

fmi2Status fmi2DeSerializeFMUstate(fmi2Component component, const fmi2Byte bytes[], size_t size, fmi2FMUstate *handle) {
    ALLOW(ANY_MODE);
    NEED(bytes && handle);
    State head;
    if (size < sizeof head) return FAIL(fmu, "the saved state is cut short");
    memcpy(&head, bytes, sizeof head);
    if (head.format != FORMAT || head.owner != fmu->owner)
        return FAIL(fmu, "the saved state is not of this FMU; it opens in the FMU file that wrote it");
    if (size < fmu->state_size) return FAIL(fmu, "the saved state is cut short");
    if (checksum_of(bytes, fmu->state_size) != head.checksum) return FAIL(fmu, "the saved state is damaged");
    if (!(*handle = malloc(fmu->state_size))) return FAIL(fmu, "out of memory");
    memcpy(*handle, bytes, fmu->state_size);
    return fmi2OK;
}

/* ---- Co-Simulation ---- */

static bool takes_step(Instance *fmu, double time, double dt) {
    if (setjmp(fmu->refused)) return false;
    Interface_do_step(fmu->m, ROOT, time, dt);
    return true;
}

fmi2Status fmi2DoStep(fmi2Component component, fmi2Real time, fmi2Real dt, fmi2Boolean no_rollback) {
    (void)no_rollback;
    ALLOW(STEPPING);
    if (!ends_in_time(fmu, time + dt)) return fail(fmu);
    Word *m = fmu->m;
    double *status = &NUMBER(WHOLE(ROOT, Interface_status), Terminal_value);
    bool taken = takes_step(fmu, time, dt);
    if (WHOLE(ROOT, Interface_pauses)) { /* the run reports for itself */
        if (!taken) return fail(fmu);
    } else if (!taken) {
        *status = BAD_INPUT;
        warn_once(fmu, LOG_WARNING, &fmu->told_of_refusal);
    } else {
        fmu->told_of_refusal = false;
        if (*status == NOT_CONVERGED && !fmu->told_of_failure) {
            explain(fmu, "the step from %g s failed: the cycle did not close, or a part did not take it", time);
            warn_once(fmu, LOG_WARNING, &fmu->told_of_failure);
        }
    }
    if (isfinite(time + dt)) fmu->now->time = time + dt;
    return fmi2OK;
}
