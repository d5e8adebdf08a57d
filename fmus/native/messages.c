/* What an instance tells its host. It must follow the type Instance. */

static const char *const CATEGORY[] = {WARNING_CATEGORY, RANGE_CATEGORY, ERROR_CATEGORY};

/* Leaves a message for the caller to log or drop. Returns false, as it explains a failure. */
static bool explain(Instance *fmu, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(fmu->message, sizeof fmu->message, format, arguments);
    va_end(arguments);
    return false;
}

/* The host takes the text as a printf format, in which FMI also reserves '#'. */
static void send_log(fmi2CallbackLogger logger, void *environment, const char *name, int category,
                     const char *message) {
    char escaped[2 * MESSAGE_SIZE], *end = escaped;
    for (; *message; *end++ = *message++)
        if (*message == '%' || *message == '#') *end++ = *message;
    *end = '\0';
    fmi2Status status = category == LOG_ERROR ? fmi2Error : fmi2Warning;
    if (logger) logger(environment, name, status, CATEGORY[category], escaped);
}

/* Errors are logged even while logging is off: the host has no other way to learn the cause. */
static fmi2Status fail(Instance *fmu) {
    send_log(fmu->logger, fmu->environment, fmu->name, LOG_ERROR, fmu->message);
    return fmi2Error;
}
#define FAIL(fmu, ...) (explain(fmu, __VA_ARGS__), fail(fmu))

static void warn_once(Instance *fmu, int category, bool *done) {
    if (*done || !fmu->logging[category]) return;
    *done = true;
    send_log(fmu->logger, fmu->environment, fmu->name, category, fmu->message);
}

static const char *mode_name(int mode) {
    switch (mode) {
    case INSTANTIATED: return "Instantiated";
    case INITIALISING: return "Initialization Mode";
    case STEPPING: return "Step Mode";
    case EVENT: return "Event Mode";
    case CONTINUOUS: return "Continuous-Time Mode";
    default: return "Terminated";
    }
}
