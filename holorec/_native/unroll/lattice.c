#include "unroll/lattice.h"

slong lattice_count(int size, slong degree)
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

void run_shift(run *self, const run *source, int size, const slong *shift)
{
    int inside = 1, varying = size > 1 ? size - 2 : 0;
    for (int k = 0; k <= varying; k++) {
        self->index[k] = source->index[k] + shift[k] + (k == varying ? run_step_shift(size, shift) : 0);
        inside &= self->index[k] >= 0;
    }
    if (size > 1)
        self->index[size - 1] = 0;
    self->length = !inside ? 0 : size > 1 ? self->index[varying] + 1 : 1;
    self->position = 0;
    slong tail_degree = 0;
    for (int k = varying; inside && k > 0; k--) {
        tail_degree += self->index[k];
        self->position += lattice_count(size - k, tail_degree - 1);
    }
}
