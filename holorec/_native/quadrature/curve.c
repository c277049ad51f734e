#include "quadrature/curve.h"

#include <math.h>

/* Sizes are base-2 logarithms of exact numbers. Each test keeps a margin far above their rounding errors. */
#define MARGIN 0.99
static const double widenings[] = {1.05, 1.25, 1.6, 2.1, 3.0, 6.0};

/* The denominator's power `degree` times the polynomial at a rational point. */
static void evaluate(fmpz *value, const fmpz *coefficients, slong stride, slong degree, const fmpq *point)
{
    fmpz power = 1;
    fmpz_set(value, coefficients + degree * stride);
    for (slong k = degree - 1; k >= 0; k--) {
        fmpz_mul(value, value, &point->num);
        fmpz_mul(&power, &power, &point->den);
        fmpz_addmul(value, coefficients + k * stride, &power);
    }
    fmpz_clear(&power);
}

void curve_along(fmpz *polynomial, const curve *self, int axis, const fmpq *other)
{
    slong row = self->degree_x + 1;
    for (slong k = 0; k <= (axis ? self->degree_y : self->degree_x); k++)
        if (axis)
            evaluate(polynomial + k, self->coefficients + k * row, 1, self->degree_x, other);
        else
            evaluate(polynomial + k, self->coefficients + k, row, self->degree_y, other);
}

/* Turns p(z) into den^degree p((num + z) / den). */
static void recentre(fmpz *coefficients, slong stride, slong degree, const fmpq *centre)
{
    fmpz power = 1;
    slong top = -1;
    for (slong k = degree; k >= 0; k--) {
        if (top < 0 && coefficients[k * stride] != 0)
            top = k;
        fmpz_mul(coefficients + k * stride, coefficients + k * stride, &power);
        fmpz_mul(&power, &power, &centre->den);
    }
    fmpz_clear(&power);
    for (slong low = 0; low < top; low++)
        for (slong k = top - 1; k >= low; k--)
            fmpz_addmul(coefficients + k * stride, coefficients + (k + 1) * stride, &centre->num);
}

static double size_of(const fmpz *value)
{
    slong exponent;
    double mantissa = fmpz_get_d_2exp(&exponent, value);
    return *value == 0 ? -INFINITY : log2(fabs(mantissa)) + (double)exponent;
}

static double size_of_sum(double a, double b)
{
    return a == -INFINITY ? b : b == -INFINITY ? a : fmax(a, b) + log2(1 + exp2(-fabs(a - b)));
}

/* `uppers` bound each coefficient over the disc, and that of the power `count` is at least 2^lower there. */
static int find_radius(double *log_radius, const double *uppers, slong degree, slong count, double lower)
{
    double least = *log_radius;
    for (slong j = 0; j < count; j++)
        least = fmax(least, (uppers[j] - lower) / (double)(count - j));
    for (size_t k = 0; k < sizeof widenings / sizeof *widenings; k++) {
        double distance = least + log2(widenings[k]), others = 0;
        for (slong j = 0; j <= degree && others < MARGIN; j++)
            if (j != count)
                others += exp2(uppers[j] - lower + (double)(j - count) * distance);
        if (others < MARGIN) {
            *log_radius = distance;
            return 1;
        }
    }
    return 0;
}

slong curve_cluster(double *log_radius, fmpq *mean, const curve *self, const fmpq *x_centre, double log_x_radius,
                    const fmpq *y_centre)
{
    slong row = self->degree_x + 1, degree = self->degree_y, total = row * (degree + 1), count;
    fmpz *moved = _fmpz_vec_init(total);
    for (slong k = 0; k < total; k++)
        fmpz_set(moved + k, self->coefficients + k);
    for (slong j = 0; j <= degree; j++)
        recentre(moved + j * row, 1, self->degree_x, x_centre);
    for (slong i = 0; i < row; i++)
        recentre(moved + i, row, degree, y_centre);

    double x_unit = size_of(&x_centre->den) + log_x_radius, y_unit = size_of(&y_centre->den), uppers[degree + 1];
    for (slong j = 0; j <= degree; j++) {
        uppers[j] = -INFINITY;
        for (slong i = 0; i < row; i++)
            uppers[j] = size_of_sum(uppers[j], size_of(moved + j * row + i) + (double)i * x_unit + (double)j * y_unit);
    }
    for (count = 1; count <= degree; count++) {
        /* Over the disc, a coefficient is at least its value at the centre less all that the rest can add. */
        double size = size_of(moved + count * row) + (double)count * y_unit;
        double kept = size == -INFINITY ? 0 : 2 * MARGIN - exp2(uppers[count] - size);
        if (kept > 0.01 && find_radius(log_radius, uppers, degree, count, size + log2(kept)))
            break;
    }
    if (count > 2 && count <= degree) {
        fmpz_neg(&mean->num, moved + (count - 1) * row);
        fmpz_mul(&mean->den, moved + count * row, &y_centre->den);
        fmpz_mul_ui(&mean->den, &mean->den, (ulong)count);
        fmpq_canonicalise(mean);
    }
    _fmpz_vec_clear(moved, total);
    return count <= degree ? count : 0;
}
