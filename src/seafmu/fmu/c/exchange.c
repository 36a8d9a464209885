/* Model exchange, in which the importer integrates, and the derivatives of both interfaces. runtime.c includes this.
 *
 * Samples and built-in events are time events. There are no state events, so an integer or Boolean output holds between
 * events, and asks for one after the step in which it would have changed.
 */

static int exchanging(Instance *self, int modes, const char *function) {
    if (self && !self->is_exchange) return refuse(self, "%s is for model exchange, not for co-simulation", function);
    return allowed(self, modes, function);
}

/* Between events the importer tries points out. One at which the equations fail is discarded, and the run goes on. */
static int discard(Instance *self, int stale_setup) {
    self->state.mode = CONTINUOUS;
    self->state.stale_setup = stale_setup;
    self->state.stale_outputs = self->is_discarded = 1;
    return 0;
}

static int refresh_between_events(Instance *self, int *would_change) {
    double held[OUTPUT_COUNT + 1], *outputs = self->state.v + OUTPUTS;
    int stale_setup = self->state.stale_setup != 0, ok;
    memcpy(held, outputs, OUTPUT_COUNT * sizeof(double));
    ok = refresh(self);
    for (int i = 0; i < OUTPUT_COUNT; i++) {
        if (flags[OUTPUTS + i] & IS_REAL) continue;
        *would_change |= outputs[i] != held[i];
        outputs[i] = held[i];
    }
    return ok || discard(self, stale_setup);
}

/* Leaves the rates in RESULT(self). */
static int compute_rates(Instance *self) {
    State *state = &self->state;
    if ((state->stale_setup || state->mode == INITIALIZING) && !bring_up_to_date(self)) return 0;
    runge_kutta(self, 0, 1, RESULT(self));
    for (int i = 0; i < CONTINUOUS_COUNT && state->mode != FAILED; i++) {
        if (isfinite(RESULT(self)[i])) continue;
        if (!bring_up_to_date(self)) return 0; /* It names a state that is at fault. */
        refuse(self, "the derivative of %s is not finite", names[STATES + i]);
        return state->mode == CONTINUOUS ? discard(self, 0) : 0;
    }
    return 1;
}

static int fits_the_states(Instance *self, const void *values, size_t count) {
    if (count != CONTINUOUS_COUNT)
        return refuse(self, "there are %d continuous states, not %lu", CONTINUOUS_COUNT, (unsigned long)count);
    return values || !count || refuse(self, "a null pointer was passed for the continuous states");
}

static int copy_states(double *to, const double *from) {
    if (CONTINUOUS_COUNT) memcpy(to, from, CONTINUOUS_COUNT * sizeof(double));
    return 1;
}

static int get_states(Instance *self, double *states, size_t count, const char *function) {
    return exchanging(self, ~INSTANTIATED, function) && fits_the_states(self, states, count) &&
           (self->state.mode != INITIALIZING || bring_up_to_date(self)) && copy_states(states, self->state.v + STATES);
}

static int set_states(Instance *self, const double *states, size_t count, const char *function) {
    if (!exchanging(self, AT_EVENT | CONTINUOUS, function) || !fits_the_states(self, states, count)) return 0;
    self->state.stale_outputs = 1;
    return copy_states(self->state.v + STATES, states);
}

static int get_rates(Instance *self, double *rates, size_t count, const char *function) {
    return exchanging(self, ~INSTANTIATED, function) && fits_the_states(self, rates, count) && compute_rates(self) &&
           copy_states(rates, RESULT(self));
}

static int get_nominals(Instance *self, double *nominals, size_t count, const char *function) {
    return exchanging(self, ~0, function) && fits_the_states(self, nominals, count) &&
           copy_states(nominals, PRESET.exchange->nominals);
}

static int get_indicators(Instance *self, size_t count, const char *function) {
    return exchanging(self, ~INSTANTIATED, function) && (!count || refuse(self, "there are no event indicators"));
}

/* Some importers repeat the start time during initialisation. */
static int set_time(Instance *self, double time, const char *function) {
    int starting = self && time == self->state.v[TIME] ? INSTANTIATED | INITIALIZING : 0;
    if (!exchanging(self, AT_EVENT | CONTINUOUS | starting, function)) return 0;
    if (!isfinite(time)) return refuse(self, "the time is not finite");
    self->state.v[TIME] = time;
    self->state.stale_outputs = 1;
    return 1;
}

/* Events */

static double next_built_in(const State *state) {
    return state->events_done < PRESET.event_count ? PRESET.events[state->events_done].time : INFINITY;
}

/* Times that differ by less than this are one. */
static double event_slack(const State *state) {
    return (IS_SAMPLED ? 1e-6 * state->v[SAMPLE_TIME] : 1e-9) + 1e-15 * fabs(state->v[TIME]);
}

static int enter_event_mode(Instance *self, const char *function) {
    if (!exchanging(self, AT_EVENT | CONTINUOUS, function)) return 0;
    self->state.mode = AT_EVENT;
    self->state.stale_outputs = 1;
    return 1;
}

/* Take all that is due, in order. As in co-simulation, a sample comes before a built-in event at the same time.
 * `next` becomes the time of the next event, or infinity. */
static int handle_events(Instance *self, int *states_changed, double *next, const char *function) {
    double before[CONTINUOUS_COUNT + 1], slack, now;
    State *state;
    if (!exchanging(self, AT_EVENT, function)) return 0;
    state = &self->state, slack = event_slack(state), now = state->v[TIME] + slack;
    if (IS_SAMPLED && !((now - next_sample(state)) / state->v[SAMPLE_TIME] <= MAX_SUBSTEPS))
        return refuse(self, "the time %g s is too many samples ahead", state->v[TIME]);
    copy_states(before, state->v + STATES);
    if (!all_finite(self, INPUTS, INPUT_COUNT)) return 0;
    while (next_sample(state) <= now || next_built_in(state) <= now) {
        state->stale_outputs = 1;
        if (next_sample(state) > now || next_sample(state) > next_built_in(state) + slack) {
            play_event(self);
        } else if ((state->stale_setup && !setup(self)) || !take_sample(self)) {
            return 0;
        }
    }
    for (int i = 0; i < CONTINUOUS_COUNT; i++) *states_changed |= state->v[STATES + i] != before[i];
    *next = next_sample(state) < next_built_in(state) + slack ? next_sample(state) : next_built_in(state);
    return bring_up_to_date(self);
}

static int enter_continuous_mode(Instance *self, const char *function) {
    return exchanging(self, AT_EVENT, function) && bring_up_to_date(self) &&
           change_mode(self, AT_EVENT, CONTINUOUS, function);
}

/* It also asks for event mode if the importer has stepped past a time event. */
static int complete_step(Instance *self, int *needs_event, const char *function) {
    double now;
    if (!exchanging(self, CONTINUOUS, function)) return 0;
    now = self->state.v[TIME] - event_slack(&self->state);
    *needs_event = next_sample(&self->state) < now || next_built_in(&self->state) < now;
    if (refresh_between_events(self, needs_event)) return 1;
    self->is_discarded = 0; /* This point was no trial. */
    return fail(self);
}

/* Derivatives */

static const char *prefix_of(uint32_t reference) { return is_rate(reference) ? "the derivative of " : ""; }

static const char *name_of(uint32_t reference) {
    return names[is_rate(reference) ? STATES + reference - NAMED_SIZE : PLACE(reference)];
}

/* The knowns are what the importer can set in the present mode, and the continuous states once they exist. */
static int is_known(Instance *self, uint32_t reference) {
    int flag = is_rate(reference) ? 0 : flags[PLACE(reference)], is_initializing = self->state.mode == INITIALIZING;
    const char *reason = "it is not the time, a parameter, an input or a continuous state";
    if (flag & IS_STATE && is_initializing) reason = "it follows the parameters and inputs in initialisation mode";
    else if (flag & IS_FIXED && !is_initializing) reason = "it is fixed after initialisation";
    else if (reference == TIME || flag & (IS_PARAMETER | IS_INPUT | IS_STATE)) return 1;
    return refuse(self, "there is no derivative with respect to %s%s: %s", prefix_of(reference), name_of(reference), reason);
}

static int is_free(int place) { return flags[place] & IS_REAL && flags[place] & (IS_INPUT | IS_STATE); }

static int differentiate(Instance *self, int is_adjoint, const uint32_t *unknowns, size_t unknown_count,
                         const uint32_t *knowns, size_t known_count, const double *seed, double *result,
                         const char *function) {
    const struct Exchange *exchange = PRESET.exchange;
    Question question = {
        self ? self->state.v : NULL, SIZE, NAMED_SIZE, self && self->state.mode == INITIALIZING, is_free,
        {PARAMETERS, PARAMETER_COUNT},
        {{MAX_STEP, SIZE - MAX_STEP}, {STATES, STATE_COUNT}, {SIZE, CONTINUOUS_COUNT}, {OUTPUTS, OUTPUT_COUNT}},
        unknowns, knowns, unknown_count, known_count};
    if (!exchange || !(is_adjoint ? exchange->adjoint : exchange->forward)) return unsupported(self, function);
    if (!allowed(self, ~(INSTANTIATED | FAILED), function)) return 0;
    if (!valid_references(self, unknowns, unknown_count, is_adjoint ? seed : result, IS_REAL)) return 0;
    if (!valid_references(self, knowns, known_count, is_adjoint ? result : seed, IS_REAL)) return 0;
    for (size_t i = 0; i < known_count; i++)
        if (!is_known(self, knowns[i])) return 0;
    for (size_t i = 0; i < unknown_count; i++)
        if (unknowns[i] < OUTPUTS) return refuse(self, "%s has no derivative: it is not computed", names[unknowns[i]]);
    for (size_t i = 0; i < (is_adjoint ? unknown_count : known_count); i++)
        if (!isfinite(seed[i])) return refuse(self, "the seed is not finite");
    if (!bring_up_to_date(self)) return 0;
    if (!(is_adjoint ? exchange->against : exchange->along)(&question, exchange->forward, exchange->adjoint, seed, result))
        return refuse(self, "out of memory");
    for (size_t i = 0; i < (is_adjoint ? known_count : unknown_count); i++) {
        if (isfinite(result[i])) continue;
        self->is_discarded = self->state.mode == CONTINUOUS;
        if (is_adjoint) return refuse(self, "there is no finite slope in %s at this point", name_of(knowns[i]));
        return refuse(self, "%s%s has no finite slope in this direction at this point", prefix_of(unknowns[i]),
                      name_of(unknowns[i]));
    }
    return 1;
}
