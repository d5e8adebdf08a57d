/* An instance: the model's declaration, its memory and its messages. Part of fmi2.c. */

/* ---- The model's declaration ---- */

typedef union {
    double real;
    int64_t integer;
} Slot;

typedef enum { ROLE_PARAMETER, ROLE_INPUT, ROLE_OUTPUT, ROLE_PROFILE, ROLE_PRIVATE } Role;

typedef struct {
    const char *name, *unit; /* a unit starts with its space */
    Kind kind;
    Role role;
    double start, low, high;
} Variable;

typedef struct {
    fmi2ValueReference reference;
    int slot;
} Reference;

typedef struct {
    fmi2ValueReference reference;
    const char *parameter, *start;
} Refrigerant;

typedef struct {
    int cause;
    const char *name, *unit, *reason;
} Wording;

#include "model.h"

#define INITIALISE (-1.0)
enum { SLOTS = COUNT(VARIABLES), SEGMENT_SLOTS = COUNT(SEGMENT_VARIABLES), FLUIDS = COUNT(REFRIGERANTS) };
enum { INPUTS = COUNT(INPUT_SLOTS) - 1 }; /* a list of slots ends with -1 */

/* A problem's key is the slot of a refused input, or one of these. */
enum { NO_PROBLEM = -1, BAD_STEP = SLOTS, FIRST_CAUSE, PROBLEM_KEYS = FIRST_CAUSE + COUNT(WORDINGS) };

typedef struct {
    int key;
    double value, low, high;
} Problem;

/* All that fmi2GetFMUstate saves. */
typedef struct {
    int mode, status;
    Problem problem;
    double time;  /* the host's */
    double clock; /* the time that the slow states have reached */
    bool anchored; /* Model Exchange: the outputs in `record` are those at `clock` for the inputs `kept` */
    double kept[INPUTS + 1];
    char refrigerants[FLUIDS][NAME_SIZE];
    int64_t count;
    Slot record[SLOTS];
    Slot segments[];
} State;

typedef struct {
    State *now;
    State *before;  /* to undo a failed solution */
    State *preview; /* Model Exchange: `now`, advanced to the host's time with the present inputs */
    bool stale;     /* something was set since the outputs were computed */
    bool lead_known;
    double lead[SLOTS]; /* how far each output moves in LEAST_PREVIEW from `now`, with the kept inputs */
    bool inputs_given;  /* the host set an input before the end of initialisation */
    bool at_start;      /* initialisation has ended, but time has not advanced */
    bool unsettled;     /* since then, something was set that the starting state depends on */
    fmi2Type type;
    double stop_time;
    char *name, *resources;
    unsigned char *fluids;          /* the tables, one after another */
    char loaded[FLUIDS][NAME_SIZE]; /* the refrigerant in each, or empty */
    fmi2CallbackLogger logger;
    fmi2ComponentEnvironment environment;
    bool logging[LOG_CATEGORIES], reported[PROBLEM_KEYS];
    char message[MESSAGE_SIZE];
} Instance;

#include "messages.c"

static bool explain_problem(Instance *fmu, Problem problem) {
    const char *name = "the step size", *unit = " s", *reason = NULL;
    if (problem.key >= FIRST_CAUSE) {
        const Wording *wording = &WORDINGS[problem.key - FIRST_CAUSE];
        name = wording->name, unit = wording->unit, reason = wording->reason;
    } else if (problem.key != BAD_STEP) {
        name = VARIABLES[problem.key].name, unit = VARIABLES[problem.key].unit;
    }
    char value[32] = "nan"; /* C libraries spell it in several ways */
    if (!isnan(problem.value)) snprintf(value, sizeof value, "%.7g", problem.value);
    return explain(fmu, "%s = %s%s is outside %.7g to %.7g%s%s%s%s", name, value, unit, problem.low,
                   problem.high, unit, reason ? " (" : "", reason ? reason : "", reason ? ")" : "");
}

/* ---- Memory ---- */

static size_t state_size(int64_t count) { return sizeof(State) + count * SEGMENT_SLOTS * sizeof(Slot); }

static void copy_state(State *target, const State *source) { memcpy(target, source, state_size(source->count)); }

static double value_of(const Slot *record, int slot) {
    return VARIABLES[slot].kind == REAL ? record[slot].real : (double)record[slot].integer;
}

static void set_value(Slot *record, int slot, double value) {
    if (VARIABLES[slot].kind == REAL) record[slot].real = value;
    else record[slot].integer = (int64_t)value;
}

static void set_defaults(State *state) {
    memset(state, 0, sizeof *state);
    state->mode = INSTANTIATED;
    state->problem.key = NO_PROBLEM;
    for (int i = 0; i < FLUIDS; i++) strcpy(state->refrigerants[i], REFRIGERANTS[i].start);
    for (int slot = 0; slot < SLOTS; slot++) set_value(state->record, slot, VARIABLES[slot].start);
}

/* Never cuts into the present segments, so that a failure half-way leaves the instance usable. */
static bool make_room(Instance *fmu, int64_t count) {
    State **states[] = {&fmu->now, &fmu->before, &fmu->preview};
    for (int i = 0; i < COUNT(states) && count > fmu->now->count; i++) {
        State *grown = realloc(*states[i], state_size(count));
        if (!grown) return explain(fmu, "out of memory");
        *states[i] = grown;
    }
    return true;
}

static void release(Instance *fmu) {
    if (!fmu) return;
    void *blocks[] = {fmu->now, fmu->before, fmu->preview, fmu->name, fmu->resources, fmu->fluids, fmu};
    for (int i = 0; i < COUNT(blocks); i++) free(blocks[i]);
}

static Instance *allocate(const char *name, const char *resources) {
    Instance *fmu = calloc(1, sizeof *fmu);
    if (!fmu) return NULL;
    fmu->now = malloc(sizeof(State));
    fmu->before = malloc(sizeof(State));
    fmu->preview = malloc(sizeof(State));
    fmu->name = duplicate(name);
    fmu->resources = duplicate(resources);
    fmu->fluids = calloc(FLUIDS, FLUID_SIZE);
    if (fmu->now && fmu->before && fmu->preview && fmu->name && fmu->resources && fmu->fluids) return fmu;
    release(fmu);
    return NULL;
}
