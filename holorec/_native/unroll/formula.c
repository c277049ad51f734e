#include "unroll/formula.h"

#include <string.h>

static inline void wide_add(limb *sum, const limb *addend, int width)
{
    limb carry = 0;
    for (int k = 0; k < width; k++) {
        double_limb total = (double_limb)sum[k] + addend[k] + carry;
        sum[k] = (limb)total;
        carry = (limb)(total >> 64);
    }
}

static inline void wide_scale(limb *product, limb factor, int width)
{
    limb carry = 0;
    for (int k = 0; k < width; k++) {
        double_limb total = (double_limb)product[k] * factor + carry;
        product[k] = (limb)total;
        carry = (limb)(total >> 64);
    }
}

static inline void evaluate_terms(limb *values, const formula *source, const slong *index, int size, int width)
{
    limb product[width];
    slong monomial = 0;
    for (int term = 0; term < source->term_count; term++, values += width) {
        for (int k = 0; k < width; k++)
            values[k] = 0;
        for (; monomial < source->term_ends[term]; monomial++) {
            for (int k = 0; k < width; k++)
                product[k] = source->coefficients[monomial * width + k];
            for (int k = 0; k < size; k++)
                for (slong power = source->exponents[monomial * size + k]; power > 0; power--)
                    wide_scale(product, (limb)index[k], width);
            wide_add(values, product, width);
        }
    }
}

static void evaluate(limb *values, const formula *source, const run *line, int size, slong step)
{
    slong index[MAX_INDICES];
    run_index(index, line, size, step);
    if (source->width == 1)
        evaluate_terms(values, source, index, size, 1);
    else
        evaluate_terms(values, source, index, size, source->width);
}

static void fill_differences(limb *values, const formula *source, const run *line, int size, slong step)
{
    slong row = (slong)source->term_count * source->width;
    for (int order = 0; order <= source->degree; order++)
        evaluate(values + order * row, source, line, size, step + order);
    for (int order = 1; order <= source->degree; order++)
        for (slong at = (source->degree + 1) * row - source->width; at >= order * row; at -= source->width)
            mpn_sub_n(values + at, values + at, values + at - row, source->width);
}

static inline void add_differences(limb *values, const formula *source, int width)
{
    slong row = (slong)source->term_count * width, end = source->degree * row;
    for (slong at = 0; at < end; at += width)
        wide_add(values + at, values + at + row, width);
}

void formula_cursor_move(formula_cursor *self, const formula *source, const run *line, int size, slong step)
{
    int consecutive = step == self->step + 1;
    self->step = step;
    if (consecutive && self->has_differences) {
        /* Constant widths let the compiler unroll the common cases. */
        if (source->width == 1)
            add_differences(self->values, source, 1);
        else if (source->width == 2)
            add_differences(self->values, source, 2);
        else
            add_differences(self->values, source, source->width);
        return;
    }
    /* Differences pay off only for a formula that serves step after step. */
    self->has_differences = consecutive && step + source->degree < line->length;
    if (self->has_differences)
        fill_differences(self->values, source, line, size, step);
    else
        evaluate(self->values, source, line, size, step);
}
