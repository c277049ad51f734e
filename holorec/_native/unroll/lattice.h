/* Multi-indices in the graded order of holorec/recurrences/indexing.py.
 *
 * A layer holds the indices of one total degree. A run is a stretch of a layer in which only the last two
 * entries change, from (..., r, 0) to (..., 0, r). Shifting a run gives part of another run, so the
 * operands of a formula lie at a fixed distance from their target all along it. */
#ifndef HOLOREC_LATTICE_H
#define HOLOREC_LATTICE_H

#include "flint_api.h"

#define MAX_INDICES 16

static inline slong larger(slong a, slong b) { return a > b ? a : b; }
static inline slong smaller(slong a, slong b) { return a < b ? a : b; }

typedef struct {
    slong index[MAX_INDICES]; /* the first index of the run */
    slong length;             /* its number of indices; 0 if it lies outside the orthant */
    slong position;           /* the place of its first index within the layer */
} run;

/* The number of indices with `size` entries and total degree at most `degree`. */
slong lattice_count(int size, slong degree);

/* The number of indices of total degree exactly `degree`. */
static inline slong lattice_layer_size(int size, slong degree)
{
    return degree < 0 ? 0 : lattice_count(size - 1, degree);
}

/* The run that holds the index at `position` of a layer. */
void run_find(run *self, int size, slong degree, slong position);

/* The run that `source` meets when it is moved by `shift`. Step t of the source lands on step
 * t + run_step_shift(...) of the result, which may be outside it. */
void run_shift(run *self, const run *source, int size, const slong *shift);

static inline slong run_step_shift(int size, const slong *shift) { return size > 1 ? shift[size - 1] : 0; }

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
