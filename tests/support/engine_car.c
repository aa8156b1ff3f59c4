/* A car FMU written by hand, for co-simulation and Model Exchange in FMI 2.0, and for Model
 * Exchange in 3.0. It takes a torque, a force, split torques or pedals, in SI units.
 *
 * Its pedals have dead travel and are progressive, and its engine creeps, drags and is limited in
 * power. It refuses the calls that the mode of a Model Exchange FMU forbids. */

#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

#include "engine_car.h"

enum { TORQUE, FORCE, DRIVE_TORQUE, BRAKE_TORQUE, ACCELERATOR, BRAKE, GRADE,
       SPEED, DRIVING, BRAKING, D_SPEED, D_DRIVING, D_BRAKING, TICKS,
       FIRST_SPEED, MASS, LAG, TORQUE_MAX, POWER_MAX, BRAKE_MAX, DEAD_TRAVEL, EXPONENT, CREEP, DRAG,
       CLIPS_POWER, REVERSES, STOP_AT, FAIL_AT, COUNT };
enum { OK = 0, ERROR = 3, STATES = 3 };
enum { STARTING, EVENT, CONTINUOUS };

typedef struct {
    double x[COUNT], time;
    int mode;
    bool resting;
} Car;

static double pressed(const double *x, int pedal) {
    return pow(fmax(x[pedal] - x[DEAD_TRAVEL], 0) / (1 - x[DEAD_TRAVEL]), x[EXPONENT]);
}

static double engine(const double *x) {
    double v = fmax(x[SPEED], 0), limit = x[POWER_MAX] * RADIUS / fmax(v, 0.1);
    double released = x[CREEP] * fmax(1 - v / 2.5, 0) - x[DRAG] * fmin(v / 8, 1);
    double full = x[CLIPS_POWER] ? x[TORQUE_MAX] : fmin(x[TORQUE_MAX], limit);
    return fmin(released + pressed(x, ACCELERATOR) * (full - released), limit);
}

/* The acceleration of a car that is free to move. */
static double push(const double *x) {
    double road = 9.81 * (x[GRADE] + 0.008) + 0.42 * x[SPEED] * fabs(x[SPEED]) / x[MASS];
    return (x[DRIVING] - x[BRAKING]) / RADIUS / x[MASS] - road;
}

static void derive(Car *car) {
    double *x = car->x, wanted = x[TORQUE] + RADIUS * x[FORCE] + x[DRIVE_TORQUE] + engine(x);
    x[D_SPEED] = car->resting ? 0 : push(x);
    x[D_DRIVING] = (wanted - x[DRIVING]) / x[LAG];
    x[D_BRAKING] = (x[BRAKE_TORQUE] + x[BRAKE_MAX] * pressed(x, BRAKE) - x[BRAKING]) / x[LAG];
}

static void settle(Car *car) {
    if (car->x[REVERSES]) return;
    if (car->x[SPEED] < 0) car->x[SPEED] = 0;
    car->resting = car->x[SPEED] == 0 && push(car->x) <= 0;
}

/* The time of the next event: it ticks every 0.25 s. */
static double update(Car *car) {
    settle(car);
    if (fabs(car->time - 0.25 * (car->x[TICKS] + 1)) < 1e-9) car->x[TICKS] += 1;
    return 0.25 * (car->x[TICKS] + 1);
}

static int enter(Car *car, int from, int to) {
    if (car->mode != from) return ERROR;
    car->mode = to;
    return OK;
}

static int copy(const double *from, double *to) {
    for (int i = 0; i < STATES; i++) to[i] = from[i];
    return OK;
}

static int derivatives(Car *car, double *out) {
    derive(car);
    return car->time > car->x[FAIL_AT] ? ERROR : copy(&car->x[D_SPEED], out);
}

static Car *create(void) {
    static const double starts[COUNT] = {STARTS};
    Car *car = calloc(1, sizeof(Car));
    for (int i = 0; i < COUNT; i++) car->x[i] = starts[i];
    return car;
}

static int get(Car *car, const unsigned *references, size_t n, double *values) {
    while (n--) values[n] = car->x[references[n]];
    return OK;
}

/* Its inputs are declared discrete. */
static int set(Car *car, const unsigned *references, size_t n, const double *values) {
    if (car->mode == CONTINUOUS) return ERROR;
    while (n--) car->x[references[n]] = values[n];
    return OK;
}

#define COMMON(fmi)                                                                              \
    API void fmi##FreeInstance(Car *car) { free(car); }                                          \
    API int fmi##ExitInitializationMode(Car *car) {                                              \
        car->x[SPEED] = car->x[FIRST_SPEED];                                                     \
        return enter(car, STARTING, EVENT);                                                      \
    }                                                                                            \
    API int fmi##EnterEventMode(Car *car) { return enter(car, CONTINUOUS, EVENT); }              \
    API int fmi##EnterContinuousTimeMode(Car *car) { return enter(car, EVENT, CONTINUOUS); }     \
    API int fmi##SetTime(Car *car, double time) { return car->time = time, OK; }                 \
    API int fmi##GetContinuousStates(Car *car, double *x) { return copy(&car->x[SPEED], x); }    \
    API int fmi##SetContinuousStates(Car *car, const double *x) {                                \
        return car->mode == CONTINUOUS ? copy(x, &car->x[SPEED]) : ERROR;                        \
    }                                                                                            \
    API int fmi##GetNominalsOfContinuousStates(Car *car, double *x) {                            \
        return copy((double[]){1, 100, 100}, x);                                                 \
    }                                                                                            \
    API int fmi##GetEventIndicators(Car *car, double *z) {                                       \
        return *z = car->resting ? push(car->x) - 1e-9 : car->x[SPEED] + 1e-9, OK;               \
    }

#if FMI == 2
typedef struct { int again, stop, nominals, states, scheduled; double time; } EventInfo;
COMMON(fmi2)
API Car *fmi2Instantiate(void) { return create(); }
API int fmi2GetReal(Car *c, const unsigned *r, size_t n, double *v) { return get(c, r, n, v); }
API int fmi2SetReal(Car *c, const unsigned *r, size_t n, double *v) { return set(c, r, n, v); }
API int fmi2GetDerivatives(Car *car, double *out) { return derivatives(car, out); }
API int fmi2NewDiscreteStates(Car *car, EventInfo *info) {
    *info = (EventInfo){0, car->time >= car->x[STOP_AT], 0, 1, 1, update(car)};
    return enter(car, EVENT, EVENT);
}
API int fmi2DoStep(Car *car, double now, double h) {
    for (int i = 0; i < 200; i++) {
        derive(car);
        for (int k = 0; k < STATES; k++) car->x[SPEED + k] += h / 200 * car->x[D_SPEED + k];
        settle(car);
    }
    if (now >= car->x[FAIL_AT]) abort();
    return OK;
}
#else
COMMON(fmi3)
API Car *fmi3InstantiateModelExchange(void) { return create(); }
API int fmi3GetFloat64(Car *c, const unsigned *r, size_t n, double *v) { return get(c, r, n, v); }
API int fmi3SetFloat64(Car *c, const unsigned *r, size_t n, double *v) { return set(c, r, n, v); }
API int fmi3GetContinuousStateDerivatives(Car *car, double *out) { return derivatives(car, out); }
API int fmi3UpdateDiscreteStates(Car *car, bool *again, bool *stop, bool *nominals, bool *states,
                                 bool *scheduled, double *time) {
    *again = *nominals = false;
    *states = *scheduled = true;
    *stop = car->time >= car->x[STOP_AT];
    *time = update(car);
    return enter(car, EVENT, EVENT);
}
#endif
