/* Exact work on a plane curve with integer coefficients. */
#ifndef HOLOREC_CURVE_H
#define HOLOREC_CURVE_H

#include "flint_api.h"

typedef struct {
    slong degree_x;     /* of g */
    slong degree_y;     /* likewise */
    fmpz *coefficients; /* that of x^i y^j stands at j * (degree_x + 1) + i */
} curve;

/* A positive multiple of g, as a polynomial along `axis` where the other coordinate is `other`. */
void curve_along(fmpz *polynomial, const curve *self, int axis, const fmpq *other);

/* Looks for an r > 2^log_radius such that one power of t outweighs all others in g(x, y_centre + t), for
 * |t| = r and x in a disc. Returns that power, which by Pellet's theorem counts the roots with |t| < r, or 0.
 * It sets `log_radius` to log2(r), and for three or more roots `mean` to roughly their mean. */
slong curve_cluster(double *log_radius, fmpq *mean, const curve *self, const fmpq *x_centre, double log_x_radius,
                    const fmpq *y_centre);

#endif
