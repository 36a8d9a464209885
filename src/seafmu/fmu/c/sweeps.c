/* The chain rule over a component's stages: from parameters to derived values, from those to the initial states, and
 * from all these to the rates and the outputs. It knows no component, so all FMUs share its object. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "names.h"
#include "preset.h"
#include "derivatives.h"

/* The arithmetic of slopes in the forward sweeps. See UNMOVED. */

static int is_unmoved(double a) { return fabs(a) == UNMOVED; }

double SUM(double a, double b) { return is_unmoved(a) ? b : is_unmoved(b) ? a : a + b; }
double DIFFERENCE(double a, double b) { return is_unmoved(b) ? a : is_unmoved(a) ? -b : a - b; }
double PRODUCT(double a, double b) { return is_unmoved(a) || is_unmoved(b) ? UNMOVED : a * b; }
double QUOTIENT(double a, double b) { return is_unmoved(a) ? UNMOVED : a / b; }
double ONLY_IF(double condition, double a) { return condition != 0 ? a : UNMOVED; }

/* One allocation, with a slope for each entry of the vector and for each rate. */
typedef struct {
    double *slopes, *result, *work;
    long long *integer_work;
    const double **arguments;
    double **results;
} Room;

static int make_room(Room *room, const Question *question, const Sweeps *sweeps, double slope) {
    size_t count = (size_t)question->size + question->computed[OF_RATES].count;
    room->slopes = malloc((2 * count + sweeps->work) * sizeof(double) + sweeps->integer_work * sizeof(long long) +
                          ((size_t)sweeps->arguments + sweeps->results) * sizeof(double *));
    if (!room->slopes) return 0;
    room->result = room->slopes + count;
    room->work = room->result + count;
    room->integer_work = (long long *)(room->work + sweeps->work);
    room->arguments = (const double **)(room->integer_work + sweeps->integer_work);
    room->results = (double **)(room->arguments + sweeps->arguments);
    for (size_t i = 0; i < count; i++) room->slopes[i] = slope;
    return 1;
}

static void sweep(Room *room, const Question *question, Sweep *stage, const double *seed) {
    room->arguments[0] = question->v;
    room->arguments[1] = seed;
    room->results[0] = room->result;
    stage(room->arguments, room->results, room->integer_work, room->work, 0);
}

static int slot(const Question *question, uint32_t reference) {
    int place = PLACE(reference);
    return place < question->named_size ? place : question->size + place - question->named_size;
}

static int any_within(const Question *question, const uint32_t *references, size_t count, Span span) {
    for (size_t i = 0; i < count; i++) {
        int place = slot(question, references[i]);
        if (place >= span.first && place < span.first + span.count) return 1;
    }
    return 0;
}

static int is_needed(const Question *question, int stage) {
    if (stage == OF_SETUP) return any_within(question, question->knowns, question->known_count, question->parameters);
    if (stage == OF_INITIALIZE) return question->is_initializing;
    return any_within(question, question->unknowns, question->unknown_count, question->computed[stage]);
}

static int sweep_forward(const Question *question, const Sweeps *forward, const double *seed, double *result) {
    Room room;
    if (!make_room(&room, question, forward, UNMOVED)) return 0;
    for (size_t i = 0; i < question->known_count; i++) {
        double *slope = room.slopes + slot(question, question->knowns[i]);
        if (seed[i] != 0) *slope = SUM(*slope, seed[i]);
    }
    for (int stage = 0; stage < STAGE_COUNT; stage++) {
        Span span = question->computed[stage];
        if (!is_needed(question, stage)) continue;
        sweep(&room, question, forward->stages[stage], room.slopes);
        memcpy(room.slopes + span.first, room.result, span.count * sizeof(double));
    }
    for (size_t i = 0; i < question->unknown_count; i++) {
        double slope = room.slopes[slot(question, question->unknowns[i])];
        result[i] = is_unmoved(slope) ? 0 : slope;
    }
    free(room.slopes);
    return 1;
}

/* At rest, a product such as |V| u has a slope although its factor has none, and the chain rule gives 0 / 0. A slope
 * that is not finite is therefore taken again at points all around, with the zeros among the inputs and the states
 * moved by far less than rounding could show. If those agree, theirs is the slope. seafmu.linearize does the same. */
#define PROBES 16
#define FEWEST_ANSWERS 4 /* On one side, the equations may still give 0 / 0. */
#define NEGLIGIBLE 1e-15

static double offset(int probe, int place) {
    int pair = probe / 2;
    return (probe % 2 ? -1 : 1) * (pair % 2 ? 1e-48 : 1e-50) * sin(1.7 * (place + 1) * (pair + 1) + pair);
}

static int take_limits(const Question *question, const Sweeps *forward, const double *seed, double *result) {
    size_t count = question->unknown_count;
    double *v = malloc((question->size + PROBES * count) * sizeof(double)), *found;
    Question beside = *question;
    int ok = 1;
    if (!v) return 0;
    beside.v = memcpy(v, question->v, question->size * sizeof(double));
    found = v + question->size;
    for (int probe = 0; ok && probe < PROBES; probe++) {
        for (int place = 0; place < question->named_size; place++)
            if (question->v[place] == 0 && question->is_free(place)) v[place] = offset(probe, place);
        ok = sweep_forward(&beside, forward, seed, found + probe * count);
    }
    for (size_t i = 0; ok && i < count; i++) {
        double low = INFINITY, high = -INFINITY;
        int answers = 0;
        for (int probe = 0; probe < PROBES; probe++) {
            double slope = found[probe * count + i];
            if (slope < low) low = slope;
            if (slope > high) high = slope;
            answers += !isnan(slope);
        }
        if (isfinite(result[i]) || answers < FEWEST_ANSWERS || !isfinite(low)) continue;
        if (high - low <= 1e-9 * fabs(low) + NEGLIGIBLE) result[i] = fabs(low) < NEGLIGIBLE ? 0 : low;
    }
    free(v);
    return ok;
}

int ALONG(const Question *question, const Sweeps *forward, const Sweeps *adjoint, const double *seed, double *result) {
    if (!sweep_forward(question, forward, seed, result)) return 0;
    for (size_t i = 0; i < question->unknown_count; i++)
        if (!isfinite(result[i])) return take_limits(question, forward, seed, result);
    return 1;
}

/* An adjoint sweep also passes through the branches that were not taken, and what is not finite there spoils it. The
 * entries that it leaves so get a forward sweep each, so that the two kinds of derivative exist at the same points. */
static int mend(const Question *question, const Sweeps *forward, const double *seed, double *result) {
    const double one = 1;
    double *column = NULL;
    Question single = *question;
    int ok = 1;
    single.known_count = 1;
    for (size_t j = 0; ok && j < question->known_count; j++) {
        if (isfinite(result[j])) continue;
        if (!column) column = malloc((question->unknown_count + 1) * sizeof(double));
        single.knowns = question->knowns + j;
        ok = column && ALONG(&single, forward, NULL, &one, column);
        result[j] = 0;
        for (size_t i = 0; ok && i < question->unknown_count; i++) result[j] += seed[i] != 0 ? seed[i] * column[i] : 0;
    }
    free(column);
    return ok;
}

int AGAINST(const Question *question, const Sweeps *forward, const Sweeps *adjoint, const double *seed, double *result) {
    Room room;
    if (!make_room(&room, question, adjoint, 0)) return 0;
    for (size_t i = 0; i < question->unknown_count; i++) room.slopes[slot(question, question->unknowns[i])] += seed[i];
    for (int stage = STAGE_COUNT - 1; stage >= 0; stage--) {
        if (!is_needed(question, stage)) continue;
        sweep(&room, question, adjoint->stages[stage], room.slopes + question->computed[stage].first);
        for (int i = 0; i < question->size; i++) room.slopes[i] += room.result[i];
    }
    for (size_t i = 0; i < question->known_count; i++) result[i] = room.slopes[slot(question, question->knowns[i])];
    free(room.slopes);
    return mend(question, forward, seed, result);
}
