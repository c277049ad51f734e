/* The domain of primes below 2^31. A coefficient is a uint32_t for each prime. */
#include <string.h>

#include "kernels.h"

/* Barrett's reduction of a value below 2^63. */
static inline uint32_t reduce(uint64_t value, modulus by)
{
    uint64_t rest = value - (uint64_t)((double_limb)value * by.reciprocal >> 64) * by.prime;
    return (uint32_t)(rest >= by.prime ? rest - by.prime : rest);
}

static void modular_release(domain *self, void *coefficients, uint32_t length)
{
    (void)length;
    workspace_free(self->space, coefficients);
}

static status make_monic(const domain *self, uint32_t *coefficients, uint32_t length, const modulus *moduli)
{
    size_t width = self->prime_count;
    for (size_t lane = 0; lane < width; lane++) {
        if (coefficients[lane] == 0)
            return STATUS_FAILED;
        if (coefficients[lane] == 1)
            continue;
        uint64_t inverse = n_invmod(coefficients[lane], moduli[lane].prime);
        for (size_t k = 0; k < length; k++)
            coefficients[k * width + lane] = reduce(coefficients[k * width + lane] * inverse, moduli[lane]);
    }
    return STATUS_OK;
}

static void reduce_integers(const domain *self, uint32_t *residues, const fmpz *integers, size_t count)
{
    for (size_t k = 0; k < count; k++)
        for (int lane = 0; lane < self->prime_count; lane++)
            *residues++ = (uint32_t)fmpz_fdiv_ui(&integers[k], self->moduli[lane].prime);
}

static status modular_load(domain *self, const fmpz *integers, uint32_t length, void **result)
{
    const modulus *moduli = self->moduli;
    uint32_t *coefficients;
    TRY(ALLOCATE(self->space, coefficients, (size_t)length * self->prime_count));
    reduce_integers(self, coefficients, integers, length);
    status code = make_monic(self, coefficients, length, moduli);
    if (code)
        workspace_free(self->space, coefficients);
    else
        *result = coefficients;
    return code;
}

static status modular_multiply(domain *self, const shape *product, const void *parent, void **result)
{
    const shape_store *store = self->store;
    size_t width = self->prime_count;
    if (self->factor_count < store->factor_count) {
        TRY(RESERVE(self->space, self->factors, store->factor_count * width));
        reduce_integers(self, self->factors + self->factor_count * width, store->factors + self->factor_count,
                        store->factor_count - self->factor_count);
        self->factor_count = store->factor_count;
    }
    const modulus *moduli = self->moduli;
    uint32_t *coefficients;
    TRY(ALLOCATE(self->space, coefficients, product->length * width));
    memcpy(coefficients, parent, store->shapes[product->parent].length * self->coefficient_size);
    for (size_t k = 0; k < product->recipe_length; k++) {
        contribution next = product->recipe[k];
        const uint32_t *source = (const uint32_t *)parent + next.source * width;
        const uint32_t *factor = self->factors + next.factor * width;
        uint32_t *target = coefficients + next.target * width;
        for (size_t lane = 0; lane < width; lane++)
            target[lane] = reduce(target[lane] + (uint64_t)source[lane] * factor[lane], moduli[lane]);
    }
    *result = coefficients;
    return STATUS_OK;
}

static void modular_add_row(domain *self, block *target, int lane, const sparse_row *row, uint32_t multiplier)
{
    const uint32_t *coefficients = row->coefficients;
    for (size_t k = 0; k < row->length; k++) {
        int64_t *lanes = ((cell *)target->cells)[row->columns[k]].lanes + lane;
        for (int index = 0; index < self->prime_count; index++) {
            int64_t square = (int64_t)(self->moduli[index].prime * self->moduli[index].prime);
            int64_t value = lanes[index] + (int64_t)*coefficients++ * multiplier;
            lanes[index] = value >= square ? value - square : value;
        }
    }
}

static inline bool cell_is_zero(const cell *source)
{
    int64_t any = 0;
    for (int lane = 0; lane < LANES; lane++)
        any |= source->lanes[lane];
    return !any;
}

static status modular_sweep(domain *self, block *target, const sparse_row *pivots, uint32_t first, uint32_t end,
                            atomic_uchar *used)
{
    row_kernel subtract = kernel_select();
    cell *cells = target->cells, squares, multipliers;
    const modulus *moduli = self->moduli;
    for (int lane = 0; lane < LANES; lane++)
        squares.lanes[lane] = (int64_t)(moduli[lane].prime * moduli[lane].prime);
    size_t work = 0;
    for (uint32_t column = first; column < end; column++) {
        if ((!pivots[column].length && column >= target->head) || cell_is_zero(&cells[column]))
            continue;
        int64_t any = 0;
        for (int lane = 0; lane < LANES; lane++)
            any |= multipliers.lanes[lane] = reduce((uint64_t)cells[column].lanes[lane], moduli[lane]);
        cells[column] = (cell){0};
        if (!any)
            continue;
        if (!pivots[column].length)
            return STATUS_FAILED;
        if (used)
            atomic_store_explicit(&used[column], 1, memory_order_relaxed);
        subtract(cells, &pivots[column], &multipliers, &squares, self->prime_count == 1);
        if ((work += pivots[column].length) > 1 << 18) {
            work = 0;
            TRY(workspace_poll(self->space));
        }
    }
    return STATUS_OK;
}

static status modular_extract(domain *self, block *source, int lane, sparse_row *result)
{
    cell *cells = source->cells;
    int width = self->prime_count;
    const modulus *moduli = self->moduli;
    uint32_t length = 0, *coefficients;
    for (uint32_t column = source->head; column < source->column_count; column++) {
        int64_t *lanes = cells[column].lanes + lane, any = 0;
        for (int index = 0; index < width; index++)
            if (lanes[index])
                any |= lanes[index] = reduce((uint64_t)lanes[index], moduli[index]);
        length += any != 0;
    }
    if (!length)
        return STATUS_OK;
    TRY(ALLOCATE(self->space, result->columns, length));
    TRY(ALLOCATE(self->space, coefficients, (size_t)length * width));
    result->coefficients = coefficients;
    for (uint32_t column = source->head; result->length < length; column++) {
        int64_t *lanes = cells[column].lanes + lane, any = 0;
        for (int index = 0; index < width; index++) {
            any |= coefficients[(size_t)result->length * width + index] = (uint32_t)lanes[index];
            lanes[index] = 0;
        }
        result->columns[result->length] = column;
        result->length += any != 0;
    }
    return make_monic(self, coefficients, length, moduli);
}

static void modular_get(const domain *self, fmpq *result, const void *coefficients, uint32_t term)
{
    (void)self;
    fmpz_set_ui(&result->num, ((const uint32_t *)coefficients)[term]);
    fmpz_set_ui(&result->den, 1);
}

static const domain_methods modular_methods = {
    .load = modular_load,
    .multiply = modular_multiply,
    .release = modular_release,
    .add_row = modular_add_row,
    .sweep = modular_sweep,
    .extract = modular_extract,
    .get = modular_get,
};

void domain_init_modular(domain *self, const shape_store *store, const uint64_t *primes, int prime_count)
{
    *self = (domain){
        .methods = &modular_methods,
        .store = store,
        .space = store->space,
        .threads = store->space->threads,
        .block_rows = LANES / prime_count,
        .cell_size = sizeof(cell),
        .coefficient_size = prime_count * sizeof(uint32_t),
        .operation_cost = 1,
        .prime_count = prime_count,
    };
    for (int lane = 0; lane < LANES; lane++)
        self->moduli[lane] = (modulus){primes[lane % prime_count], UINT64_MAX / primes[lane % prime_count]};
}
