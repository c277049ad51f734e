#include "quadrature/gauss.h"

status gauss_rule(arb_struct *nodes, arb_struct *weights, slong count, slong bits, control *watch)
{
    for (slong k = 0; 2 * k < count; k++) {
        if (control_should_stop(watch))
            return STATUS_STOPPED;
        slong mirror = count - 1 - k;
        arb_hypgeom_legendre_p_ui_root(nodes + k, weights + k, (ulong)count, (ulong)k, bits);
        arb_mul_2exp_si(weights + k, weights + k, -1);
        arb_set(weights + mirror, weights + k);
        arb_add_ui(nodes + k, nodes + k, 1, bits);
        arb_mul_2exp_si(nodes + k, nodes + k, -1);
        arb_neg(nodes + mirror, nodes + k);
        arb_add_ui(nodes + mirror, nodes + mirror, 1, bits);
    }
    return STATUS_OK;
}

void gauss_substitute(arb_struct *nodes, arb_struct *weights, const arb_struct *unit_nodes,
                      const arb_struct *unit_weights, slong count, const arb_struct *origin, const arb_struct *span,
                      ulong power, slong bits)
{
    for (slong k = 0; k < count; k++) {
        arb_pow_ui(nodes + k, unit_nodes + k, power - 1, bits);
        arb_mul(nodes + k, nodes + k, span, bits);
        arb_mul(weights + k, unit_weights + k, nodes + k, bits);
        arb_mul_ui(weights + k, weights + k, power, bits);
        arb_abs(weights + k, weights + k);
        arb_mul(nodes + k, nodes + k, unit_nodes + k, bits);
        arb_add(nodes + k, nodes + k, origin, bits);
    }
}

status gauss_add_powers(arb_struct *slices, const arb_struct *heights, slong count, slong degree, int sign,
                        slong bits, control *watch)
{
    arb_struct *power = _arb_vec_init(2), *term = power + 1;
    slong k = 0;
    for (; k < count && !control_should_stop(watch); k++) {
        arb_set(power, heights + k);
        for (slong j = 0; j <= degree; j++) {
            if (j > 0)
                arb_mul(power, power, heights + k, bits);
            arb_div_si(term, power, sign * (j + 1), bits);
            arb_add(slices + j * count + k, slices + j * count + k, term, bits);
        }
    }
    _arb_vec_clear(power, 2);
    return k == count ? STATUS_OK : STATUS_STOPPED;
}

status gauss_accumulate(arb_struct *sums, const slong *indices, slong index_count, slong degree,
                        const arb_struct *nodes, const arb_struct *weights, const arb_struct *slices, slong count,
                        slong bits, control *watch)
{
    arb_struct *row = _arb_vec_init(count + 1), *sum = row + count;
    int stopped = 0;
    for (slong i = 0; i <= degree && !stopped; i++) {
        for (slong k = 0; k < count; k++)
            if (i == 0)
                arb_set(row + k, weights + k);
            else
                arb_mul(row + k, row + k, nodes + k, bits);
        for (slong n = 0; n < index_count && !stopped; n++) {
            if (indices[2 * n] != i)
                continue;
            arb_dot(sum, sums + n, 0, row, 1, slices + indices[2 * n + 1] * count, 1, count, bits);
            arb_swap(sums + n, sum);
            stopped = control_should_stop(watch);
        }
    }
    _arb_vec_clear(row, count + 1);
    return stopped ? STATUS_STOPPED : STATUS_OK;
}
