/* The real solutions y of g(x, y) = 0 above many points x, as balls. */
#ifndef HOLOREC_BRANCHES_H
#define HOLOREC_BRANCHES_H

#include "control.h"
#include "quadrature/curve.h"

typedef struct {
    curve g;             /* the curve */
    slong root_count;    /* the number of real roots, all simple, which is the same at every point */
    slong wanted_count;  /* length of the next array */
    const slong *wanted; /* which roots to return, counted from the lowest */
} branch_task;

/* Writes wanted root w above point k to roots[w * count + k]. Neighbouring points should be close.
 * Returns STATUS_FAILED if `bits` of precision do not tell the roots apart. */
status branches_solve(arb_struct *roots, const branch_task *task, const arb_struct *points, slong count,
                      slong bits, control *watch);

/* The quick way to the real roots of a squarefree polynomial: disjoint balls, ascending, with 64 bits of relative
 * accuracy. `roots` has room for `degree` of them. Returns their number, or -1 where it does not work. */
slong branches_real_roots(arb_struct *roots, const fmpz *polynomial, slong degree);

#endif
