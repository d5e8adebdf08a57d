/* Finds and reads the property tables that tables.py packs. Part of tables.c. */
#include "resources.c"

static bool read_table(Instance *fmu, int place, const char *name, unsigned long checksum) {
    FILE *file = open_resource(fmu, name);
    if (!file) return explain(fmu, "cannot open the table %s in %s", name, fmu->resources);
    unsigned char *table = fmu->fluids + (size_t)place * FLUID_SIZE;
    fmu->loaded[place][0] = '\0';
    bool whole = fread(table, 1, FLUID_SIZE, file) == FLUID_SIZE && fgetc(file) == EOF;
    fclose(file);
    if (whole && crc32_of(table, FLUID_SIZE) == checksum) return true;
    return explain(fmu, "the table %s in %s is damaged; unpack or build it again", name, fmu->resources);
}

/* A line of the index holds a table's file, its checksum, and one spelling. */
static bool fetch_table(Instance *fmu, int place, const char *wanted, char packed[NAME_SIZE], bool *found) {
    FILE *index = open_resource(fmu, TABLE_INDEX);
    if (!index) return explain(fmu, "cannot open %s in the resource folder '%s'", TABLE_INDEX, fmu->resources);
    char file[NAME_SIZE], spelling[NAME_SIZE], last[NAME_SIZE] = "";
    unsigned long checksum;
    while (!*found && fscanf(index, "%511s %8lx %511s", file, &checksum, spelling) == 3) {
        *found = !strcmp(spelling, wanted);
        if (strcmp(file, last)) add_to_list(packed, file);
        strcpy(last, file);
    }
    fclose(index);
    if (!packed[0]) return explain(fmu, "%s in %s is damaged; unpack it again", TABLE_INDEX, fmu->resources);
    return !*found || read_table(fmu, place, file, checksum);
}
