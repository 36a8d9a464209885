/* Saving, restoring and serialising the state. runtime.c includes this. */

static int present(Instance *self, const void *a, const void *b) {
    return self && ((a && b) || refuse(self, "a null pointer was passed for a state"));
}

static int save_state(Instance *self, void **saved) {
    if (!present(self, saved, saved)) return 0;
    if (!*saved && !(*saved = malloc(STATE_BYTES))) return refuse(self, "out of memory");
    memcpy(*saved, &self->state, STATE_BYTES);
    return 1;
}

static int restore_state(Instance *self, const void *saved) {
    if (!present(self, saved, saved)) return 0;
    if (((const State *)saved)->mode & (self->is_exchange ? STEPPING : AT_EVENT | CONTINUOUS))
        return refuse(self, "the state was saved in %s", self->is_exchange ? "co-simulation" : "model exchange");
    memcpy(&self->state, saved, STATE_BYTES);
    return 1;
}

static int free_state(Instance *self, void **saved) {
    if (self && saved) {
        free(*saved);
        *saved = NULL;
    }
    return self != NULL;
}

static uint64_t checksum(const State *state) { /* FNV-1a */
    uint64_t sum = UINT64_C(14695981039346656037);
    for (size_t i = 0; i < STATE_BYTES; i++) sum = (sum ^ ((const unsigned char *)state)[i]) * UINT64_C(1099511628211);
    return sum;
}

static int serialized_size(Instance *self, const void *saved, size_t *size) {
    if (!present(self, saved, size)) return 0;
    *size = SERIALIZED_BYTES;
    return 1;
}

static int serialize_state(Instance *self, const void *saved, void *bytes, size_t size) {
    uint64_t sum;
    if (!present(self, saved, bytes)) return 0;
    if (size < SERIALIZED_BYTES) return refuse(self, "the buffer is too small for the state");
    sum = checksum(saved);
    memcpy(bytes, PRESET.token, TOKEN_SIZE);
    memcpy((char *)bytes + offsetof(Serialized, checksum), &sum, sizeof sum);
    memcpy((char *)bytes + offsetof(Serialized, state), saved, STATE_BYTES);
    return 1;
}

static int deserialize_state(Instance *self, const void *bytes, size_t size, void **saved) {
    State *state;
    uint64_t sum;
    if (!present(self, bytes, saved)) return 0;
    if (size < SERIALIZED_BYTES || memcmp(bytes, PRESET.token, TOKEN_SIZE))
        return refuse(self, "the saved state is cut short, or belongs to another FMU");
    if (!(state = malloc(STATE_BYTES))) return refuse(self, "out of memory");
    memcpy(&sum, (const char *)bytes + offsetof(Serialized, checksum), sizeof sum);
    memcpy(state, (const char *)bytes + offsetof(Serialized, state), STATE_BYTES);
    if (sum != checksum(state) || state->events_done < 0) {
        free(state);
        return refuse(self, "the saved state is damaged");
    }
    *saved = state;
    return 1;
}
