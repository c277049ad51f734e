/* The real solutions y of g(x, y) = 0 above many points x, as balls. */
#ifndef HOLOREC_BRANCHES_H
#define HOLOREC_BRANCHES_H

#include "control.h"
#include "flint_api.h"

typedef struct {
    slong degree_x;           /* of g */
    slong degree_y;           /* likewise */
    const fmpz *coefficients; /* that of x^i y^j stands at j * (degree_x + 1) + i */
    slong root_count;         /* the number of real roots, all simple, which is the same at every point */
    slong wanted_count;       /* length of the next array */
    const slong *wanted;      /* which roots to return, counted from the lowest */
} branch_task;

/* Writes wanted root w above point k to roots[w * count + k]. Neighbouring points should be close.
 * Returns STATUS_FAILED if `bits` of precision do not tell the roots apart. */
status branches_solve(arb_struct *roots, const branch_task *task, const arb_struct *points, slong count,
                      slong bits, control *watch);

#endif
