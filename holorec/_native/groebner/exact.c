/* The domain of FLINT's integers, fraction-free or modulo one large prime. A coefficient is an fmpz. */
#include "domain.h"

/* What FLINT and malloc need for a large integer, besides its limbs. */
#define INTEGER_OVERHEAD_BYTES 40
#define NUMERATORS_PER_GCD 16

static size_t heap_bytes(const fmpz *integers, size_t count)
{
    size_t bytes = 0;
    for (size_t k = 0; k < count; k++)
        if (!fmpz_is_small(integers[k]))
            bytes += INTEGER_OVERHEAD_BYTES + integer_view_of(&integers[k]).size * sizeof(limb);
    return bytes;
}

static void exact_release(domain *self, void *coefficients, uint32_t length)
{
    workspace_refund(self->space, heap_bytes(coefficients, length));
    integers_free(self->space, coefficients, length);
}

/* Charges for finished coefficients and hands them over, or frees them if `code` is a failure or they do not fit. */
static status deliver(domain *self, status code, fmpz *integers, uint32_t length, void **result)
{
    if (code || (code = workspace_charge(self->space, heap_bytes(integers, length))))
        integers_free(self->space, integers, length);
    else
        *result = integers;
    return code;
}

static void reduce_if_modular(const domain *self, fmpz *value)
{
    if (self->prime_count && *value)
        fmpz_set_ui(value, fmpz_fdiv_ui(value, self->moduli[0].prime));
}

static status normalize(domain *self, fmpz *integers, uint32_t length)
{
    fmpz scale = 0;
    status code = STATUS_OK;
    if (self->prime_count) {
        fmpz_set_ui(&scale, n_invmod(fmpz_fdiv_ui(&integers[0], self->moduli[0].prime), self->moduli[0].prime));
        for (uint32_t k = 0; k < length; k++) {
            fmpz_mul(&integers[k], &integers[k], &scale);
            reduce_if_modular(self, &integers[k]);
        }
    } else {
        for (uint32_t k = 0; k < length && scale != 1 && !code; k++) {
            fmpz_gcd(&scale, &scale, &integers[k]);
            code = k % 16 == 15 ? workspace_poll(self->space) : STATUS_OK;
        }
        if (fmpz_sgn(&integers[0]) < 0)
            fmpz_neg(&scale, &scale);
        for (uint32_t k = 0; k < length && scale != 1 && !code; k++)
            fmpz_divexact(&integers[k], &integers[k], &scale);
    }
    fmpz_clear(&scale);
    return code;
}

static status exact_load(domain *self, const fmpz *integers, uint32_t length, void **result)
{
    fmpz *coefficients;
    TRY(ALLOCATE(self->space, coefficients, length));
    for (uint32_t k = 0; k < length; k++)
        fmpz_set(&coefficients[k], &integers[k]);
    return deliver(self, normalize(self, coefficients, length), coefficients, length, result);
}

static status exact_multiply(domain *self, const shape *product, const void *parent, void **result)
{
    const fmpz *source = parent;
    fmpz *coefficients;
    TRY(ALLOCATE(self->space, coefficients, product->length));
    for (uint32_t k = 0; k < self->store->shapes[product->parent].length; k++)
        fmpz_set(&coefficients[k], &source[k]);
    status code = STATUS_OK;
    for (size_t k = 0; k < product->recipe_length && !code; k++) {
        contribution next = product->recipe[k];
        fmpz_addmul(&coefficients[next.target], &source[next.source], &self->store->factors[next.factor]);
        reduce_if_modular(self, &coefficients[next.target]);
        code = k % 256 == 255 ? workspace_poll(self->space) : STATUS_OK;
    }
    return deliver(self, code, coefficients, product->length, result);
}

static void exact_put_row(domain *self, block *target, int lane, const sparse_row *row)
{
    (void)self, (void)lane;
    const fmpz *coefficients = row->coefficients;
    for (uint32_t k = 0; k < row->length; k++)
        fmpz_set((fmpz *)target->cells + row->columns[k], &coefficients[k]);
}

static status recharge_block(domain *self, block *target)
{
    workspace_refund(self->space, target->charged);
    target->charged = 0;
    size_t bytes = heap_bytes(target->cells, target->column_count);
    TRY(workspace_charge(self->space, bytes));
    target->charged = bytes;
    return STATUS_OK;
}

static status exact_sweep(domain *self, block *target, const sparse_row *pivots, uint32_t first, uint32_t end,
                          const sweep_log *log)
{
    fmpz *cells = target->cells, divisor = 0, scale = 0;
    status code = STATUS_OK;
    size_t work = 0, unaccounted = 0;
    for (uint32_t column = first; column < end && !code; column++) {
        const sparse_row *pivot = &pivots[column];
        if (!cells[column] || !pivot->length)
            continue;
        reduce_if_modular(self, &cells[column]);
        if (!cells[column])
            continue;
        if (log->used)
            atomic_store_explicit(&log->used[column], 1, memory_order_relaxed);
        const fmpz *coefficients = pivot->coefficients;
        fmpz multiplier = cells[column];
        size_t operations = pivot->length;
        cells[column] = 0;
        if (coefficients[0] != 1) {
            fmpz_gcd(&divisor, &multiplier, &coefficients[0]);
            fmpz_divexact(&multiplier, &multiplier, &divisor);
            fmpz_divexact(&scale, &coefficients[0], &divisor);
            if (scale != 1) {
                for (uint32_t k = column < target->head ? column : target->head; k < target->column_count; k++)
                    if (cells[k]) {
                        fmpz_mul(&cells[k], &cells[k], &scale);
                        operations++;
                    }
            }
        }
        for (uint32_t k = 1; k < pivot->length; k++)
            fmpz_submul(&cells[pivot->columns[k]], &multiplier, &coefficients[k]);
        work += operations * (1 + integer_view_of(&multiplier).size + integer_view_of(&coefficients[0]).size);
        fmpz_clear(&multiplier);
        if (work > 1 << 15) {
            unaccounted += work;
            work = 0;
            code = workspace_poll(self->space);
        }
        if (!code && unaccounted > 256 * (size_t)target->column_count + (1 << 20)) {
            unaccounted = 0;
            code = recharge_block(self, target);
        }
    }
    fmpz_clear(&divisor);
    fmpz_clear(&scale);
    return code;
}

static status exact_extract(domain *self, block *source, int lane, sparse_row *result)
{
    (void)lane;
    fmpz *cells = source->cells, *coefficients;
    uint32_t length = 0;
    for (uint32_t column = source->head; column < source->column_count; column++) {
        reduce_if_modular(self, &cells[column]);
        length += cells[column] != 0;
    }
    if (!length)
        return STATUS_OK;
    TRY(ALLOCATE(self->space, result->columns, length));
    TRY(ALLOCATE(self->space, coefficients, length));
    for (uint32_t column = source->head; result->length < length; column++)
        if (cells[column]) {
            coefficients[result->length] = cells[column];
            result->columns[result->length++] = column;
            cells[column] = 0;
        }
    return deliver(self, normalize(self, coefficients, length), coefficients, length, &result->coefficients);
}

static void exact_clear_block(domain *self, block *target)
{
    for (uint32_t column = 0; column < target->column_count; column++)
        if (!fmpz_is_small(((fmpz *)target->cells)[column]))
            fmpz_clear((fmpz *)target->cells + column);
    workspace_refund(self->space, target->charged);
}

/* A gcd of long numbers costs as much as a dozen products. So one is taken for a whole group of numerators, and what
 * it leaves of the denominator, which is mostly short, serves each of them. */
static status exact_get(const domain *self, fmpq *result, const void *coefficients, uint32_t first, uint32_t end)
{
    const fmpz *numerators = coefficients, *denominator = coefficients;
    fmpz shared = 0, divisor = 0;
    status code = STATUS_OK;
    for (uint32_t start = first; start < end && !code; start += NUMERATORS_PER_GCD) {
        uint32_t stop = end - start < NUMERATORS_PER_GCD ? end : start + NUMERATORS_PER_GCD;
        fmpz_set(&shared, denominator);
        if (integer_view_of(denominator).size > 2) {
            fmpz_set_ui(&shared, 1);
            for (uint32_t k = start; k < stop; k++) {
                fmpz_mul(&shared, &shared, &numerators[k]);
                fmpz_mod(&shared, &shared, denominator);
            }
            fmpz_gcd(&shared, &shared, denominator);
        }
        for (uint32_t k = start; k < stop; k++, result++) {
            fmpz_gcd(&divisor, &numerators[k], &shared);
            fmpz_divexact(&result->num, &numerators[k], &divisor);
            fmpz_divexact(&result->den, denominator, &divisor);
        }
        code = workspace_poll(self->space);
    }
    fmpz_clear(&shared);
    fmpz_clear(&divisor);
    return code;
}

static const domain_methods exact_methods = {
    .load = exact_load,
    .multiply = exact_multiply,
    .release = exact_release,
    .put_row = exact_put_row,
    .sweep = exact_sweep,
    .extract = exact_extract,
    .clear_block = exact_clear_block,
    .get = exact_get,
};

void domain_init_exact(domain *self, const shape_store *store, uint64_t prime)
{
    *self = (domain){
        .methods = &exact_methods,
        .store = store,
        .space = store->space,
        .threads = store->space->threads,
        .block_rows = 1,
        .cell_size = sizeof(fmpz),
        .coefficient_size = sizeof(fmpz),
        .operation_cost = 8,
        .prime_count = prime != 0,
        .moduli = {{.prime = prime}},
    };
}
