/* Gauss-Legendre sums in balls. The caller bounds the error of the rule itself. */
#ifndef HOLOREC_GAUSS_H
#define HOLOREC_GAUSS_H

#include "control.h"
#include "flint_api.h"

/* Moves a rule on [0, 1] by x = origin + span * t^power. The weights stay positive. */
status gauss_substitute(arb_struct *nodes, arb_struct *weights, const arb_struct *unit_nodes,
                        const arb_struct *unit_weights, slong count, const arb_struct *origin, const arb_struct *span,
                        ulong power, slong bits, control *watch);

/* Adds sign * y^(j + 1) for y = heights[k] to slices[j * count + k], for each j up to `degree`. */
status gauss_add_powers(arb_struct *slices, const arb_struct *heights, slong count, slong degree, int sign,
                        slong bits, control *watch);

/* Adds the sum over k of weights[k] * nodes[k]^i * slices[j * count + k] to sums[n], for each pair
 * (i, j) = (indices[2n], indices[2n + 1]). No i exceeds `degree`. */
status gauss_accumulate(arb_struct *sums, const slong *indices, slong index_count, slong degree,
                        const arb_struct *nodes, const arb_struct *weights, const arb_struct *slices, slong count,
                        slong bits, control *watch);

#endif
