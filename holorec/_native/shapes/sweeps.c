#include "shapes/sweeps.h"

#include <stdlib.h>

/* Gathers the terms of one entry, so that they are rounded once. A number is `width` balls: 1, or 2 if it
 * is complex. */
typedef struct {
    slong width;           /* balls in a number */
    slong bits;            /* precision */
    slong length;          /* terms so far */
    arb_struct *left;      /* their first factors: copies that borrow the limbs, and are never cleared */
    arb_struct *right;     /* their second factors, likewise */
    slong slots;           /* coefficients whose latest multiple is kept, since neighbours mostly share it */
    arb_struct *multiples; /* one number for each slot */
    slong *multipliers;    /* one for each slot; 0 at first */
} gatherer;

static status gatherer_init(gatherer *self, slong width, slong terms, slong slots, slong bits)
{
    *self = (gatherer){.width = width, .bits = bits, .slots = slots};
    self->left = malloc((size_t)(2 * terms * width) * sizeof(arb_struct));
    self->right = self->left ? self->left + terms * width : NULL;
    self->multipliers = calloc((size_t)slots, sizeof(slong));
    self->multiples = _arb_vec_init(slots * width);
    return self->left && self->multipliers ? STATUS_OK : STATUS_OUT_OF_MEMORY;
}

static void gatherer_clear(gatherer *self)
{
    free(self->left);
    free(self->multipliers);
    _arb_vec_clear(self->multiples, self->slots * self->width);
}

static int is_zero(const gatherer *self, const arb_struct *number)
{
    /* A midpoint without limbs is 0 or not finite. */
    for (slong k = 0; k < self->width; k++)
        if (number[k].mid.size != 0 || !arb_is_zero(number + k))
            return 0;
    return 1;
}

static void gather(gatherer *self, const arb_struct *coefficient, const arb_struct *value)
{
    if (is_zero(self, coefficient))
        return;
    for (slong k = 0; k < self->width; k++) {
        self->left[self->length * self->width + k] = coefficient[k];
        self->right[self->length * self->width + k] = value[k];
    }
    self->length++;
}

/* Each slot serves one coefficient, at most once for an entry. */
static void gather_multiple(gatherer *self, slong slot, const arb_struct *coefficient, slong multiplier,
                            const arb_struct *value)
{
    arb_struct *multiple = self->multiples + slot * self->width;
    if (multiplier > 1 && self->multipliers[slot] != multiplier) {
        for (slong k = 0; k < self->width; k++)
            arb_mul_ui(multiple + k, coefficient + k, (ulong)multiplier, self->bits);
        self->multipliers[slot] = multiplier;
    }
    gather(self, multiplier > 1 ? multiple : coefficient, value);
}

/* The terms matrix[axis][j] a[j] T[a - e_j], for the index a at `position`. */
static void gather_row(gatherer *self, const index_set *set, const arb_struct *matrix, slong axis, slong position,
                       const arb_struct *table)
{
    const slong *index = set->rows + position * set->size, *lower = set->lower + position * set->size;
    for (slong j = 0; j < set->size; j++) {
        slong slot = axis * set->size + j;
        if (index[j] > 0)
            gather_multiple(self, slot, matrix + slot * self->width, index[j], table + lower[j] * self->width);
    }
}

static void gatherer_sum(gatherer *self, arb_struct *result)
{
    if (self->width == 1)
        arb_dot(result, NULL, 0, self->left, 1, self->right, 1, self->length, self->bits);
    else
        acb_dot((acb_struct *)result, NULL, 0, (const acb_struct *)self->left, 1, (const acb_struct *)self->right,
                1, self->length, self->bits);
    self->length = 0;
}

static slong first_axis(const index_set *set, slong position)
{
    slong axis = 0;
    while (set->rows[position * set->size + axis] == 0)
        axis++;
    return axis;
}

static status polled(slong position, control *watch)
{
    return position % 64 == 0 && control_should_stop(watch) ? STATUS_STOPPED : STATUS_OK;
}

status sweep_cone(arb_struct *table, const index_set *set, const arb_struct *apex, const facet_tables *facets,
                  slong bits, control *watch)
{
    gatherer terms;
    status code = gatherer_init(&terms, 1, set->size + facets->count, set->size, bits);
    for (slong at = facets->count == 0; code == STATUS_OK && at < set->count; code = polled(++at, watch)) {
        gather_row(&terms, set, apex, 0, at, table);
        for (slong g = 0; g < facets->count; g++)
            gather(&terms, facets->weights + g, facets->tables[g] + at);
        gatherer_sum(&terms, table + at);
    }
    gatherer_clear(&terms);
    return code;
}

static status sweep_any_gaussian(arb_struct *table, slong width, const index_set *set, const arb_struct *mean,
                                 const arb_struct *covariance, const facet_tables *facets, slong bits,
                                 control *watch)
{
    gatherer terms;
    status code = gatherer_init(&terms, width, set->size + facets->count + 1, set->size * set->size, bits);
    for (slong at = 1; code == STATUS_OK && at < set->count; code = polled(++at, watch)) {
        slong axis = first_axis(set, at), before = set->lower[at * set->size + axis];
        gather(&terms, mean + axis * width, table + before * width);
        gather_row(&terms, set, covariance, axis, before, table);
        for (slong g = 0; g < facets->count; g++)
            gather(&terms, facets->weights + g * set->size + axis, facets->tables[g] + before);
        gatherer_sum(&terms, table + at * width);
    }
    gatherer_clear(&terms);
    return code;
}

status sweep_gaussian(arb_struct *table, const index_set *set, const arb_struct *mean,
                      const arb_struct *covariance, const facet_tables *facets, slong bits, control *watch)
{
    return sweep_any_gaussian(table, 1, set, mean, covariance, facets, bits, watch);
}

status sweep_complex_gaussian(arb_struct *sums, acb_struct *table, const index_set *set, const acb_struct *mean,
                              const acb_struct *covariance, slong bits, control *watch)
{
    facet_tables none = {0};
    status code = sweep_any_gaussian(&table->real, 2, set, &mean->real, &covariance->real, &none, bits, watch);
    for (slong at = 0; code == STATUS_OK && at < set->count; code = polled(++at, watch))
        arb_add(sums + at, sums + at, &table[at].imag, bits);
    return code;
}

status sweep_ellipsoid(arb_struct *table, const index_set *set, const arb_struct *centre, const arb_struct *form,
                       slong bits, control *watch)
{
    gatherer terms;
    slong size = set->size;
    status code = gatherer_init(&terms, 1, 2 * size, size * size + size, bits);
    for (slong at = 1; code == STATUS_OK && at < set->count; code = polled(++at, watch)) {
        slong axis = first_axis(set, at), before = set->lower[at * size + axis], divisor = size + 1;
        gather_row(&terms, set, form, axis, before, table);
        for (slong j = 0; j < size; j++) {
            slong power = set->rows[before * size + j];
            if (power > 0)
                gather_multiple(&terms, size * size + j, centre + j, power, table + set->lower[at * size + j]);
            divisor += power;
        }
        gatherer_sum(&terms, table + at);
        arb_div_si(table + at, table + at, divisor, bits);
        arb_addmul(table + at, centre + axis, table + before, bits);
    }
    gatherer_clear(&terms);
    return code;
}
