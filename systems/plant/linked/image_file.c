/* Takes the image from the FMU's resources. Part of plant_fmi2.c. */
#include "hex_digit.c"
#include "resources.c"

static bool read_image(Instance *fmu, void *target, size_t start, size_t size) {
    FILE *file = open_resource(fmu, IMAGE_FILE);
    if (!file) return explain(fmu, "cannot open %s in the resource folder '%s'", IMAGE_FILE, fmu->resources);
    bool whole = !fseek(file, (long)start, SEEK_SET) && fread(target, 1, size, file) == size;
    fclose(file);
    return whole || explain(fmu, "%s in %s is cut short; unpack the FMU again", IMAGE_FILE, fmu->resources);
}
