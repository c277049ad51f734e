#include "space/backward.h"

#include <stdlib.h>

#include "space/strips.h"

status backward_solve(arb_struct *integrals, const backward_task *task, slong bits, control *watch)
{
    const slong size = task->size, later = task->width - 1, count = (task->terms + later) * size;
    /* The factors d_j and the rows of all a_j, for j > 0, and the terms that they multiply. */
    strip *leading = strips_new(1, later, bits, STRIP_LEFT), *rows = strips_new(size, later * size, bits, STRIP_LEFT);
    strip *lines = strips_new(size, later, bits, STRIP_RIGHT), *window = strips_new(1, later * size, bits, STRIP_RIGHT);
    status code = leading && rows && lines && window ? STATUS_OK : STATUS_OUT_OF_MEMORY;
    /* `weighted` has (k + 1) J(k). */
    arb_struct *weighted = _arb_vec_init(count + size + 3), *totals = weighted + count, *part = totals + size;
    arb_struct *powers = part + 1;
    for (slong k = task->terms * size; k < count; k++)
        arb_mul_ui(weighted + k, integrals + k, (ulong)(k / size + 1), bits);
    if (code == STATUS_OK)
        strip_take(leading, task->leading + 1, 1, later);
    for (slong row = 0; code == STATUS_OK && row < size; row++)
        strip_take(rows + row, task->matrices + (row * task->width + 1) * size, 1, later * size);
    for (slong k = task->terms - 1; code == STATUS_OK && k >= 0; k--) {
        for (slong end = 0; end < 2; end++)
            arb_pow_ui(powers + end, task->places + end, (ulong)k + 1, bits);
        strip_take(window, integrals + (k + 1) * size, 1, size);
        for (slong row = 0; row < size; row++) {
            strip_take(lines + row, weighted + (k + 1) * size + row, size, 1);
            strip_dot(totals + row, leading, lines + row);
            strip_dot(part, rows + row, window);
            arb_add(part, part, totals + row, bits);
            arb_neg(part, part);
            arb_dot(totals + row, part, 0, powers, 1, task->fluxes + row, size, 2, bits);
        }
        for (slong row = 0; row < size; row++) {
            arb_struct *result = integrals + k * size + row;
            if (task->inverses == NULL)
                arb_div_si(result, totals + row, k + 1, bits);
            else
                arb_dot(result, NULL, 0, task->inverses + (k * size + row) * size, 1, totals, 1, size, bits);
            arb_mul_ui(weighted + k * size + row, result, (ulong)k + 1, bits);
        }
        code = control_should_stop(watch) ? STATUS_STOPPED : STATUS_OK;
    }
    _arb_vec_clear(weighted, count + size + 3);
    free(leading);
    free(rows);
    free(lines);
    free(window);
    return code;
}
