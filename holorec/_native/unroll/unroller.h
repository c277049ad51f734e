/* Unrolls a system of formulas layer by layer, keeping only the layers that they still refer to.
 *
 * Each entry comes from the first formula that holds there and whose leading coefficient is invertible.
 * An entry that no formula gives is a seed, and takes the caller's value. */
#ifndef HOLOREC_UNROLLER_H
#define HOLOREC_UNROLLER_H

#include "unroll/arithmetic.h"

typedef struct {
    int size;                /* entries in an index */
    slong degree;            /* the last layer that will be asked for */
    int threads;             /* the most threads to use */
    arithmetic numbers;      /* the number type */
    int formula_count;       /* length of the next array */
    const formula *formulas; /* in order of preference */
    slong seed_count;        /* length of the next two arrays */
    const slong *seed_ranks; /* ascending ranks of the seeds that have a value */
    const void *seed_values; /* those values, in stored form */
    const void *constant;    /* the operand of constant terms, in stored form */
} unroll_task;

/* A seed without a value, which was taken as 0, or a checked formula that does not hold. */
typedef struct {
    slong rank;  /* of the target index */
    int formula; /* the formula that fails, or NO_FORMULA for a seed */
    union {
        arb_struct ball;
        fmpq rational;
        ulong residue;
    } residual; /* right side minus left side, in stored form */
} finding;

#define NO_FORMULA (-1)

typedef struct unroller unroller;

/* The arrays of `task` must outlive the unroller. Returns NULL if memory runs out. */
unroller *unroller_new(const unroll_task *task);
void unroller_free(unroller *self);

/* Computes the next layers up to `degree` and stores their entries in `output`, unless that is NULL.
 * With `stop_at_finding`, returns STATUS_FAILED after the first layer that has a finding. */
status unroller_advance(unroller *self, slong degree, void *output, int stop_at_finding, control *watch);

/* All findings so far, in no particular order. */
const finding *unroller_findings(const unroller *self, slong *count);

#endif
