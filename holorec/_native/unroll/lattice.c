#include "unroll/lattice.h"

void run_find(run *self, int size, slong degree, slong position)
{
    self->position = 0;
    for (int k = 0; k < size - 2; k++) {
        slong tail_degree = 0;
        while (lattice_count(size - k - 1, tail_degree) <= position - self->position)
            tail_degree++;
        self->position += lattice_count(size - k - 1, tail_degree - 1);
        self->index[k] = degree - tail_degree;
        degree = tail_degree;
    }
    if (size == 1) {
        self->index[0] = degree;
        self->length = 1;
    } else {
        self->index[size - 2] = degree;
        self->index[size - 1] = 0;
        self->length = degree + 1;
    }
}

void run_next(run *self, int size)
{
    /* The last entry that can spare a unit gives it to the one after it, which also takes over all later ones. */
    int k = size - 3;
    while (self->index[k] == 0)
        k--;
    slong tail_degree = self->index[size - 2] + 1;
    self->index[size - 2] = 0;
    self->index[k]--;
    self->index[k + 1] = tail_degree;
    self->position += self->length;
    self->length = self->index[size - 2] + 1;
}
