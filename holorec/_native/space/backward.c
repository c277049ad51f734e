#include "space/backward.h"

status backward_solve(arb_struct *integrals, const backward_task *task, slong bits, control *watch)
{
    const slong size = task->size, width = task->width, stride = task->terms + width - 1;
    arb_struct *totals = _arb_vec_init(size + width + 2), *factors = totals + size, *powers = factors + width;
    slong k = task->terms - 1;
    for (; k >= 0 && !control_should_stop(watch); k--) {
        for (slong end = 0; end < 2; end++)
            arb_pow_ui(powers + end, task->places + end, (ulong)k + 1, bits);
        for (slong j = 1; j < width; j++)
            arb_mul_ui(factors + j, task->leading + j, (ulong)(k + 1 + j), bits);
        const arb_struct *later = integrals + k + 1;
        for (slong row = 0; row < size; row++) {
            arb_struct *total = totals + row;
            arb_dot(total, NULL, 0, powers, 1, task->fluxes + row, size, 2, bits);
            arb_dot(total, total, 1, factors + 1, 1, later + row * stride, 1, width - 1, bits);
            for (slong column = 0; column < size; column++) {
                const arb_struct *series = task->matrices + (row * size + column) * width;
                arb_dot(total, total, 1, series + 1, 1, later + column * stride, 1, width - 1, bits);
            }
        }
        for (slong row = 0; row < size; row++) {
            arb_struct *result = integrals + row * stride + k;
            if (task->inverses == NULL)
                arb_div_si(result, totals + row, k + 1, bits);
            else
                arb_dot(result, NULL, 0, task->inverses + (k * size + row) * size, 1, totals, 1, size, bits);
        }
    }
    _arb_vec_clear(totals, size + width + 2);
    return k < 0 ? STATUS_OK : STATUS_STOPPED;
}
