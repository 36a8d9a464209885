/* Getting and setting variables. runtime.c includes this. */

/* A value reference is a place in the vector. In FMI 3, that of an output's former name has a number above 24 bits too. */
#define PLACE(reference) ((reference) & 0xFFFFFF)

static int valid_references(Instance *self, const uint32_t *references, size_t count, const void *values, int type) {
    if (count && (!references || !values)) return refuse(self, "a null pointer was passed for references or values");
    for (size_t i = 0; i < count; i++) {
        uint32_t place = PLACE(references[i]);
        if (place >= NAMED_SIZE || (place != references[i] && place < OUTPUTS) || !(flags[place] & type))
            return refuse(self, "there is no variable of this type with value reference %lu",
                          (unsigned long)references[i]);
    }
    return 1;
}

static int prepare_get(Instance *self, const uint32_t *references, size_t count, const void *values, int type) {
    int computed = 0;
    if (!self || !valid_references(self, references, count, values, type)) return 0;
    if (!self->state.stale_outputs || self->state.mode == FAILED) return 1;
    for (size_t i = 0; i < count; i++) computed |= references[i] >= OUTPUTS;
    return !computed || (allowed(self, ~INSTANTIATED, "getting a computed value") && refresh(self));
}

static int prepare_set(Instance *self, const uint32_t *references, size_t count, const void *values, int type) {
    int parameters = 0;
    if (!allowed(self, INSTANTIATED | INITIALIZING | STEPPING, "setting a value")) return 0;
    if (!valid_references(self, references, count, values, type)) return 0;
    for (size_t i = 0; i < count; i++) {
        int flag = flags[PLACE(references[i])];
        if (!(flag & (IS_PARAMETER | IS_INPUT)))
            return refuse(self, "%s cannot be set: it is not a parameter or an input", names[PLACE(references[i])]);
        if (flag & IS_FIXED && self->state.mode == STEPPING)
            return refuse(self, "%s cannot be set after initialisation", names[references[i]]);
        parameters |= flag & IS_PARAMETER;
    }
    self->state.stale_setup |= parameters != 0;
    self->state.stale_outputs |= count > 0;
    return 1;
}

/* What a master does at every step: all is well, and nothing but `wanted` is asked for. One pass finds that out. */
static inline int is_routine(Instance *self, const uint32_t *references, size_t count, const void *values, int wanted) {
    int common = wanted;
    if (!self || self->state.mode != STEPPING || !references || !values) return 0;
    for (size_t i = 0; i < count; i++) common &= references[i] < NAMED_SIZE ? flags[references[i]] : 0;
    return common == wanted;
}

static inline int may_get(Instance *self, const uint32_t *references, size_t count, const void *values, int type) {
    return (is_routine(self, references, count, values, type) && !self->state.stale_outputs) ||
           prepare_get(self, references, count, values, type);
}

static inline int may_set(Instance *self, const uint32_t *references, size_t count, const void *values, int type) {
    if (!is_routine(self, references, count, values, type | IS_INPUT))
        return prepare_set(self, references, count, values, type);
    self->state.stale_outputs = 1;
    return 1;
}

static inline int32_t to_integer(double value) {
    return value >= INT32_MAX ? INT32_MAX : value > INT32_MIN ? (int32_t)round(value) : INT32_MIN;
}

/* The bodies of the typed getters and setters. Each returns whether all went well. */
#define DEFINE_ACCESS(Name, Type, flag, from_double, to_double)                                              \
    static inline int get_##Name(Instance *self, const uint32_t *references, size_t count, Type *values) {   \
        if (!may_get(self, references, count, values, flag)) return 0;                                       \
        for (size_t i = 0; i < count; i++) values[i] = from_double(self->state.v[PLACE(references[i])]);     \
        return 1;                                                                                            \
    }                                                                                                        \
    static inline int set_##Name(Instance *self, const uint32_t *references, size_t count, const Type *values) { \
        if (!may_set(self, references, count, values, flag)) return 0;                                       \
        for (size_t i = 0; i < count; i++) self->state.v[references[i]] = to_double(values[i]);              \
        return 1;                                                                                            \
    }

#define AS_TRUTH(value) ((value) != 0)
DEFINE_ACCESS(real, double, IS_REAL, (double), (double))
DEFINE_ACCESS(integer, int32_t, IS_INTEGER, to_integer, (double))
DEFINE_ACCESS(boolean, FMI_BOOLEAN, IS_BOOLEAN, AS_TRUTH, AS_TRUTH)

/* For the types that no component has. */
static int access_none(Instance *self, size_t count) {
    return self && (count == 0 || refuse(self, "there is no variable of this type"));
}

static int unsupported(Instance *self, const char *function) {
    return refuse(self, "%s is not supported", function);
}
