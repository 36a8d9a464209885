/* The process of an isolated FMU: it loads the library, and makes the calls that caller.c asks for.
 * It is a library that guard.py calls, or for Wine a Windows program. */
#define _POSIX_C_SOURCE 200809L
#include <stdarg.h>
#include <stdatomic.h>
#include <string.h>

#include "protocol.h"

static void tell(int kind, int64_t status, const char *text);
static void serve(void);
#include "host_system.c"

enum { MESSAGE_SIZE = 1800, MOST_FUNCTIONS = 128 };

typedef struct {
    char *bytes;
    size_t room;
} Buffer;

static Buffer inbox, outbox, scratch;
static char prefix[300];
static void *instance;

static char *reserve(Buffer *buffer, size_t size, size_t keep) {
    if (size > buffer->room) {
        char *bytes = allocate(buffer->room = 2 * size + 4096, 1);
        if (!bytes) quit();
        if (keep) memcpy(bytes, buffer->bytes, keep);
        release(buffer->bytes);
        buffer->bytes = bytes;
    }
    return buffer->bytes;
}

/* An FMU may log from threads of its own. */
static void send_whole(const void *bytes, size_t size) {
    static atomic_flag busy = ATOMIC_FLAG_INIT;
    while (atomic_flag_test_and_set(&busy)) {}
    send_bytes(bytes, size);
    atomic_flag_clear(&busy);
}

static void tell(int kind, int64_t status, const char *text) {
    struct {
        Reply reply;
        char text[MESSAGE_SIZE];
    } message;
    size_t length = text ? strlen(text) : 0;
    if (length >= MESSAGE_SIZE) length = MESSAGE_SIZE - 1;
    message.reply = (Reply){(uint32_t)(sizeof(Reply) + padded(length + 1)), (uint32_t)kind, status};
    memset(message.text, 0, padded(length + 1));
    if (length) memcpy(message.text, text, length);
    send_whole(&message, message.reply.size);
}

static void log_formatted(void *environment, const char *name, int status, const char *category, const char *format, ...) {
    char text[MESSAGE_SIZE] = "";
    va_list arguments;
    va_start(arguments, format);
    format_text(text, sizeof text - 1, format ? format : "", arguments);
    va_end(arguments);
    tell(LOGGED, status, text);
}

static void log_plain(void *environment, int status, const char *category, const char *text) { tell(LOGGED, status, text); }

static void *function_named(const char *name) {
    static struct {
        char name[NAME_SIZE];
        void *address;
    } known[MOST_FUNCTIONS];
    static int count;
    char symbol[sizeof prefix + NAME_SIZE];
    for (int i = 0; i < count; i++)
        if (!strcmp(known[i].name, name)) return known[i].address;
    memcpy(symbol, prefix, strlen(prefix));
    memcpy(symbol + strlen(prefix), name, NAME_SIZE);
    void *address = look_up(symbol);
    if (count < MOST_FUNCTIONS) memcpy(known[count].name, name, NAME_SIZE), known[count++].address = address;
    return address;
}

typedef uintptr_t W;

/* Some FMUs keep the pointers that they are given. */
static const char *lasting(W text) { return memcpy(allocate(strlen((char *)text) + 1, 1), (char *)text, strlen((char *)text)); }

static void *instantiate(void *function, const W *w) {
    typedef const char *Text;
    typedef struct { void *log, *allocate, *release, *step_finished; } Callbacks1;
    static struct { Callbacks1 first; void *environment; } callbacks;
    int version = (int)w[0], is_exchange = (int)w[1], logs = (int)w[2];
    Text name = lasting(w[3]), token = lasting(w[4]), resources = lasting(w[5]);
    callbacks.first = (Callbacks1){(void *)log_formatted, (void *)allocate, (void *)release, NULL};
    if (version == 1)
        return ((void *(*)(Text, Text, Text, Text, double, char, char, Callbacks1, char))function)(
            name, token, resources, "application/x-fmu-sharedlibrary", 0, 0, 0, callbacks.first, (char)logs);
    if (version == 2)
        return ((void *(*)(Text, int, Text, Text, void *, int, int))function)(name, !is_exchange, token, resources,
                                                                              &callbacks, 0, logs);
    if (is_exchange)
        return ((void *(*)(Text, Text, Text, _Bool, _Bool, void *, void *))function)(name, token, resources, 0, logs, NULL,
                                                                                     (void *)log_plain);
    return ((void *(*)(Text, Text, Text, _Bool, _Bool, _Bool, _Bool, void *, size_t, void *, void *, void *))function)(
        name, token, resources, 0, logs, 0, 0, NULL, 0, NULL, (void *)log_plain, NULL);
}

/* All that is not a double passes as a word, and words that a function does not take do no harm. So FMI's functions
 * differ only in where their doubles are, which the bits of `reals` say. */
static int call(void *f, int reals, const W *w, const Argument *a) {
    typedef double D;
    W i = (W)instance;
    switch (reals) {
    case 0: return ((int (*)(W, W, W, W, W, W, W))f)(i, w[0], w[1], w[2], w[3], w[4], w[5]);
    case 1: return ((int (*)(W, D))f)(i, a[0].real);
    case 1 | 2: return ((int (*)(W, D, D, W, W, W, W, W))f)(i, a[0].real, a[1].real, w[2], w[3], w[4], w[5], w[6]);
    case 1 | 4: return ((int (*)(W, D, W, D))f)(i, a[0].real, w[1], a[2].real);
    case 2 | 4 | 16: return ((int (*)(W, W, D, D, W, D))f)(i, w[0], a[1].real, a[2].real, w[3], a[4].real);
    }
    return FMI_FATAL;
}

static int64_t carry_out(const Request *request, int reals, const W *words, const Argument *arguments) {
    if (request->operation == LOAD) {
        size_t length = strlen((char *)words[1]);
        memcpy(prefix, (char *)words[1], length < sizeof prefix ? length : sizeof prefix - 1);
        return load((char *)words[0]);
    }
    void *function = function_named(request->name);
    if (request->operation == FIND) return function != NULL;
    if (request->operation == INSTANTIATE) return function && (instance = instantiate(function, words));
    return function ? call(function, reals, words, arguments) : FMI_FATAL;
}

/* Point each word at its bytes: in the request, or in `scratch`. Returns which arguments are doubles. */
static int unpack(const Request *request, const Argument *arguments, W *words) {
    size_t room = 0;
    int reals = 0;
    for (uint32_t i = 0; i < request->count; i++)
        room += arguments[i].kind >= GIVEN_TEXTS ? arguments[i].value * sizeof(char *) : padded(arguments[i].size);
    char *given = (char *)(arguments + request->count), *spare = memset(reserve(&scratch, room + 8, 0), 0, room);
    for (uint32_t i = 0; i < request->count; i++) {
        const Argument *a = &arguments[i];
        reals |= (a->kind == REAL) << i;
        words[i] = a->kind == GIVEN || a->kind == BOTH ? (W)given : a->kind > REAL ? (W)spare : (W)a->value;
        char *text = given;
        for (uint64_t k = 0; a->kind == GIVEN_TEXTS && k < a->value; k++, text += strlen(text) + 1) ((char **)spare)[k] = text;
        if (a->kind != TAKEN) given += padded(a->size);
        spare += a->kind >= GIVEN_TEXTS ? a->value * sizeof(char *) : padded(a->size);
    }
    return reals;
}

static size_t append(size_t used, const void *bytes, size_t size) {
    memcpy(reserve(&outbox, used + size + 8, used) + used, bytes, size);
    return used + size;
}

static void answer(const Request *request) {
    const Argument *arguments = (const Argument *)(request + 1);
    W words[MOST_ARGUMENTS] = {0};
    Reply reply = {0, RETURNED, carry_out(request, unpack(request, arguments, words), words, arguments)};
    size_t used = append(0, &reply, sizeof reply);
    for (uint32_t i = 0; i < request->count; i++) {
        if (arguments[i].kind == TAKEN || arguments[i].kind == BOTH) used = append(used, (void *)words[i], arguments[i].size);
        for (uint64_t k = 0; arguments[i].kind == TAKEN_TEXTS && k < arguments[i].value; k++) {
            const char *text = reply.status <= 1 && ((char **)words[i])[k] ? ((char **)words[i])[k] : "";
            used = append(used, text, strlen(text) + 1);
        }
        used = padded(used);
    }
    ((Reply *)outbox.bytes)->size = (uint32_t)used;
    send_whole(outbox.bytes, used);
}

/* Until the master closes its end. It sends no request before it has the answer to the last. */
static void serve(void) {
    for (;;) {
        size_t have = 0, size = sizeof(Request);
        while (have < size) {
            char *bytes = reserve(&inbox, size, have);
            size_t count = receive_bytes(bytes + have, inbox.room - have);
            if (!count) return;
            if ((have += count) >= sizeof(Request)) size = ((Request *)bytes)->size;
        }
        answer((Request *)inbox.bytes);
    }
}
