/* What the FMUs of components and of plants begin with. */
#include <errno.h>
#include <math.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef HIDE_FMI_FUNCTIONS
#include "fmi2FunctionTypes.h"
#define fmi2Version "2.0"
#else
#include "fmi2Functions.h"
#endif

#include "bytes.c"

#define COUNT(array) ((int)(sizeof(array) / sizeof *(array)))
typedef enum { REAL, INTEGER, BOOLEAN } Kind;
enum { NAME_SIZE = 512, MESSAGE_SIZE = 2048 };
enum { FINE, EXTRAPOLATED, BAD_INPUT, NOT_CONVERGED, BAD_PARAMETER };
enum { LOG_WARNING, LOG_RANGE, LOG_ERROR, LOG_CATEGORIES };

/* The modes of the standard's state machines, as bits. */
enum { INSTANTIATED = 1, INITIALISING = 2, STEPPING = 4, EVENT = 8, CONTINUOUS = 16, TERMINATED = 32 };
enum { UNSTARTED = INSTANTIATED | INITIALISING, EXCHANGING = EVENT | CONTINUOUS };
enum { RUNNING = STEPPING | EXCHANGING, ANY_MODE = UNSTARTED | RUNNING | TERMINATED };
