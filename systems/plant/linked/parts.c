/* The methods of stand_ins.py that touch a model's memory. */

#define WHOLE(object, attribute) m[(object) + (attribute)].integer
#define NUMBER(object, attribute) m[(object) + (attribute)].real
#define CONTENT(object, attribute) (m + WHOLE(object, attribute) + 1)

static double LinkedProbe_get(Word *m, int64_t self) {
    Word word = CONTENT(self, LinkedProbe_memory)[WHOLE(self, LinkedProbe_slot)];
    return WHOLE(self, LinkedProbe_kind) == REAL ? word.real : (double)word.integer;
}

static void LinkedProbe_put(Word *m, int64_t self, double value) {
    Word *word = CONTENT(self, LinkedProbe_memory) + WHOLE(self, LinkedProbe_slot);
    int64_t kind = WHOLE(self, LinkedProbe_kind);
    if (kind == REAL) word->real = value;
    else word->integer = kind == BOOLEAN ? value >= 0.5 : hx_whole(nearbyint(value));
}

static inline double LinkedTable_answer(Word *m, int64_t self, int64_t question, double p, double other) {
    Word query[QUERY_SIZE] = {{0}};
    query[QUERY_QUESTION].integer = question;
    query[QUERY_P].real = p;
    query[QUERY_OTHER].real = other;
    run_model(0, query, query, 0, CONTENT(self, LinkedTable_table), 1.0);
    return query[QUERY_ANSWER].real;
}

static inline void LinkedPart_save(Word *m, int64_t self) {
    hx_copy(m, WHOLE(self, LinkedPart_saved), WHOLE(self, LinkedPart_memory));
}

static inline void LinkedPart_roll_back(Word *m, int64_t self) {
    hx_copy(m, WHOLE(self, LinkedPart_memory), WHOLE(self, LinkedPart_saved));
}

static void note_problem(Word *m, int64_t self, int64_t problem, double value, double low, double high) {
    WHOLE(self, LinkedPart_problem) = problem;
    NUMBER(self, LinkedPart_value) = value;
    NUMBER(self, LinkedPart_low) = low;
    NUMBER(self, LinkedPart_high) = high;
}

/* As a component's own FMU steps, once it has started. From BAD_INPUT on, states and outputs stay. */
static int64_t LinkedPart_step(Word *m, int64_t self, double time, double dt) {
    (void)time;
    Word *record = CONTENT(self, LinkedPart_memory);
    const Word *limits = CONTENT(self, LinkedPart_limits);
    if (!(0.0 <= dt && dt <= MAX_STEP)) return record[SLOT_STATUS].integer = BAD_INPUT;
    for (int64_t i = 0; i < limits[-1].integer; i++) {
        int64_t limit = limits[i].integer, slot = WHOLE(limit, Limit_slot);
        if (!(NUMBER(limit, Limit_low) <= record[slot].real && record[slot].real <= NUMBER(limit, Limit_high))) {
            note_problem(m, self, -1 - slot, record[slot].real, 0.0, 0.0);
            return record[SLOT_STATUS].integer = BAD_INPUT;
        }
    }
    hx_copy(m, WHOLE(self, LinkedPart_before), WHOLE(self, LinkedPart_memory));
    record[SLOT_DIAGNOSIS_CAUSE].integer = 0;
    run_model(WHOLE(self, LinkedPart_model), record, record + WHOLE(self, LinkedPart_record_size),
              WHOLE(self, LinkedPart_segments), CONTENT(self, LinkedPart_tables), dt > MIN_STEP ? dt : MIN_STEP);
    int64_t cause = record[SLOT_DIAGNOSIS_CAUSE].integer, status = cause / 100;
    if (status >= BAD_INPUT) {
        note_problem(m, self, cause, record[SLOT_DIAGNOSIS_VALUE].real, record[SLOT_DIAGNOSIS_LOW].real,
                     record[SLOT_DIAGNOSIS_HIGH].real);
        hx_copy(m, WHOLE(self, LinkedPart_memory), WHOLE(self, LinkedPart_before));
    }
    if (status == BAD_PARAMETER) hx_refuse(m, WHOLE(self, LinkedPart_refusal));
    return record[SLOT_STATUS].integer = status;
}
