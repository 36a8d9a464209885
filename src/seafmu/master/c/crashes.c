/* Catching the end of the process, for seafmu.master.crashes. The thread that crashes only writes a note to a pipe and
 * waits. Another thread, whose stack is sound, reads the note, saves what it can and ends the process. */
#ifndef _WIN32
#define _XOPEN_SOURCE 700
#define _DEFAULT_SOURCE
#include <pthread.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define EXPORT __attribute__((visibility("default")))
enum { COUNT = 6, PATIENCE_SECONDS = 15 };

static const int signals[COUNT] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGABRT};
static struct sigaction before[COUNT];
static volatile pid_t watched; /* A process that is forked from this one is not watched. */
static int notes;
static const double *volatile now;
static char suspects[400];

static void report(int number, int status) {
    uint64_t note[3] = {(uint64_t)number, (uint64_t)status, (uint64_t)(uintptr_t)pthread_self()};
    char text[600];
    if (write(notes, note, sizeof note) > 0)
        for (int i = 0; i < PATIENCE_SECONDS; i++) sleep(1);
    /* The other thread is stuck, on a lock that this one holds. */
    int size = snprintf(text, sizeof text, "error: The process crashed at %.10g s. Suspect %s.\n", *now, suspects);
    (void)!write(STDERR_FILENO, text, size);
    _exit(1);
}

static void on_exit_call(int status, void *unused) {
    if (watched == getpid()) report(0, status);
}

#ifdef __GLIBC__
#define CATCH_EXIT() on_exit(on_exit_call, NULL)
#else
static void on_exit_with_no_status(void) { on_exit_call(-1, NULL); }
#define CATCH_EXIT() atexit(on_exit_with_no_status)
#endif

static void on_signal(int number) {
    if (watched == getpid()) report(number, 0);
    signal(number, SIG_DFL);
    raise(number);
}

/* A stack that has overflowed has no room for a handler, so each thread that steps gets a spare one. */
EXPORT void seafmu_lend_stack(void *room, size_t size) {
    stack_t stack;
    if (sigaltstack(NULL, &stack) == 0 && stack.ss_flags & SS_DISABLE)
        sigaltstack(&(stack_t){.ss_sp = room, .ss_size = size}, NULL);
}

EXPORT void seafmu_watch(int pipe, const double *time, const char *names) {
    static int registered;
    struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_ONSTACK};
    notes = pipe, now = time;
    snprintf(suspects, sizeof suspects, "%s", names);
    if (!registered) registered = CATCH_EXIT() == 0;
    for (int i = 0; !watched && i < COUNT; i++) sigaction(signals[i], &action, &before[i]);
    watched = getpid();
}

/* A handler that an FMU has put in the place of ours is left there. */
EXPORT void seafmu_unwatch(void) {
    struct sigaction present;
    for (int i = 0; watched && i < COUNT; i++)
        if (sigaction(signals[i], NULL, &present) == 0 && present.sa_handler == on_signal)
            sigaction(signals[i], &before[i], NULL);
    watched = 0;
}
#endif
