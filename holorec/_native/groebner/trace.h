/* The matrices of a run of F4, kept so that other domains can repeat it without the symbolic work. */
#ifndef HOLOREC_GROEBNER_TRACE_H
#define HOLOREC_GROEBNER_TRACE_H

#include "f4.h"

typedef struct {
    matrix source;          /* owned */
    polynomial_range found; /* what it must reduce to */
} trace_step;

/* All zero bits are a valid, empty trace. */
typedef struct {
    uint32_t count;    /* length of `steps` */
    trace_step *steps; /* in the order of the run */
    double work;       /* a bound on the entries that one replay handles */
} trace;

void trace_clear(trace *self, workspace *space);

/* Appends the step with only the rows that did not reduce to zero. */
status trace_add_useful_rows(trace *self, workspace *space, const step_report *report);

/* Appends the step with all its rows, and with its results as further reducers: it must reduce to nothing. */
status trace_add_check(trace *self, workspace *space, const step_report *report);

/* Eliminates `source` in `field` and gives the polynomials `found` their coefficients there. Returns STATUS_FAILED
 * unless the results have exactly the shapes of `found`. `used` is as for matrix_eliminate. */
status step_repeat(const matrix *source, polynomial_range found, domain *field, atomic_uchar *used);

/* Repeats all steps. With `prunes`, the trace then forgets the reducers that were not needed. */
status trace_replay(trace *self, domain *field, bool prunes);

#endif
