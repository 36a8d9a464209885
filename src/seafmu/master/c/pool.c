/* Stepping several slaves at once. loop.c includes this.
 *
 * The threads are Python's, and call seafmu_work. Each takes the next job that is left, as does the master's own
 * thread, so a step never waits for a thread that has yet to wake. */
#include <stdatomic.h>

#include "waiting.h"

#define ALERT_SECONDS 2e-3 /* A thread that has waited this long for its next job takes naps. */
#define HEED_SECONDS 0.1

struct Pool {
    int64_t member_count;
    const int64_t *members; /* The slaves that may step in any thread, with the slowest first. */
    void (*heed_signals)(void);
    _Atomic int64_t is_running, left, finished;
    int64_t job_count, *jobs;
};

static int take_a_job(Loop *loop, volatile int64_t *current) {
    Pool *pool = loop->pool;
    int64_t left = pool->left;
    while (left > 0 && !atomic_compare_exchange_weak(&pool->left, &left, left - 1)) {}
    if (left <= 0) return 0;
    Slave *slave = &loop->slaves[*current = pool->jobs[pool->job_count - left]];
    double began = seconds_now();
    slave->result = do_step(slave, slave->size, &slave->reached, &slave->status);
    slave->seconds += loop->weight * (seconds_now() - began);
    *current = -1;
    pool->finished++;
    return 1;
}

/* Step those members that are due. Each is left with `has_stepped` and its result. */
static void step_together(Loop *loop, double time, int64_t number) {
    Pool *pool = loop->pool;
    int64_t count = 0;
    for (int64_t i = 0; i < pool->member_count; i++) {
        Slave *slave = &loop->slaves[pool->members[i]];
        if (slave->next != number && !(slave->forced && slave->time < time)) continue;
        slave->has_stepped = 1, slave->reached = time, slave->size = size_of_step(loop, slave, time, number);
        pool->jobs[count++] = pool->members[i];
    }
    pool->job_count = count, pool->finished = 0, pool->left = count;
    while (take_a_job(loop, &loop->current)) {}
    for (double began = seconds_now(), heeded = began; pool->finished < count;) {
        double now = seconds_now();
        if (now - began > ALERT_SECONDS || !give_way(now)) nap();
        if (now - heeded > HEED_SECONDS) pool->heed_signals(), heeded = now;
    }
}

/* Returns once the master has stopped stepping. `current` is the slave that this thread is in. */
EXPORT void seafmu_work(Loop *loop, volatile int64_t *current) {
    for (double last = seconds_now();;) {
        if (take_a_job(loop, current)) {
            last = seconds_now();
            continue;
        }
        double now = seconds_now();
        if (now - last > ALERT_SECONDS && !loop->pool->is_running) return;
        if (now - last > ALERT_SECONDS || !give_way(now)) nap();
    }
}
