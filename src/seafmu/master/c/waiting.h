/* The clock, and waiting for a moment without going to sleep, from which waking takes longer than a light FMU's step. */
#ifdef _WIN32
#include <windows.h>
static inline double seconds_now(void) {
    LARGE_INTEGER count, frequency;
    QueryPerformanceCounter(&count), QueryPerformanceFrequency(&frequency);
    return (double)count.QuadPart / (double)frequency.QuadPart;
}
static inline void nap(void) { Sleep(1); }
#define sched_yield SwitchToThread
#else
#include <sched.h>
#include <time.h>
static inline double seconds_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
static inline void nap(void) { nanosleep(&(struct timespec){0, 20000}, NULL); }
#endif

/* Let others use the core, and return 1. On a busy machine that gives away a whole time slice, whereas a thread that
 * sleeps is woken ahead of the others. So after such a loss this only returns 0 for a while. */
static inline int give_way(double now) {
    static _Thread_local double shy_until;
    if (now < shy_until) return 0;
    sched_yield();
    double lost = seconds_now() - now;
    if (lost > 1e-3) shy_until = now + (lost < 0.01 ? 30 * lost : 0.3);
    return 1;
}
