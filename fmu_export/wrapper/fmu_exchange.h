/* Model Exchange (FMI 2.0, 3.2): no continuous state, and a time event at each tick.
 *
 * The event publishes the previous sample. The next one waits until the time moves on, so it takes
 * the inputs that the whole event iteration settled on, as a co-simulation step would.
 *
 * Event Mode and Continuous-Time Mode accept the same calls, since importers mix them: OMSimulator
 * sets discrete inputs after it has left Event Mode. */

/* How far, in seconds, rounding may move a time. Other FMUs' events fall this close to ours. */
static double rounding_of(const Snapshot *now, double time) {
    return 1e-6 * SAMPLE_TIME + 8 * DBL_EPSILON * (fabs(time) + fabs(now->start_time));
}

static double tick_time(const Snapshot *now, int64_t tick) {
    return now->start_time + (double)tick * SAMPLE_TIME;
}

/* Whether the time of the first sample not yet taken has come. */
static int tick_has_come(const Snapshot *now) {
    return now->time >= tick_time(now, now->samples) - rounding_of(now, now->time);
}

fmi2Status fmi2SetTime(fmi2Component component, fmi2Real time) {
    Instance *self = entered_as(fmi2ModelExchange, component, "fmi2SetTime",
                                INSTANTIATED | INITIALISING | STEPPING);
    Snapshot *now;
    if (!self) return fmi2Error;
    now = &self->now;
    if (!isfinite(time)) return say(self, fmi2Error, "The time is %g", time);
    if (now->mode != STEPPING) {
        now->start_time = now->time = time; /* some importers give the start time this way */
        return fmi2OK;
    }
    if (now->sample_waits && time <= now->time + rounding_of(now, time)) return fmi2OK;
    if (now->sample_waits) {
        if (!retune(self)) return fmi2Error;
        sample(self);
        now->sample_waits = 0;
    }
    now->time = time;
    return fmi2OK;
}

/* An importer that comes late gets the samples that it missed, on held inputs. */
fmi2Status fmi2NewDiscreteStates(fmi2Component component, fmi2EventInfo *event) {
    Instance *self = entered_as(fmi2ModelExchange, component, "fmi2NewDiscreteStates", STEPPING);
    Snapshot *now;
    double late, rounding;
    if (!self) return fmi2Error;
    if (!event) return null_pointer(self, "fmi2NewDiscreteStates");
    now = &self->now;
    late = now->time - tick_time(now, now->samples);
    rounding = rounding_of(now, now->time);
    if (now->time - now->stop_time > rounding)
        return say(self, fmi2Error, "The event at %.15g s is after the stop time of %.15g s",
                   now->time, now->stop_time);
    if (!(late + rounding <= MOST_SAMPLES_PER_STEP * SAMPLE_TIME))
        return say(self, fmi2Error, "The time %g s is too far from the latest sample", now->time);
    if (!retune(self)) return fmi2Error;

    if (tick_has_come(now)) {
        int64_t missed = (int64_t)((late + rounding) / SAMPLE_TIME);
        while (missed-- > 0) sample(self);
        publish(self);
        now->sample_waits = 1;
    }
    memset(event, 0, sizeof *event);
    event->nextEventTimeDefined = fmi2True;
    event->nextEventTime = tick_time(now, now->samples + now->sample_waits);
    return late > 0.999 * LONGEST_STEP ? warn_of_long_step(self, SAMPLE_TIME + late) : fmi2OK;
}

static fmi2Status nothing_to_do(fmi2Component c, const char *function) {
    return entered_as(fmi2ModelExchange, c, function, STEPPING) ? fmi2OK : fmi2Error;
}

fmi2Status fmi2EnterEventMode(fmi2Component c) { return nothing_to_do(c, "fmi2EnterEventMode"); }

fmi2Status fmi2EnterContinuousTimeMode(fmi2Component c) {
    return nothing_to_do(c, "fmi2EnterContinuousTimeMode");
}

fmi2Status fmi2CompletedIntegratorStep(fmi2Component c, fmi2Boolean for_good,
                                       fmi2Boolean *has_event, fmi2Boolean *terminates) {
    const char *function = "fmi2CompletedIntegratorStep";
    const Instance *self = entered_as(fmi2ModelExchange, c, function, STEPPING);
    (void)for_good;
    if (!self) return fmi2Error;
    if (!has_event || !terminates) return null_pointer(self, function);
    *has_event = *terminates = fmi2False;
    return fmi2OK;
}

static fmi2Status empty_array(fmi2Component c, const char *function, const fmi2Real *values,
                              size_t count) {
    const Instance *self = entered_as(fmi2ModelExchange, c, function, ANY);
    (void)values;
    if (!self) return fmi2Error;
    if (count == 0) return fmi2OK;
    return say(self, fmi2Error, "%s: there are no continuous states or event indicators", function);
}

fmi2Status fmi2SetContinuousStates(fmi2Component c, const fmi2Real x[], size_t n) {
    return empty_array(c, "fmi2SetContinuousStates", x, n);
}

fmi2Status fmi2GetContinuousStates(fmi2Component c, fmi2Real x[], size_t n) {
    return empty_array(c, "fmi2GetContinuousStates", x, n);
}

fmi2Status fmi2GetNominalsOfContinuousStates(fmi2Component c, fmi2Real x[], size_t n) {
    return empty_array(c, "fmi2GetNominalsOfContinuousStates", x, n);
}

fmi2Status fmi2GetDerivatives(fmi2Component c, fmi2Real x[], size_t n) {
    return empty_array(c, "fmi2GetDerivatives", x, n);
}

fmi2Status fmi2GetEventIndicators(fmi2Component c, fmi2Real z[], size_t n) {
    return empty_array(c, "fmi2GetEventIndicators", z, n);
}
