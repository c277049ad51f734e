/* The layers that formulas still refer to, kept in rotation. */
#ifndef HOLOREC_WINDOW_H
#define HOLOREC_WINDOW_H

#include "unroll/lattice.h"

typedef struct {
    char *slots;      /* the layers, and then the zeros and the constants */
    size_t slot_size; /* bytes in a slot */
    slong depth;      /* layers kept */
    slong room;       /* slots for each of them */
    slong current;    /* the place among them of the layer being computed */
    slong longest;    /* the most steps in a stretch */
} window;

static inline slong window_slot_count(const window *self) { return self->depth * self->room + 2 * self->longest; }

/* The first slot of the layer that lies -rise before the current one. */
static inline char *window_layer(const window *self, slong rise)
{
    slong place = self->current + rise;
    return self->slots + (size_t)((place < 0 ? place + self->depth : place) * self->room) * self->slot_size;
}

/* Enough slots for a stretch, which stand for the entries outside the orthant. */
static inline char *window_zeros(const window *self)
{
    return self->slots + (size_t)(self->depth * self->room) * self->slot_size;
}

/* As many again, each with the operand of constant terms. */
static inline char *window_constants(const window *self)
{
    return window_zeros(self) + (size_t)self->longest * self->slot_size;
}

#endif
