#include "unroll/formula.h"

#include <string.h>

/* Adds value * factor to `sum`, or with `keep` 0 puts it there. */
static inline void wide_add_multiple(limb *sum, limb keep, const limb *value, limb factor, int width)
{
    limb carry = 0;
    for (int k = 0; k < width; k++) {
        double_limb total = (double_limb)value[k] * factor + (sum[k] & keep) + carry;
        sum[k] = (limb)total;
        carry = (limb)(total >> 64);
    }
}

ALWAYS_INLINE void evaluate_terms(limb *restrict values, const formula *source, const limb *restrict powers, int width)
{
    slong monomial = 0;
    for (int term = 0; term < source->term_count; term++, values += width) {
        memset(values, 0, (size_t)width * sizeof(limb));
        for (slong end = source->term_ends[term]; monomial < end; monomial++)
            wide_add_multiple(values, ~0UL, source->coefficients + monomial * width, powers[source->powers[monomial]],
                              width);
    }
}

/* For powers that may not fit one limb. */
static void evaluate_by_factors(limb *values, const formula *source, const slong *index, limb *product)
{
    int width = source->width;
    memset(values, 0, (size_t)source->term_count * (size_t)width * sizeof(limb));
    slong monomial = 0;
    for (int term = 0; term < source->term_count; term++, values += width)
        for (; monomial < source->term_ends[term]; monomial++) {
            memcpy(product, source->coefficients + monomial * width, (size_t)width * sizeof(limb));
            for (slong power = source->powers[monomial]; power > 0; power = source->factors[2 * power])
                wide_add_multiple(product, 0, product, (limb)index[source->factors[2 * power + 1]], width);
            wide_add(values, product, width);
        }
}

/* Puts the coefficients at the cursor's step plus `order` in the place of the differences of that order. */
static void evaluate(const formula_cursor *self, const formula *source, const run *line, int size, int order)
{
    slong index[MAX_INDICES], row = (slong)source->term_count * source->width;
    limb *values = self->values + order * row, *spare = self->values + (source->degree + 1) * row;
    run_index(index, line, size, self->step + order);
    if (source->width > 1 && source->degree > 64 / (64 - __builtin_clzl((ulong)index_degree(index, size) | 1))) {
        evaluate_by_factors(values, source, index, spare);
        return;
    }
    spare[0] = 1;
    for (slong power = 1; power < source->power_count; power++)
        spare[power] = spare[source->factors[2 * power]] * (limb)index[source->factors[2 * power + 1]];
    /* Constant widths let the compiler unroll the common cases. */
    if (source->width == 1)
        evaluate_terms(values, source, spare, 1);
    else if (source->width == 2)
        evaluate_terms(values, source, spare, 2);
    else
        evaluate_terms(values, source, spare, source->width);
}

int formula_cursor_prepare(formula_cursor *self, const formula *source, const run *line, int size, slong steps)
{
    if (self->orders == source->degree || steps <= source->degree + 1)
        return self->orders == source->degree;
    limb *values = self->values;
    slong row = (slong)source->term_count * source->width;
    for (int order = 1; order <= source->degree; order++)
        evaluate(self, source, line, size, order);
    for (int order = 1; order <= source->degree; order++)
        for (slong at = (source->degree + 1) * row - source->width; at >= order * row; at -= source->width)
            if (source->width == 1)
                values[at] -= values[at - row];
            else
                mpn_sub_n(values + at, values + at, values + at - row, source->width);
    self->orders = source->degree;
    return 1;
}

void formula_cursor_move(formula_cursor *self, const formula *source, const run *line, int size, slong step)
{
    int is_next = step == self->step + 1;
    self->step = step;
    if (is_next && self->orders == source->degree) {
        if (source->width == 1)
            add_differences(self->values, source->term_count, self->orders, 1);
        else
            add_differences(self->values, source->term_count, self->orders, source->width);
        return;
    }
    self->orders = 0;
    evaluate(self, source, line, size, 0);
    /* A formula that is asked for twice in a row is likely to be asked for all along. */
    if (is_next)
        formula_cursor_prepare(self, source, line, size, line->length - step);
}
