/* What translated stepping code needs. `m` is its image: see image.py. */

typedef union {
    double real;
    int64_t integer;
} Word;

/* The host of the code defines these. Neither returns. */
static void hx_refuse(Word *m, int64_t text);
static void hx_give_up(Word *m, const char *cause);

/* All of an image is one block, so no sanitizer can see an index that leaves its list. */
#ifdef CHECK_INDICES
#define CHECK(holds) if (!(holds)) abort()
#else
#define CHECK(holds)
#endif

static inline int64_t hx_item(const Word *m, int64_t list, int64_t index) {
    (void)m;
    CHECK(list && 0 <= index && index < m[list].integer);
    return list + 1 + index;
}

static inline void hx_copy(Word *m, int64_t target, int64_t source) {
    CHECK(m[target].integer == m[source].integer);
    memmove(m + target + 1, m + source + 1, (size_t)m[source].integer * sizeof *m);
}

/* The place of a table's entry, or 0. */
static inline int64_t hx_find(const Word *m, int64_t table, int64_t key) {
    int64_t low = 0, high = m[table].integer;
    while (low < high) {
        int64_t middle = (low + high) / 2, found = m[table + 1 + 2 * middle].integer;
        if (found == key) return table + 2 + 2 * middle;
        if (found < key) low = middle + 1;
        else high = middle;
    }
    return 0;
}

static inline int64_t hx_entry(Word *m, int64_t table, int64_t key) {
    int64_t place = hx_find(m, table, key);
    if (!place) hx_give_up(m, "a case arose that was not foreseen when the FMU was built");
    return place;
}

static inline int64_t hx_bisect(const Word *m, int64_t list, double x) {
    int64_t low = 0, high = m[list].integer;
    while (low < high) {
        int64_t middle = (low + high) / 2;
        if (x < m[list + 1 + middle].real) high = middle;
        else low = middle + 1;
    }
    return low;
}

/* These give what Python's do, also for NaN and for negative numbers. */
static inline double hx_min_float(double a, double b) { return b < a ? b : a; }
static inline double hx_max_float(double a, double b) { return b > a ? b : a; }
static inline int64_t hx_min_int(int64_t a, int64_t b) { return b < a ? b : a; }
static inline int64_t hx_max_int(int64_t a, int64_t b) { return b > a ? b : a; }

static inline double hx_modulo_float(double a, double b) {
    double rest = fmod(a, b);
    return rest != 0.0 && (rest < 0.0) != (b < 0.0) ? rest + b : rest;
}

static inline int64_t hx_modulo_int(int64_t a, int64_t b) {
    int64_t rest = a % b;
    return rest != 0 && (rest < 0) != (b < 0) ? rest + b : rest;
}

/* C leaves the conversion undefined beyond the range of its integers. */
static inline int64_t hx_whole(double x) { return fabs(x) < 9e18 ? (int64_t)x : x < 0.0 ? -INT64_MAX : INT64_MAX; }
