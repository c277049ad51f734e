/* The recurrences of the moments of polytopes, ellipsoids and Gaussians, each run once over a set of indices.
 *
 * Below, b is an index, i its first axis with b[i] > 0, a = b - e_i, and sums over j run over the axes. */
#ifndef HOLOREC_SWEEPS_H
#define HOLOREC_SWEEPS_H

#include "control.h"
#include "flint_api.h"

/* The indices, each after all those below it. The first one is 0. */
typedef struct {
    slong size;         /* entries of an index */
    slong count;        /* indices */
    const slong *rows;  /* their entries */
    const slong *lower; /* for each index b and axis j with b[j] > 0, the position of b - e_j */
} index_set;

/* The finished tables of the facets of a face. */
typedef struct {
    slong count;                     /* tables */
    const arb_struct *const *tables; /* each has one ball for each index */
    const arb_struct *weights;       /* as the function says */
} facet_tables;

/* T[b] = sum of apex[j] b[j] T[b - e_j] + sum of weights[g] tables[g][b]. Without facets T[0] is kept. */
status sweep_cone(arb_struct *table, const index_set *set, const arb_struct *apex, const facet_tables *facets,
                  slong bits, control *watch);

/* T[b] = mean[i] T[a] + sum of covariance[i][j] a[j] T[a - e_j] + sum of weights[g][i] tables[g][a].
 * T[0] is kept. */
status sweep_gaussian(arb_struct *table, const index_set *set, const arb_struct *mean,
                      const arb_struct *covariance, const facet_tables *facets, slong bits, control *watch);

/* The same in complex numbers and without facets. The imaginary parts are also added to `sums`. */
status sweep_complex_gaussian(arb_struct *sums, acb_struct *table, const index_set *set, const acb_struct *mean,
                              const acb_struct *covariance, slong bits, control *watch);

/* T[b] = centre[i] T[a] + sum of a[j] (centre[j] T[b - e_j] + form[i][j] T[a - e_j]) / (|b| + size).
 * T[0] is kept. */
status sweep_ellipsoid(arb_struct *table, const index_set *set, const arb_struct *centre, const arb_struct *form,
                       slong bits, control *watch);

#endif
