/* The entry points of the Groebner engine, which _gb.c implements. */
#ifndef HOLOREC_GROEBNER_ENGINE_H
#define HOLOREC_GROEBNER_ENGINE_H

#include "kernels.h"
#include "parcel.h"
#include "rational.h"

/* Both functions fill the empty list `result`, which the caller clears whatever they return. The order must be a
 * well-order, or the input homogeneous in a graded algebra. No generator or basis element may be zero. */

/* The reduced, monic left basis, descending by leading term, with the largest term of each element first. */
status engine_groebner_basis(const ordered_ring *ring, const element_list *generators, const engine_options *options,
                             control *watch, element_list *result);

/* The exact remainder of each of `elements` on division by `divisors`. */
status engine_normal_forms(const ordered_ring *ring, const element_list *divisors, const element_list *elements,
                           const engine_options *options, control *watch, element_list *result);

/* Carries out an order that the `delegate` of another call was given. STATUS_FAILED is as for parcel_replay. */
status engine_replay(const replay_order *order, size_t memory_limit, control *watch);

#endif
