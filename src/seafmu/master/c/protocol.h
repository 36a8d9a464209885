/* What the master and the process of an isolated FMU say to each other, over two pipes.
 *
 * A request is one call. It is a Request, its Arguments, and the bytes of each buffer or text, padded to 8.
 * The host answers with any number of LOGGED replies, and then a RETURNED one that has the bytes of each result. */
#include <stddef.h>
#include <stdint.h>

enum { MOST_ARGUMENTS = 9, NAME_SIZE = 44 };
enum { FMI_FATAL = 4 };

enum {
    LOAD,        /* Arguments: the library's path, and the prefix of its functions. */
    FIND,        /* The status says whether the library has the function. */
    INSTANTIATE, /* Arguments: the FMI version, 1 for model exchange, 1 for logging, name, token and resources. */
    CALL,        /* The host puts the instance before the arguments. */
};

enum {
    INTEGER,  /* Any integer, Boolean or handle. */
    REAL,     /* A double. */
    GIVEN,    /* `size` bytes that the FMU reads. */
    TAKEN,    /* `size` bytes that the FMU writes. */
    BOTH,     /* And those that it may leave as they are. */
    GIVEN_TEXTS, /* An array of `value` strings. They travel one after another, in `size` bytes. */
    TAKEN_TEXTS,
};

enum { RETURNED, LOGGED, FAULTED };

typedef struct {
    uint32_t size, operation, count; /* `size` is that of the whole message. */
    char name[NAME_SIZE];
} Request;

typedef struct {
    uint32_t kind, size;
    union {
        uint64_t value;
        double real;
    };
} Argument;

typedef struct {
    uint32_t size, kind;
    int64_t status;
} Reply;

static inline size_t padded(size_t size) { return (size + 7) & ~(size_t)7; }

#ifndef _WIN32
#include <errno.h>
#include <poll.h>
#include <unistd.h>

#include "waiting.h"

#define SPIN_SECONDS 100e-6

/* As read() on a pipe that does not block, which is tried until `SPIN_SECONDS` have passed. */
static inline ssize_t read_soon(int pipe, void *buffer, size_t size) {
    for (double began = seconds_now();;) {
        ssize_t count = read(pipe, buffer, size);
        if (count >= 0 || errno != EAGAIN) return count;
        double now = seconds_now();
        if (now - began > SPIN_SECONDS || !give_way(now)) return errno = EAGAIN, count;
    }
}
#endif
