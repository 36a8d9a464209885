/* Getting and setting variables. runtime.c includes this. */

static int refresh_between_events(Instance *self, int *would_change);
static int compute_rates(Instance *self);

static int bring_up_to_date(Instance *self) {
    int would_change = 0;
    if (!self->state.stale_outputs || self->state.mode == FAILED) return 1;
    return self->state.mode == CONTINUOUS ? refresh_between_events(self, &would_change) : refresh(self);
}

/* The references of the states' derivatives follow all others. They have no place in the vector. */
static int is_rate(uint32_t reference) {
    return PRESET.exchange && reference >= NAMED_SIZE && reference < NAMED_SIZE + CONTINUOUS_COUNT;
}

static int valid_references(Instance *self, const uint32_t *references, size_t count, const void *values, int type) {
    if (count && (!references || !values)) return refuse(self, "a null pointer was passed for references or values");
    for (size_t i = 0; i < count; i++) {
        uint32_t place = PLACE(references[i]);
        if (type == IS_REAL && is_rate(references[i])) continue;
        if (place >= NAMED_SIZE || (place != references[i] && place < OUTPUTS) || !(flags[place] & type))
            return refuse(self, "there is no variable of this type with value reference %lu",
                          (unsigned long)references[i]);
    }
    return 1;
}

static int prepare_get(Instance *self, const uint32_t *references, size_t count, const void *values, int type) {
    int computed = 0, rates = 0;
    if (!self || !valid_references(self, references, count, values, type)) return 0;
    for (size_t i = 0; i < count; i++) {
        rates |= is_rate(references[i]);
        computed |= references[i] >= OUTPUTS && !is_rate(references[i]);
    }
    if ((computed || rates) && !allowed(self, ~INSTANTIATED, "getting a computed value")) return 0;
    return (!computed || bring_up_to_date(self)) && (!rates || compute_rates(self));
}

static inline double value_of(const Instance *self, uint32_t reference, int type) {
    return type == IS_REAL && is_rate(reference) ? RESULT(self)[reference - NAMED_SIZE] : self->state.v[PLACE(reference)];
}

/* Between events the standard allows continuous inputs and states only. CasADi sets tunable parameters there too. */
static int prepare_set(Instance *self, const uint32_t *references, size_t count, const void *values, int type) {
    int parameters = 0;
    if (!allowed(self, INSTANTIATED | INITIALIZING | RUNNING, "setting a value")) return 0;
    if (!valid_references(self, references, count, values, type)) return 0;
    for (size_t i = 0; i < count; i++) {
        int flag = is_rate(references[i]) ? 0 : flags[PLACE(references[i])];
        if (is_rate(references[i]))
            return refuse(self, "the derivative of %s cannot be set", names[STATES + references[i] - NAMED_SIZE]);
        if (flag & IS_STATE && self->state.mode & (AT_EVENT | CONTINUOUS)) continue;
        if (flag & IS_STATE && self->is_exchange)
            return refuse(self, "%s cannot be set until initialisation has ended", names[PLACE(references[i])]);
        if (!(flag & (IS_PARAMETER | IS_INPUT)))
            return refuse(self, "%s cannot be set: it is not a parameter or an input", names[PLACE(references[i])]);
        if (flag & IS_FIXED && self->state.mode & RUNNING)
            return refuse(self, "%s cannot be set after initialisation", names[references[i]]);
        parameters |= flag & IS_PARAMETER;
    }
    self->state.stale_setup |= parameters != 0;
    self->state.stale_outputs |= count > 0;
    return 1;
}

static inline int32_t to_integer(double value) {
    return value >= INT32_MAX ? INT32_MAX : value > INT32_MIN ? (int32_t)round(value) : INT32_MIN;
}

#define AS_TRUTH(value) ((value) != 0)
#define EACH_TYPE(DEFINE)                                      \
    DEFINE(real, double, IS_REAL, (double), (double))          \
    DEFINE(integer, int32_t, IS_INTEGER, to_integer, (double)) \
    DEFINE(boolean, FMI_BOOLEAN, IS_BOOLEAN, AS_TRUTH, AS_TRUTH)

/* The getters and setters that check everything. Each returns whether all went well. */
#define DEFINE_CHECKED(Name, Type, flag, from_double, to_double)                                                  \
    static int checked_get_##Name(Instance *self, const uint32_t *references, size_t count, Type *values) {       \
        if (!prepare_get(self, references, count, values, flag)) return 0;                                        \
        for (size_t i = 0; i < count; i++) values[i] = from_double(value_of(self, references[i], flag));          \
        return 1;                                                                                                 \
    }                                                                                                             \
    static int checked_set_##Name(Instance *self, const uint32_t *references, size_t count, const Type *values) { \
        if (!prepare_set(self, references, count, values, flag)) return 0;                                        \
        for (size_t i = 0; i < count; i++) self->state.v[PLACE(references[i])] = to_double(values[i]);            \
        return 1;                                                                                                 \
    }

EACH_TYPE(DEFINE_CHECKED)

/* What a master does at every step: it sets inputs and gets values that are up to date, and all is well. */
#define IS_ROUTINE (self && self->state.mode == STEPPING && references && values)
#define HAS(reference, wanted) ((reference) < NAMED_SIZE && (flags[reference] & (wanted)) == (wanted))
#define DEFINE_ACCESS(Name, Type, flag, from_double, to_double)                                                  \
    static inline int get_##Name(Instance *self, const uint32_t *references, size_t count, Type *values) {       \
        if (!IS_ROUTINE || self->state.stale_outputs) return checked_get_##Name(self, references, count, values); \
        SHORT_LOOP for (size_t i = 0; i < count; i++) {                                                          \
            if (!HAS(references[i], flag)) return checked_get_##Name(self, references, count, values);           \
            values[i] = from_double(self->state.v[references[i]]);                                               \
        }                                                                                                        \
        return 1;                                                                                                \
    }                                                                                                            \
    static inline int set_##Name(Instance *self, const uint32_t *references, size_t count, const Type *values) { \
        if (!IS_ROUTINE) return checked_set_##Name(self, references, count, values);                             \
        SHORT_LOOP for (size_t i = 0; i < count; i++)                                                            \
            if (!HAS(references[i], flag | IS_INPUT)) return checked_set_##Name(self, references, count, values); \
        SHORT_LOOP for (size_t i = 0; i < count; i++) self->state.v[references[i]] = to_double(values[i]);       \
        self->state.stale_outputs = 1;                                                                           \
        return 1;                                                                                                \
    }

EACH_TYPE(DEFINE_ACCESS)

/* For the types that no component has. */
static int access_none(Instance *self, size_t count) {
    return self && (count == 0 || refuse(self, "there is no variable of this type"));
}

static int unsupported(Instance *self, const char *function) {
    return refuse(self, "%s is not supported", function);
}
