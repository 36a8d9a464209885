/* A variable step, by the energy-conservation-based co-simulation (ECCO) of Sadjina, Kyllingstad, Skjong and Pedersen,
 * "Energy conservation and power bonds in co-simulations", Engineering with Computers 33 (2017). loop.c includes this.
 *
 * Each side of a bond holds its input during a step, so the two disagree on the power that has passed. The energy that
 * this makes or loses is the error, and a PI controller chooses the next step from it. No step is taken again. */

/* An effort and its flow, as slots. `factor` makes their product a power in watts. A bond's pairs lie together. */
typedef struct {
    int64_t bond, first, second;
    double factor, held_first, held_second;
} Pair;

typedef struct {
    double min_step, max_step, relative_tolerance, absolute_tolerance;
    double safety_factor, min_change, max_change, proportional_gain, integral_gain;
    int64_t pair_count;
    Pair *pairs;
    int64_t records_all;
    double step, last_error;
    int64_t taken, at_minimum; /* The steps so far, and those after which a shorter one than the least was wanted. */
    double shortest, longest;
} Ecco;

/* The root mean square over the bonds of the residual energy, in tolerances. */
static double error_of(const Ecco *ecco, const double *signals, double step) {
    double squares = 0, residual = 0, power = 0, bonds = 0;
    for (const Pair *p = ecco->pairs, *end = p + ecco->pair_count; p < end; p++) {
        residual += p->factor * (p->held_first * signals[p->second] - signals[p->first] * p->held_second);
        power += p->factor * signals[p->first] * signals[p->second];
        if (p + 1 < end && p[1].bond == p->bond) continue;
        double share = residual * step / (ecco->absolute_tolerance + ecco->relative_tolerance * fabs(power) * step);
        squares += share * share, bonds++, residual = power = 0;
    }
    return sqrt(squares / bonds);
}

static void choose_step(Ecco *ecco, double error, double step) {
    double before = ecco->last_error;
    ecco->last_error = error;
    if (error == 0 || before == 0) return;
    double change = ecco->safety_factor * pow(error, -ecco->integral_gain - ecco->proportional_gain) *
                    pow(before, ecco->proportional_gain);
    double next = step * fmax(ecco->min_change, fmin(change, ecco->max_change));
    if (change >= 1) next = fmax(next, ecco->step); /* This step may have been cut short for a row or an event. */
    ecco->at_minimum += next < ecco->min_step && error > 1;
    ecco->step = fmax(ecco->min_step, fmin(next, ecco->max_step));
}

/* Take at most `count` steps toward `until`. A step ends at each time at which a row is due. */
EXPORT int seafmu_vary(Loop *loop, Ecco *ecco, double until, int64_t count) {
    int result = DONE;
    while (count-- > 0 && result == DONE && loop->time < until) {
        int64_t every = ecco->records_all ? 0 : loop->record_every;
        double row = every ? time_of(loop, (loop->steps / every + 1) * every) : INFINITY;
        double before = loop->time, time = fmin(until, row), left = time - before;
        if (left > ecco->step * (1 + 1e-9)) time = before + fmin(ecco->step, left / 2); /* No sliver is left over. */
        for (Pair *p = ecco->pairs; p < ecco->pairs + ecco->pair_count; p++)
            p->held_first = loop->signals[p->first], p->held_second = loop->signals[p->second];
        for (int64_t i = 0; i < loop->slave_count; i++) loop->slaves[i].forced = 1;
        result = sampled_move(loop, time, -1, 0);
        if (result > ENDED || loop->time < time) break;
        loop->steps = (int64_t)floor((time - loop->start) / loop->step + 1e-6);
        if (every && time < row && loop->steps % every == 0 && time_of(loop, loop->steps) == row) loop->steps--;
        ecco->shortest = fmin(ecco->shortest, time - before), ecco->longest = fmax(ecco->longest, time - before);
        if (++ecco->taken > 1) choose_step(ecco, error_of(ecco, loop->signals, time - before), time - before);
        if (result == DONE && (ecco->records_all || time == row)) seafmu_record(loop);
    }
    return result;
}
