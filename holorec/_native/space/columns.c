#include "space/columns.h"

#include <stdlib.h>

status columns_combine(arb_struct *balls, slong start, slong length, const slong *sources, const fmpz *weights,
                       slong count, const fmpz *divisor, slong bits)
{
    /* Copies of the structs borrow the limbs, and put the terms side by side for the dot product. */
    arb_struct *borrowed = malloc((size_t)(count + 1) * sizeof *borrowed);
    if (borrowed == NULL)
        return STATUS_OUT_OF_MEMORY;
    for (slong k = 0; k < length; k++) {
        for (slong i = 0; i < count; i++)
            borrowed[i] = balls[sources[i] + k];
        arb_dot_fmpz(balls + start + k, NULL, 0, borrowed, 1, weights, 1, count, bits);
        arb_div_fmpz(balls + start + k, balls + start + k, divisor, bits);
    }
    free(borrowed);
    return STATUS_OK;
}
