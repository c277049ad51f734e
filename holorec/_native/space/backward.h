/* The recurrence of holorec/measures/space/slabs.py, run from its last term to its first. */
#ifndef HOLOREC_BACKWARD_H
#define HOLOREC_BACKWARD_H

#include "control.h"
#include "flint_api.h"

typedef struct {
    slong size;                 /* entries of each J(k) */
    slong width;                /* terms of d and of a */
    slong terms;                /* how many J(k) are computed */
    const arb_struct *leading;  /* the d_j */
    const arb_struct *matrices; /* the a_j, by row, then j, then column */
    const arb_struct *inverses; /* that of k + 1 + a_0 for each k, by rows; NULL if a_0 is 0 */
    const arb_struct *places;   /* the values of s at the two ends */
    const arb_struct *fluxes;   /* for each end in turn, the vector that s^(k + 1) multiplies */
} backward_task;

/* `integrals` has one J(k) after another. The last width - 1 of them are given. */
status backward_solve(arb_struct *integrals, const backward_task *task, slong bits, control *watch);

#endif
