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

/* `powers` holds those of each entry of the index in turn, or is NULL if a monomial may not fit one limb. */
static inline void evaluate_terms(limb *values, const formula *source, const slong *index, const limb *powers,
                                  int size, int width)
{
    limb product[width], sum[width];
    const slong *exponent = source->exponents;
    slong monomial = 0, row = source->degree + 1;
    for (int term = 0; term < source->term_count; term++, values += width) {
        memset(sum, 0, sizeof sum);
        for (slong end = source->term_ends[term]; monomial < end; monomial++, exponent += size) {
            memcpy(product, source->coefficients + monomial * width, sizeof product);
            limb value = 1;
            for (int k = 0; k < size; k++)
                if (powers)
                    value *= powers[k * row + exponent[k]];
                else
                    for (slong power = exponent[k]; power > 0; power--)
                        wide_scale(product, (limb)index[k], width);
            wide_scale(product, value, width);
            wide_add(sum, product, width);
        }
        memcpy(values, sum, sizeof sum);
    }
}

static void evaluate(limb *values, const formula *source, const run *line, int size, slong step)
{
    slong index[MAX_INDICES], row = source->degree + 1;
    run_index(index, line, size, step);
    int index_bits = 64 - __builtin_clzl((ulong)index_degree(index, size) | 1);
    if (source->degree > 64 / index_bits) {
        evaluate_terms(values, source, index, NULL, size, source->width);
        return;
    }
    limb powers[size * row];
    for (int k = 0; k < size; k++)
        for (slong power = 0; power < row; power++)
            powers[k * row + power] = power ? powers[k * row + power - 1] * (limb)index[k] : 1;
    /* Constant sizes let the compiler unroll the common cases. */
    if (source->width == 1 && size == 2)
        evaluate_terms(values, source, index, powers, 2, 1);
    else if (source->width == 1 && size == 3)
        evaluate_terms(values, source, index, powers, 3, 1);
    else
        evaluate_terms(values, source, index, powers, size, source->width);
}

static void fill_differences(limb *values, const formula *source, const run *line, int size, slong step)
{
    slong row = (slong)source->term_count * source->width;
    for (int order = 0; order <= source->degree; order++)
        evaluate(values + order * row, source, line, size, step + order);
    for (int order = 1; order <= source->degree; order++)
        for (slong at = (source->degree + 1) * row - source->width; at >= order * row; at -= source->width)
            if (source->width == 1)
                values[at] -= values[at - row];
            else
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
