/* A growing basis and its critical pairs. Only shapes matter here.
 *
 * The basis is that of the homogenized module, though no homogenizing generator is stored: its exponent in a term is
 * the polynomial's degree less the term's. So no reduction raises the degree, whatever the order, and an element
 * whose degree drops is divided by that generator at no cost. */
#ifndef HOLOREC_GROEBNER_BASIS_H
#define HOLOREC_GROEBNER_BASIS_H

#include "shapes.h"

#define ANY_DEGREE INT64_MAX
#define INDEX_LEVELS 64

typedef struct {
    uint32_t polynomial; /* its shape */
    monomial lead;       /* its leading monomial */
    int64_t excess;      /* its degree less that of `lead`: the hidden exponent in its leading term */
} basis_element;

/* Two elements whose multiples with the leading monomial `lcm` must be compared, or one generator. */
typedef struct {
    basis_element first;  /* the older element, or a generator that waits for its turn */
    basis_element second; /* the newer one; its polynomial is NONE for a generator */
    monomial lcm;         /* of their leading monomials */
    int64_t degree;       /* of those multiples */
} critical_pair;

typedef struct {
    shape_store *store;              /* the polynomials */
    uint32_t count;                  /* length of `elements` */
    basis_element *elements;         /* those whose leading term no later one divides; better reducers first */
    uint64_t *leads;                 /* their packed leading monomials, side by side for the search */
    uint64_t (*index)[INDEX_LEVELS]; /* per 64 elements, field and value in it: a bit for each lead that may divide */
    size_t pair_count;               /* length of `pairs` */
    critical_pair *pairs;            /* the pairs that wait */
    size_t selected_count;           /* length of `selected` */
    critical_pair *selected;         /* the pairs of the current step, all of one degree */
    int64_t *component_degrees;      /* added to the degree of a monomial in that component */
    struct candidate *candidates;    /* scratch for new pairs */
    uint64_t *candidate_lcms;        /* scratch for their packed lcms */
} basis;

status basis_init(basis *self, shape_store *store);
void basis_clear(basis *self);

/* Queues the polynomials numbered below `count` as generators. */
status basis_queue_generators(basis *self, uint32_t count);

/* Adds a polynomial and its pairs, less those that the criteria of Gebauer and Moeller make needless. */
status basis_add(basis *self, uint32_t polynomial);

/* Adds a polynomial only for reducing by it. */
status basis_add_reducer(basis *self, uint32_t polynomial);

/* Moves the pairs of the lowest degree to `selected`. Some pair must be waiting. */
status basis_select(basis *self);

/* Prepares basis_find_reducer for the current elements. */
status basis_index_leads(basis *self);

/* The best polynomial that has a multiple of at most this degree with the leading monomial `term`, or NONE. The term
 * itself must be within that degree. */
uint32_t basis_find_reducer(const basis *self, const uint64_t *term, int64_t degree);

/* Dehomogenizes: drops each element whose leading monomial is a multiple of another's. */
void basis_minimize(basis *self);

#endif
