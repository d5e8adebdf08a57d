/* Opens the files in an FMU's folder of resources. */
#ifdef _WIN32
/* All that is needed of windows.h, whose names clash with ours. */
__declspec(dllimport) int MultiByteToWideChar(unsigned page, unsigned long flags, const char *, int, wchar_t *, int);
enum { CP_UTF8 = 65001, MB_ERR_INVALID_CHARS = 8 };
#endif

static FILE *open_path(const char *path) {
#ifdef _WIN32
    int size = MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, path, -1, NULL, 0);
    if (size > 0) { /* else the host wrote it in the local code page, which fopen takes */
        wchar_t *wide = malloc(size * sizeof *wide);
        FILE *file = wide && MultiByteToWideChar(CP_UTF8, 0, path, -1, wide, size) ? _wfopen(wide, L"rb") : NULL;
        free(wide);
        return file;
    }
#endif
    return fopen(path, "rb");
}

/* The path in a file URI, still escaped. Anything else is taken to be a path already. */
static const char *path_in(const char *location) {
    if (strncmp(location, "file:", 5) && strncmp(location, "FILE:", 5)) return location;
    const char *path = location + 5;
    if (!strncmp(path, "//localhost/", 12)) path += 11;
    if (!strncmp(path, "///", 3)) path += 2;
#ifdef _WIN32
    const char *drive = path + strspn(path, "/"); /* without one, //host/share stays as it is */
    if (drive[0] && (drive[1] == ':' || (drive[1] == '%' && drive[2] == '3'))) path = drive;
#endif
    return path;
}

static FILE *open_resource(const Instance *fmu, const char *name) {
    const char *folder = path_in(fmu->resources);
    size_t size = strlen(folder) + strlen(name) + 2;
    char *path = malloc(size), *end = path;
    if (!path) return NULL;
    for (const char *c = folder; *c; c++) {
        bool escape = c[0] == '%' && hex_digit(c[1]) >= 0 && hex_digit(c[2]) >= 0;
        *end++ = escape ? (char)(16 * hex_digit(c[1]) + hex_digit(c[2])) : *c;
        if (escape) c += 2;
    }
    snprintf(end, size - (end - path), "/%s", name);
    FILE *file = open_path(path);
    if (!file) { /* some hosts escape nothing, so a % may be the folder's own */
        snprintf(path, size, "%s/%s", folder, name);
        file = open_path(path);
    }
    free(path);
    return file;
}
