/* All that a replay needs, as one array of words, so that another process can do it. */
#ifndef HOLOREC_GROEBNER_PARCEL_H
#define HOLOREC_GROEBNER_PARCEL_H

#include "trace.h"

/* What a parcel holds. */
typedef struct {
    shape_store *store;       /* only lengths, recipes and factors travel, and the terms of what is no product */
    domain *integers;         /* has the generators */
    uint32_t generator_count; /* they are the first polynomials */
    trace *steps;             /* what to replay */
    uint32_t *wanted;         /* the polynomials whose residues are asked for, in ascending order */
    size_t wanted_count;      /* their number */
} replay_plan;

/* `*words` is the caller's to free in any case. */
status parcel_pack(replay_plan *plan, uint64_t **words, size_t *word_count);

/* The number of residues that one image has of the wanted polynomials from `first` on. */
size_t replay_plan_residues(const replay_plan *plan, size_t first);

/* Gives `image`, a new domain of LANES primes, these residues. */
status replay_plan_adopt(const replay_plan *plan, size_t first, const uint32_t *residues, domain *image);

/* Carries out the order here. STATUS_FAILED means that the parcel is not of this build, or does not fit the order. */
status parcel_replay(const replay_order *order, workspace *space);

#endif
