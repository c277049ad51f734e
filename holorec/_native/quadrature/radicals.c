#include "quadrature/radicals.h"

int radicals_apply(const arb_struct *polynomial, slong degree)
{
    for (slong k = 1; k < degree; k++)
        if (2 * k != degree && !arb_is_zero(polynomial + k))
            return 0;
    return 1;
}

/* The real roots of a u^2 + b u + c, ascending, by the formulas that do not cancel. */
static slong solve_quadratic(arb_struct *roots, const arb_struct *a, const arb_struct *b, const arb_struct *c,
                             slong bits, arb_struct *part)
{
    arb_mul(part, a, c, bits);
    arb_mul_2exp_si(part, part, 2);
    arb_submul(part, b, b, bits);
    arb_neg(part, part);
    if (!arb_is_positive(part))
        return arb_is_negative(part) ? 0 : -1;
    arb_sqrt(part, part, bits);
    if (arf_is_negative(&b->mid))
        arb_neg(part, part);
    arb_add(part, part, b, bits);
    arb_mul_2exp_si(part, part, -1);
    arb_neg(part, part);
    arb_div(roots, part, a, bits);
    arb_div(roots + 1, c, part, bits);
    if (arb_lt(roots + 1, roots))
        arb_swap(roots, roots + 1);
    return arb_lt(roots, roots + 1) ? 2 : -1;
}

slong radicals_solve(arb_struct *roots, const arb_struct *polynomial, slong degree, slong bits, arb_struct *work)
{
    int is_quadratic = degree % 2 == 0 && !arb_is_zero(polynomial + degree / 2);
    slong power = is_quadratic ? degree / 2 : degree, found = 1, count = 0;
    if (is_quadratic) {
        found = solve_quadratic(work, polynomial + degree, polynomial + power, polynomial, bits, work + 2);
    } else {
        arb_div(work, polynomial, polynomial + degree, bits);
        arb_neg(work, work);
    }
    if (found < 0)
        return -1;
    for (arb_struct *value = work; value < work + found; value++) {
        int is_negative = arb_is_negative(value);
        if (!arb_is_finite(value) || (power > 1 && !is_negative && !arb_is_positive(value)))
            return -1;
        if (power == 1) {
            arb_swap(roots + count++, value);
        } else if (power % 2 || !is_negative) {
            arb_abs(value, value);
            arb_root_ui(roots + count, value, (ulong)power, bits);
            if (is_negative)
                arb_neg(roots + count, roots + count);
            count++;
        }
    }
    if (power % 2 == 0) {
        for (slong k = 0; k < count; k++)
            arb_swap(roots + k, roots + count + k);
        for (slong k = 0; k < count; k++)
            arb_neg(roots + k, roots + 2 * count - 1 - k);
        count *= 2;
    }
    for (slong k = 1; k < count; k++)
        if (!arb_lt(roots + k - 1, roots + k))
            return -1;
    return count;
}
