/* The inner loop of the master: it moves numbers between FMU instances and steps them.
 *
 * Every connected or recorded variable has one slot on a bus of doubles, in SI units. The
 * structures are filled by loop.py, which mirrors them. */

#define _POSIX_C_SOURCE 200809L /* for clock_gettime */

#include <math.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#ifdef _WIN32
#include <windows.h>
#define EXPORT __declspec(dllexport)
static double seconds(void) {
    LARGE_INTEGER count, frequency;
    QueryPerformanceCounter(&count);
    QueryPerformanceFrequency(&frequency);
    return (double)count.QuadPart / (double)frequency.QuadPart;
}
#else
#include <time.h>
#define EXPORT __attribute__((visibility("default")))
static double seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}
#endif

enum { F64, F32, I8, U8, I16, U16, I32, U32, I64, U64, BOOLEAN2, BOOLEAN3 };
enum { FINE, WRITE_FAILED, STEP_FAILED, READ_FAILED, ASKED_TO_STOP, NOT_FINITE };
enum { FMI_WARNING = 1 };

typedef int (*Access2)(void *, const uint32_t *, size_t, void *);
typedef int (*Access3)(void *, const uint32_t *, size_t, void *, size_t);
typedef int (*Step2)(void *, double, double, int);
typedef int (*Step3)(void *, double, double, bool, bool *, bool *, bool *, double *);

/* One get or set call, for variables of one type in consecutive slots. */
typedef struct {
    void (*call)(void);
    const uint32_t *references;
    const bool *is_angle; /* the FMU takes the arctangent of the slot */
    void *buffer;
    int64_t type, slot, count;
} Transfer;

typedef struct {
    void *component;
    void (*do_step)(void);
    const Transfer *writes, *reads;
    int64_t write_count, read_count, version, substeps;
    int64_t step_version; /* 2 also for Model Exchange, whose do_step is the master's own */
    int64_t clock_slot; /* receives the duration of each step; 0 for none */
} Member;

typedef struct { int64_t source, target; } Link;

/* From row first until before row last, the slot takes values[stride * (row - first)]. */
typedef struct {
    const double *values;
    int64_t stride, slot, first, last;
} Forcing;

typedef struct {
    double *bus;
    const double *gain, *offset; /* by slot: SI value = gain * the FMU's value + offset */
    const Member *members;
    const Link *links, *integrals;
    const Link *direct; /* followed as soon as their source has stepped */
    const Forcing *forcings;
    const int64_t *recorded, *finite;
    double *integrands; /* each integral's source, one row ago */
    double *table;      /* recorded_count columns of rows values each */
    int64_t *filled;    /* how many rows of the table are complete */
    int64_t member_count, link_count, integral_count, forcing_count, recorded_count, finite_count;
    int64_t direct_count, rows;
    int64_t culprit; /* after a failure: the member, or the index into finite */
    int64_t status;  /* of the last FMI call */
    double step;
} Loop;

static double whole(double value, double low, double high) {
    return isnan(value) ? 0 : round(value < low ? low : value > high ? high : value);
}

static void store(void *buffer, int64_t type, int64_t i, double x) {
    switch (type) {
    case F64: ((double *)buffer)[i] = x; break;
    case F32: ((float *)buffer)[i] = (float)x; break;
    case I8: ((int8_t *)buffer)[i] = (int8_t)whole(x, INT8_MIN, INT8_MAX); break;
    case U8: ((uint8_t *)buffer)[i] = (uint8_t)whole(x, 0, UINT8_MAX); break;
    case I16: ((int16_t *)buffer)[i] = (int16_t)whole(x, INT16_MIN, INT16_MAX); break;
    case U16: ((uint16_t *)buffer)[i] = (uint16_t)whole(x, 0, UINT16_MAX); break;
    case I32: ((int32_t *)buffer)[i] = (int32_t)whole(x, INT32_MIN, INT32_MAX); break;
    case U32: ((uint32_t *)buffer)[i] = (uint32_t)whole(x, 0, UINT32_MAX); break;
    case I64: ((int64_t *)buffer)[i] = (int64_t)whole(x, -9e18, 9e18); break;
    case U64: ((uint64_t *)buffer)[i] = (uint64_t)whole(x, 0, 18e18); break;
    case BOOLEAN2: ((int *)buffer)[i] = x != 0; break;
    default: ((bool *)buffer)[i] = x != 0;
    }
}

static double fetch(const void *buffer, int64_t type, int64_t i) {
    switch (type) {
    case F64: return ((const double *)buffer)[i];
    case F32: return ((const float *)buffer)[i];
    case I8: return ((const int8_t *)buffer)[i];
    case U8: return ((const uint8_t *)buffer)[i];
    case I16: return ((const int16_t *)buffer)[i];
    case U16: return ((const uint16_t *)buffer)[i];
    case I32: return ((const int32_t *)buffer)[i];
    case U32: return ((const uint32_t *)buffer)[i];
    case I64: return (double)((const int64_t *)buffer)[i];
    case U64: return (double)((const uint64_t *)buffer)[i];
    case BOOLEAN2: return ((const int *)buffer)[i] != 0;
    default: return ((const bool *)buffer)[i];
    }
}

static bool transfer(Loop *loop, const Member *m, const Transfer *t) {
    size_t n = (size_t)t->count;
    loop->status = m->version == 2
        ? ((Access2)t->call)(m->component, t->references, n, t->buffer)
        : ((Access3)t->call)(m->component, t->references, n, t->buffer, n);
    return loop->status <= FMI_WARNING;
}

EXPORT int write_inputs(Loop *loop, int64_t member) {
    const Member *m = &loop->members[member];
    for (const Transfer *t = m->writes; t < m->writes + m->write_count; t++) {
        for (int64_t i = 0, s = t->slot; i < t->count; i++, s++) {
            double value = t->is_angle[i] ? atan(loop->bus[s]) : loop->bus[s];
            store(t->buffer, t->type, i, (value - loop->offset[s]) / loop->gain[s]);
        }
        if (!transfer(loop, m, t)) return WRITE_FAILED;
    }
    return FINE;
}

EXPORT int read_outputs(Loop *loop, int64_t member) {
    const Member *m = &loop->members[member];
    for (const Transfer *t = m->reads; t < m->reads + m->read_count; t++) {
        if (!transfer(loop, m, t)) return READ_FAILED;
        for (int64_t i = 0, s = t->slot; i < t->count; i++, s++)
            loop->bus[s] = loop->gain[s] * fetch(t->buffer, t->type, i) + loop->offset[s];
    }
    for (const Link *l = loop->direct; l < loop->direct + loop->direct_count; l++)
        loop->bus[l->target] = loop->bus[l->source];
    return FINE;
}

/* Gives every input its value for a row. A later forcing wins over an earlier one. */
EXPORT void route(Loop *loop, int64_t row) {
    for (const Link *l = loop->links; l < loop->links + loop->link_count; l++)
        loop->bus[l->target] = loop->bus[l->source];
    for (const Forcing *f = loop->forcings; f < loop->forcings + loop->forcing_count; f++)
        if (f->first <= row && row < f->last)
            loop->bus[f->slot] = f->values[f->stride * (row - f->first)];
}

static int do_step(Loop *loop, const Member *m, int64_t row) {
    double h = loop->step / (double)m->substeps;
    for (int64_t tick = row * m->substeps; tick < (row + 1) * m->substeps; tick++) {
        bool event = false, stop = false, early = false;
        double now = (double)tick * h, reached;
        loop->status = m->step_version == 2
            ? ((Step2)m->do_step)(m->component, now, h, 1)
            : ((Step3)m->do_step)(m->component, now, h, true, &event, &stop, &early, &reached);
        if (loop->status > FMI_WARNING) return STEP_FAILED;
        if (stop) return ASKED_TO_STOP;
    }
    return FINE;
}

static int advance_member(Loop *loop, int64_t member, int64_t row) {
    const Member *m = &loop->members[member];
    int failure = write_inputs(loop, member);
    if (failure) return failure;
    double began = m->clock_slot ? seconds() : 0;
    if ((failure = do_step(loop, m, row))) return failure;
    if (m->clock_slot) loop->bus[m->clock_slot] = seconds() - began;
    return read_outputs(loop, member);
}

/* Records the rows from first until before last, and steps on from each but the table's last. */
EXPORT int advance(Loop *loop, int64_t first, int64_t last) {
    double *bus = loop->bus;
    for (int64_t row = first; row < last; row++) {
        for (loop->culprit = 0; loop->culprit < loop->finite_count; loop->culprit++)
            if (!isfinite(bus[loop->finite[loop->culprit]])) return NOT_FINITE;
        for (int64_t i = 0; i < loop->integral_count; i++) {
            double now = bus[loop->integrals[i].source];
            if (row) bus[loop->integrals[i].target] += 0.5 * loop->step * (loop->integrands[i] + now);
            loop->integrands[i] = now;
        }
        route(loop, row);
        for (int64_t column = 0; column < loop->recorded_count; column++)
            loop->table[column * loop->rows + row] = bus[loop->recorded[column]];
        *loop->filled = row + 1;
        if (row + 1 == loop->rows) break;
        for (loop->culprit = 0; loop->culprit < loop->member_count; loop->culprit++) {
            int failure = advance_member(loop, loop->culprit, row);
            if (failure) return failure;
        }
    }
    return FINE;
}

/* FMI 2.0's logger is variadic, which a ctypes callback cannot be. */
static void (*log_sink)(void *, int, const char *, const char *);

EXPORT void set_log_sink(void (*sink)(void *, int, const char *, const char *)) { log_sink = sink; }

EXPORT void log_formatted(void *environment, const char *instance, int status,
                          const char *category, const char *format, ...) {
    char message[4096];
    va_list arguments;
    (void)instance;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format ? format : "", arguments);
    va_end(arguments);
    log_sink(environment, status, category, message);
}
