/* Many copies of a system, each given a row of inputs, stepped, and read into a row of outputs. loop.c includes this. */

/* A number of a row becomes factor * number + offset, at one place or two. */
typedef struct {
    double *first, *second;
    double factor, offset;
} Column;

/* A slave that takes some of the inputs. One that has `setters` gets them quietly, as it would from an event. */
typedef struct {
    int64_t slave, is_overridden, setter_count;
    Transfer *setters;
} Receiver;

typedef struct {
    Loop *loop;
    int64_t receiver_count;
    Receiver *receivers;
    Column *inputs, *outputs;
    int64_t last_step; /* It may come this far without Python, which plays the events. */
    int64_t result, region_count;
    const Region *regions; /* What its step is likely to read. */
} Copy;

enum { GIVE = 1, STEP = 2, TAKE = 4, LEFT_TO_PYTHON = -1, CACHE_LINE = 64 };

typedef struct {
    Copy *copies;
    int64_t input_count, output_count;
    const double *inputs;
    double *outputs;
    int64_t steps, parts;
    _Atomic int64_t unfinished;
} Batch;

static int give(Copy *copy, const double *row, int64_t count) {
    Loop *loop = copy->loop;
    int result;
    for (const Receiver *r = copy->receivers; r < copy->receivers + copy->receiver_count; r++) {
        Slave *slave = &loop->slaves[r->slave];
        if (slave->time == loop->time) {
            slave->quiet &= !r->is_overridden;
        } else { /* A slower one catches up, as in Stepper.catch_up. */
            slave->forced = 1, slave->quiet = !r->is_overridden;
            if ((result = seafmu_move(loop, loop->time))) return result;
        }
    }
    for (const Column *c = copy->inputs; c < copy->inputs + count; c++) *c->first = *c->second = c->factor * *row++ + c->offset;
    for (const Receiver *r = copy->receivers; r < copy->receivers + copy->receiver_count; r++) {
        for (const Transfer *t = r->setters; t < r->setters + r->setter_count; t++) {
            if (t->type) narrow(t);
            void *instance = loop->slaves[loop->current = r->slave].instance;
            if (failed(&loop->detail, call(t, instance, t->type ? t->typed_values : t->values))) return SET_FAILED;
        }
    }
    return DONE;
}

/* Do some of the three `parts` for one copy. */
EXPORT int seafmu_serve_copy(Batch *batch, int64_t number, int parts) {
    Copy *copy = &batch->copies[number];
    int result = DONE;
    if (parts & GIVE) result = give(copy, batch->inputs + number * batch->input_count, batch->input_count);
    if (parts & STEP && result == DONE) result = seafmu_run(copy->loop, batch->steps);
    double *row = batch->outputs + number * batch->output_count;
    for (const Column *c = copy->outputs; parts & TAKE && c < copy->outputs + batch->output_count; c++)
        *row++ = c->factor * *c->first + c->offset;
    return result;
}

EXPORT void seafmu_step_copy(Batch *batch, int64_t number, volatile int64_t *current) {
    Copy *copy = &batch->copies[number];
    *current = number;
    /* The other copies have pushed this one out of the cache. Asked for all at once, it comes back much sooner. */
    for (const Region *r = copy->regions; r < copy->regions + copy->region_count; r++)
        for (int64_t at = 0; at < r->size; at += CACHE_LINE) __builtin_prefetch(r->address + at);
    copy->result = copy->loop->steps + batch->steps > copy->last_step ? LEFT_TO_PYTHON
                                                                      : seafmu_serve_copy(batch, number, (int)batch->parts);
    if (copy->result) batch->unfinished++;
    *current = -1;
}

/* Returns how many copies have a `result` for Python to see to. */
EXPORT int64_t seafmu_step_batch(Batch *batch, Pool *pool, volatile int64_t *current) {
    batch->unfinished = 0;
    share_out(pool, current);
    return batch->unfinished;
}
