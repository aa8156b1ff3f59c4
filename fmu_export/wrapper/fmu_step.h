/* Stepping (FMI 2.0, 4.2), and the optional functions that this FMU does not offer. */

#define MOST_SAMPLES_PER_STEP 1e7

/* How far, in seconds, a time may miss a tick and still mean it: what the importer can have lost
 * by adding up its steps, and by writing a step that divides the sample time with few digits.
 * clock.py has the same rule. */
static double slack(const Snapshot *now, double end, double step) {
    const double elapsed = end - now->start_time;
    const double summing = (elapsed / step + 4) * DBL_EPSILON * (fabs(end) + fabs(now->start_time));
    const double misfit = fabs(floor(SAMPLE_TIME / step + 0.5) * step / SAMPLE_TIME - 1);
    const double rounding = misfit < 1e-4 ? 2 * misfit * elapsed : 0;
    return fmin(1e-5 * SAMPLE_TIME + summing + rounding, 0.49 * fmin(step, SAMPLE_TIME));
}

static int step_is_valid(const Instance *self, double time, double step) {
    const Snapshot *now = &self->now;
    const double shorter = step < SAMPLE_TIME ? step : SAMPLE_TIME;
    if (!(step > 0 && step <= MOST_SAMPLES_PER_STEP * SAMPLE_TIME))
        say(self, fmi2Error, "The communication step is %g s; it must be above 0 and at most %g s",
            step, MOST_SAMPLES_PER_STEP * SAMPLE_TIME);
    else if (!(fabs(time - now->time) <= 0.5 * shorter + 1e-3 * SAMPLE_TIME))
        say(self, fmi2Error, "The step starts at %.15g s, but the FMU is at %.15g s", time,
            now->time);
    else if (time + step - now->stop_time > slack(now, time + step, step))
        say(self, fmi2Error, "The step ends at %.15g s, after the stop time of %.15g s",
            time + step, now->stop_time);
    else return 1;
    return 0;
}

static fmi2Status warn_of_long_step(Instance *self, double step) {
    if (self->now.warned) return fmi2OK;
    self->now.warned = 1;
    return say(self, fmi2Warning,
               "The communication step of %g s is longer than %g s: "
               "several samples run on held inputs",
               step, LONGEST_STEP);
}

fmi2Status fmi2DoStep(fmi2Component component, fmi2Real time, fmi2Real step, fmi2Boolean for_good) {
    Instance *self = entered_as(fmi2CoSimulation, component, "fmi2DoStep", STEPPING);
    Snapshot *now;
    double ticks, nearest;
    fmi2Status status;
    (void)for_good;
    if (!self || !step_is_valid(self, time, step) || !retune(self)) return fmi2Error;
    now = &self->now;
    now->time = time + step;

    ticks = (now->time - now->start_time) / SAMPLE_TIME;
    nearest = (double)(int64_t)(ticks + 0.5);
    if (ticks != nearest && fabs(ticks - nearest) * SAMPLE_TIME <= slack(now, now->time, step))
        ticks = nearest;
    while ((double)now->samples < ticks) {
        publish(self);
        sample(self);
    }
    now->sample_waits = (double)now->samples == ticks;
    if (now->sample_waits) publish(self);

    status = step > 1.001 * LONGEST_STEP ? warn_of_long_step(self, step) : fmi2OK;
    if (self->step_finished) self->step_finished(self->environment, status);
    return status;
}

static fmi2Status not_offered(fmi2Component component, const char *function) {
    const Instance *self = entered(component, function, ANY);
    return self ? say(self, fmi2Error, "This FMU does not offer %s", function) : fmi2Error;
}

fmi2Status fmi2CancelStep(fmi2Component c) { return not_offered(c, "fmi2CancelStep"); }

fmi2Status fmi2SetRealInputDerivatives(fmi2Component c, const fmi2ValueReference vr[], size_t n,
                                       const fmi2Integer order[], const fmi2Real v[]) {
    (void)vr, (void)n, (void)order, (void)v;
    return not_offered(c, "fmi2SetRealInputDerivatives");
}

fmi2Status fmi2GetRealOutputDerivatives(fmi2Component c, const fmi2ValueReference vr[], size_t n,
                                        const fmi2Integer order[], fmi2Real v[]) {
    (void)vr, (void)n, (void)order, (void)v;
    return not_offered(c, "fmi2GetRealOutputDerivatives");
}

fmi2Status fmi2GetDirectionalDerivative(fmi2Component c, const fmi2ValueReference unknowns[],
                                        size_t unknown_count, const fmi2ValueReference knowns[],
                                        size_t known_count, const fmi2Real seed[], fmi2Real v[]) {
    (void)unknowns, (void)unknown_count, (void)knowns, (void)known_count, (void)seed, (void)v;
    return not_offered(c, "fmi2GetDirectionalDerivative");
}

/* The standard's answer for a status that is not available is fmi2Discard. */
static fmi2Status has_status(fmi2Component c, const char *function, const void *value, int has) {
    const Instance *self = entered(c, function, STEPPING | TERMINATED);
    if (!self) return fmi2Error;
    if (!value) return null_pointer(self, function);
    return has ? fmi2OK : fmi2Discard;
}

fmi2Status fmi2GetRealStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Real *value) {
    const int has = kind == fmi2LastSuccessfulTime;
    const fmi2Status status = has_status(c, "fmi2GetRealStatus", value, has);
    if (status == fmi2OK) *value = ((const Instance *)c)->now.time;
    return status;
}

fmi2Status fmi2GetBooleanStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Boolean *value) {
    const fmi2Status status = has_status(c, "fmi2GetBooleanStatus", value, kind == fmi2Terminated);
    if (status == fmi2OK) *value = fmi2False;
    return status;
}

fmi2Status fmi2GetStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Status *value) {
    (void)kind;
    return has_status(c, "fmi2GetStatus", value, 0);
}

fmi2Status fmi2GetIntegerStatus(fmi2Component c, const fmi2StatusKind kind, fmi2Integer *value) {
    (void)kind;
    return has_status(c, "fmi2GetIntegerStatus", value, 0);
}

fmi2Status fmi2GetStringStatus(fmi2Component c, const fmi2StatusKind kind, fmi2String *value) {
    (void)kind;
    return has_status(c, "fmi2GetStringStatus", value, 0);
}
