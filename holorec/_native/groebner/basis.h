/* A growing basis and its critical pairs. Only shapes matter here. */
#ifndef HOLOREC_GROEBNER_BASIS_H
#define HOLOREC_GROEBNER_BASIS_H

#include "shapes.h"

typedef struct {
    uint32_t polynomial; /* its shape */
    monomial lead;       /* its leading monomial */
    int64_t excess;      /* its sugar minus the degree of `lead` */
} basis_element;

/* Two polynomials whose multiples with the leading monomial `lcm` must be compared, or one generator. */
typedef struct {
    uint32_t first;  /* a polynomial */
    uint32_t second; /* another, or NONE if `first` is a generator that waits for its turn */
    monomial lcm;    /* of their leading monomials */
    int64_t sugar;   /* the degree that the pair would have if the input were homogenized */
} critical_pair;

typedef struct {
    shape_store *store;        /* the polynomials */
    uint32_t count;            /* length of `elements` */
    basis_element *elements;   /* those whose leading monomial no later one divides; better reducers first */
    uint64_t *leads;           /* their packed leading monomials, side by side for the search */
    size_t pair_count;         /* length of `pairs` */
    critical_pair *pairs;      /* the pairs that wait */
    size_t selected_count;     /* length of `selected` */
    critical_pair *selected;   /* the pairs of the current step */
    int64_t *component_degrees; /* added to the degree of a monomial in that component */
    struct candidate *candidates; /* scratch for new pairs */
    uint64_t *candidate_lcms;  /* scratch for their packed lcms */
} basis;

status basis_init(basis *self, shape_store *store);
void basis_clear(basis *self);

/* Queues the polynomials numbered below `count` as generators. */
status basis_queue_generators(basis *self, uint32_t count);

/* Adds a polynomial and its pairs, less those that the criteria of Gebauer and Moeller make needless. */
status basis_add(basis *self, uint32_t polynomial, int64_t sugar);

/* Adds a polynomial only for reducing by it. */
status basis_add_reducer(basis *self, uint32_t polynomial, int64_t sugar);

/* Moves the pairs of the next step to `selected`. Some pair must be waiting. */
status basis_select(basis *self);

/* The best polynomial whose leading monomial divides `term`, or NONE. */
uint32_t basis_find_reducer(const basis *self, monomial term);

/* Drops each element whose leading monomial is a multiple of another's. */
void basis_minimize(basis *self);

#endif
