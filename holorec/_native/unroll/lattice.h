/* Multi-indices in the graded order of holorec/recurrences/indexing.py.
 *
 * A layer holds the indices of one total degree. A run is a stretch of a layer in which only the last two
 * entries change, from (..., r, 0) to (..., 0, r). Shifting a run gives part of another run, so the
 * operands of a formula lie at a fixed distance from their target all along it. */
#ifndef HOLOREC_LATTICE_H
#define HOLOREC_LATTICE_H

#include "flint_api.h"

#define MAX_INDICES 16

typedef struct {
    slong index[MAX_INDICES]; /* the first index of the run */
    slong length;             /* its number of indices */
    slong position;           /* the place of its first index within the layer */
} run;

/* The number of indices with `size` entries and total degree at most `degree`. */
static inline slong lattice_count(int size, slong degree)
{
    if (degree < 0)
        return 0;
    if (size <= 2)
        return size == 0 ? 1 : size == 1 ? degree + 1 : (degree + 1) * (degree + 2) / 2;
    slong count = 1;
    for (int k = 1; k <= size; k++)
        count = count * (degree + k) / k;
    return count;
}

/* The number of indices of total degree exactly `degree`. */
static inline slong lattice_layer_size(int size, slong degree) { return lattice_count(size - 1, degree); }

/* The run that holds the index at `position` of a layer. */
void run_find(run *self, int size, slong degree, slong position);

/* Moves to the next run of the layer, which must exist. */
void run_next(run *self, int size);

/* Where the indices of a run land when they are moved by a shift. */
typedef struct {
    slong first, end; /* the steps that land inside the orthant; `end` is 0 if none do */
    slong origin;     /* such a step lands this far beyond its own number in its layer */
    slong rise;       /* the total degree of the shift */
} landing;

ALWAYS_INLINE landing run_shift(const run *self, int size, const slong *shift)
{
    if (size == 1)
        return (landing){0, self->index[0] + shift[0] >= 0, 0, shift[0]};
    slong along = shift[size - 1], rise = along + shift[size - 2], tail_degree = self->index[size - 2] + rise;
    slong end = tail_degree + 1 - along, origin = along, signs = tail_degree;
    for (int k = size - 3; k >= 0; k--) {
        origin += lattice_count(size - k - 1, tail_degree - 1);
        tail_degree += self->index[k] + shift[k];
        signs |= self->index[k] + shift[k];
        rise += shift[k];
    }
    return signs < 0 ? (landing){0, 0, 0, rise} : (landing){-along, end, origin, rise};
}

static inline void run_index(slong *index, const run *self, int size, slong step)
{
    for (int k = 0; k < size; k++)
        index[k] = self->index[k];
    if (size > 1) {
        index[size - 2] -= step;
        index[size - 1] = step;
    }
}

static inline slong index_degree(const slong *index, int size)
{
    slong degree = 0;
    for (int k = 0; k < size; k++)
        degree += index[k];
    return degree;
}

#endif
