/* Sharing jobs among threads. loop.c includes this.
 *
 * The threads are Python's, and call seafmu_work. The thread that hands out the jobs does them too, so it never waits
 * for one that has yet to wake. Each thread has its own share first, which is the same every time and so is in its
 * core's cache, and then takes what the others have left. */
#include <stdatomic.h>

#include "waiting.h"

#define ALERT_SECONDS 2e-3 /* A thread that has waited this long for its next job takes naps. */
#define HEED_SECONDS 0.1

typedef struct {
    void (*do_job)(void *owner, int64_t job, volatile int64_t *current);
    void *owner;
    void (*heed_signals)(void);
    int64_t thread_count;
    _Atomic int64_t job_count, is_running, round, finished;
    _Atomic int64_t *taken; /* For each job, the last round in which a thread took it. */
    int64_t alternates;     /* Every other round goes backward, and so starts with what is still in the cache. */
} Pool;

/* A thread that is late finds every job of its round taken. */
static void take(Pool *pool, int64_t job, int64_t round, volatile int64_t *current) {
    int64_t last = pool->taken[job];
    if (last >= round || !atomic_compare_exchange_strong(&pool->taken[job], &last, round)) return;
    pool->do_job(pool->owner, job, current);
    pool->finished++;
}

static void take_jobs(Pool *pool, int64_t thread, int64_t round, volatile int64_t *current) {
    int64_t count = pool->job_count;
    int back = pool->alternates && round % 2;
    int64_t own = (count - thread + pool->thread_count - 1) / pool->thread_count;
    for (int64_t i = 0; i < own; i++) take(pool, thread + pool->thread_count * (back ? own - 1 - i : i), round, current);
    for (int64_t i = 0; i < count; i++) take(pool, back ? i : count - 1 - i, round, current);
}

/* Returns when all jobs are done. */
static void share_out(Pool *pool, volatile int64_t *current) {
    pool->finished = 0;
    take_jobs(pool, 0, ++pool->round, current);
    if (pool->finished == pool->job_count) return;
    for (double began = seconds_now(), heeded = began; pool->finished < pool->job_count;) {
        double now = seconds_now();
        if (now - began > ALERT_SECONDS || !give_way(now)) nap();
        if (now - heeded > HEED_SECONDS) pool->heed_signals(), heeded = now;
    }
}

/* Returns once no more jobs are coming. `current` is where the job says what it is in. */
EXPORT void seafmu_work(Pool *pool, int64_t thread, volatile int64_t *current) {
    int64_t seen = 0;
    for (double last = seconds_now();;) {
        int64_t round = pool->round;
        if (round != seen) take_jobs(pool, thread, seen = round, current), last = seconds_now();
        double now = seconds_now();
        if (now - last > ALERT_SECONDS && !pool->is_running) return;
        if (now - last > ALERT_SECONDS || !give_way(now)) nap();
    }
}
