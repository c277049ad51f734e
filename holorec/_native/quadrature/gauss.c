#include "quadrature/gauss.h"

status gauss_substitute(arb_struct *nodes, arb_struct *weights, const arb_struct *unit_nodes,
                        const arb_struct *unit_weights, slong count, const arb_struct *origin, const arb_struct *span,
                        ulong power, slong bits, control *watch)
{
    for (slong k = 0; k < count; k++) {
        if (k % 64 == 63 && control_should_stop(watch))
            return STATUS_STOPPED;
        arb_pow_ui(nodes + k, unit_nodes + k, power - 1, bits);
        arb_mul(nodes + k, nodes + k, span, bits);
        arb_mul(weights + k, unit_weights + k, nodes + k, bits);
        arb_mul_ui(weights + k, weights + k, power, bits);
        arb_abs(weights + k, weights + k);
        arb_mul(nodes + k, nodes + k, unit_nodes + k, bits);
        arb_add(nodes + k, nodes + k, origin, bits);
    }
    return STATUS_OK;
}

status gauss_add_powers(arb_struct *slices, const arb_struct *heights, slong count, slong degree, int sign,
                        slong bits, control *watch)
{
    arb_struct *powers = _arb_vec_init(degree + 2);
    slong k = 0;
    for (; k < count && !control_should_stop(watch); k++) {
        /* Along a horizontal line the powers stay the same. */
        if (k == 0 || !arb_equal(heights + k, heights + k - 1))
            _arb_vec_set_powers(powers, heights + k, degree + 2, bits);
        for (slong j = 0; j <= degree; j++)
            (sign > 0 ? arb_add : arb_sub)(slices + j * count + k, slices + j * count + k, powers + j + 1, bits);
    }
    _arb_vec_clear(powers, degree + 2);
    return k == count ? STATUS_OK : STATUS_STOPPED;
}

status gauss_accumulate(arb_struct *sums, const slong *indices, slong index_count, slong degree,
                        const arb_struct *nodes, const arb_struct *weights, const arb_struct *slices, slong count,
                        slong bits, control *watch)
{
    arb_struct *row = _arb_vec_init(count + 1), *sum = row + count;
    int stopped = 0;
    for (slong i = 0; i <= degree && !stopped; i++) {
        for (slong k = 0; k < count && !(k % 64 == 63 && (stopped = control_should_stop(watch))); k++)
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
