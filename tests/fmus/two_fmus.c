/* Two source FMUs in one program, as on a real-time target. It has no resource folder to offer them.

   two_fmus VALVE_GUID FLOW_REFERENCE OTHER_GUID OUTPUT_REFERENCE, where the macro OTHER names the second */
#include <stdio.h>
#include <stdlib.h>

#include "fmi2FunctionTypes.h"

#define RUN(model, guid, reference)                                                                    \
    do {                                                                                               \
        extern fmi2InstantiateTYPE model##_fmi2Instantiate;                                            \
        extern fmi2EnterInitializationModeTYPE model##_fmi2EnterInitializationMode;                    \
        extern fmi2ExitInitializationModeTYPE model##_fmi2ExitInitializationMode;                      \
        extern fmi2DoStepTYPE model##_fmi2DoStep;                                                      \
        extern fmi2GetRealTYPE model##_fmi2GetReal;                                                    \
        fmi2Component fmu = model##_fmi2Instantiate(#model, fmi2CoSimulation, guid, NULL, NULL, 0, 0); \
        fmi2ValueReference wanted = strtoul(reference, NULL, 10);                                      \
        fmi2Real value;                                                                                \
        if (model##_fmi2EnterInitializationMode(fmu) || model##_fmi2ExitInitializationMode(fmu) ||     \
            model##_fmi2DoStep(fmu, 0.0, 10.0, 1) || model##_fmi2GetReal(fmu, &wanted, 1, &value))     \
            return 1;                                                                                  \
        printf("%.17g\n", value);                                                                      \
    } while (0)

#define RUN_NAMED(model, guid, reference) RUN(model, guid, reference)

int main(int count, char **arguments) {
    if (count != 5) return 2;
    RUN(ExpansionValve, arguments[1], arguments[2]);
    RUN_NAMED(OTHER, arguments[3], arguments[4]);
    return 0;
}
