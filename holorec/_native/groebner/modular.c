/* The domain of primes below 2^31. A coefficient is a uint32_t for each prime. */
#include <stdlib.h>
#include <string.h>

#include "domain.h"

#define ENTRIES_BETWEEN_POLLS (1 << 18)
#define LIMBS_PER_PIECE 64

static void modular_release(domain *self, void *coefficients, uint32_t length)
{
    (void)length;
    workspace_free(self->space, coefficients);
}

/* The number of LANES residues that cover `length` coefficients. */
static size_t count_entries(const domain *self, uint32_t length)
{
    return ((size_t)length * self->prime_count + LANES - 1) / LANES;
}

static status make_monic(const domain *self, uint32_t *coefficients, uint32_t length)
{
    uint32_t inverses[LANES] = {0}, differs = 0;
    for (int lane = 0; lane < LANES; lane++) {
        if (lane >= self->prime_count)
            inverses[lane] = inverses[0];
        else if (coefficients[lane] == 0)
            return STATUS_FAILED;
        else
            inverses[lane] =
                coefficients[lane] == 1 ? 1 : (uint32_t)n_invmod(coefficients[lane], self->moduli[lane].prime);
        differs |= inverses[lane] ^ 1;
    }
    if (differs)
        self->kernels->scale(coefficients, count_entries(self, length), inverses, &self->lanes);
    return STATUS_OK;
}

/* Makes `radix_powers` cover an integer of this many limbs. */
static status extend_radix_powers(domain *self, size_t limbs)
{
    TRY(RESERVE(self->space, self->radix_powers, 2 * limbs * LANES));
    for (; self->radix_power_count < 2 * limbs; self->radix_power_count++) {
        uint32_t *powers = self->radix_powers + self->radix_power_count * LANES;
        for (int lane = 0; lane < LANES; lane++)
            powers[lane] =
                self->radix_power_count ? modulus_reduce(self->moduli[lane], (uint64_t)powers[lane - LANES] << 32) : 1;
    }
    return STATUS_OK;
}

/* The residues of the absolute value of a large integer, by Horner's rule on pieces of it. */
static status reduce_limbs(domain *self, uint32_t *residues, integer_view view)
{
    size_t covered = view.size <= LIMBS_PER_PIECE ? view.size : LIMBS_PER_PIECE + 1;
    if (2 * covered > self->radix_power_count)
        TRY(extend_radix_powers(self, covered));
    for (size_t end = view.size; end;) {
        cell sums[2];
        size_t start = (end - 1) / LIMBS_PER_PIECE * LIMBS_PER_PIECE;
        self->kernels->weigh_limbs(sums, view.limbs + start, end - start, self->radix_powers);
        for (int lane = 0; lane < self->prime_count; lane++) {
            uint64_t low = sums[0].lanes[lane];
            if (end < view.size)
                low += (uint64_t)residues[lane] * self->radix_powers[2 * LIMBS_PER_PIECE * LANES + lane];
            uint64_t high = modulus_reduce(self->moduli[lane], sums[1].lanes[lane] + (low >> 32));
            residues[lane] = modulus_reduce(self->moduli[lane], high << 32 | (uint32_t)low);
        }
        end = start;
    }
    return STATUS_OK;
}

static status reduce_integers(domain *self, uint32_t *residues, const fmpz *integers, size_t count)
{
    for (size_t k = 0; k < count; k++, residues += self->prime_count) {
        integer_view view = integer_view_of(&integers[k]);
        if (view.limbs)
            TRY(reduce_limbs(self, residues, view));
        for (int lane = 0; lane < self->prime_count; lane++) {
            if (!view.limbs)
                residues[lane] = modulus_reduce(self->moduli[lane], (uint64_t)labs(integers[k]));
            if (view.is_negative && residues[lane])
                residues[lane] = (uint32_t)self->moduli[lane].prime - residues[lane];
        }
    }
    return STATUS_OK;
}

static status modular_load(domain *self, const fmpz *integers, uint32_t length, void **result)
{
    uint32_t *coefficients;
    TRY(ALLOCATE(self->space, coefficients, count_entries(self, length) * LANES));
    status code = reduce_integers(self, coefficients, integers, length);
    if (code || (code = make_monic(self, coefficients, length)))
        workspace_free(self->space, coefficients);
    else
        *result = coefficients;
    return code;
}

static status modular_multiply(domain *self, const shape *product, const void *parent, void **result)
{
    const shape_store *store = self->store;
    const uint32_t *source = parent;
    size_t width = self->prime_count;
    if (self->factor_count < store->factor_count) {
        TRY(RESERVE(self->space, self->factors, store->factor_count * width));
        TRY(reduce_integers(self, self->factors + self->factor_count * width, store->factors + self->factor_count,
                            store->factor_count - self->factor_count));
        self->factor_count = store->factor_count;
    }
    uint32_t *coefficients;
    TRY(ALLOCATE(self->space, coefficients, product->length * width));
    memcpy(coefficients, parent, store->shapes[product->parent].length * self->coefficient_size);
    *result = coefficients;
    if (width == LANES) {
        self->kernels->follow_recipe(coefficients, source, product, self->factors, &self->lanes);
        return STATUS_OK;
    }
    for (const contribution *next = product->recipe; next < product->recipe + product->recipe_length; next++) {
        uint64_t term = (uint64_t)source[next->source] * self->factors[next->factor];
        coefficients[next->target] = modulus_reduce(self->moduli[0], coefficients[next->target] + term);
    }
    return STATUS_OK;
}

static void touch_row(block *target, const sparse_row *row)
{
    bool *is_touched = target->is_touched;
    for (size_t k = 0, length = row->length; k < length; k++)
        is_touched[row->columns[k] / STRETCH_COLUMNS] = true;
}

static uint32_t stretch_end(uint32_t column, uint32_t end)
{
    uint32_t next = (column / STRETCH_COLUMNS + 1) * STRETCH_COLUMNS;
    return next < end ? next : end;
}

static void modular_put_row(domain *self, block *target, int lane, const sparse_row *row)
{
    const uint32_t *coefficients = row->coefficients;
    cell *cells = target->cells;
    if (self->prime_count == 1)
        for (size_t k = 0; k < row->length; k++)
            cells[row->columns[k]].lanes[lane] = coefficients[k];
    else
        for (size_t k = 0; k < row->length; k++)
            for (int index = 0; index < LANES; index++)
                cells[row->columns[k]].lanes[index] = coefficients[k * LANES + index];
    touch_row(target, row);
    target->is_tidy = false;
}

static inline bool cell_is_zero(const cell *source)
{
    uint64_t any = 0;
    for (int lane = 0; lane < LANES; lane++)
        any |= source->lanes[lane];
    return !any;
}

static status modular_sweep(domain *self, block *target, const sparse_row *pivots, uint32_t first, uint32_t end,
                            const sweep_log *log)
{
    cell *cells = target->cells;
    uint32_t ignored[LANES];
    size_t work = 0, next_poll = ENTRIES_BETWEEN_POLLS;
    /* Noting which stretches are touched pays only while the rows are so sparse that scanning would cost more. */
    size_t sparse_work = target->column_count / 4;
    for (uint32_t column = first; column < end;) {
        uint32_t start = column, stop = stretch_end(column, end);
        if (!target->is_touched[start / STRETCH_COLUMNS])
            column = stop;
        for (; column < stop; column++) {
            const sparse_row *pivot = &pivots[column];
            if (!pivot->length || cell_is_zero(&cells[column]))
                continue;
            uint32_t *multipliers = log->multipliers ? log->multipliers + column * log->stride : ignored;
            if (!self->kernels->clear_column(cells, pivot, self->prime_count == 1, multipliers, &self->lanes))
                continue;
            target->is_tidy = false;
            if (log->used)
                atomic_store_explicit(&log->used[column], 1, memory_order_relaxed);
            if (work + pivot->length <= sparse_work)
                touch_row(target, pivot);
            else if (work <= sparse_work)
                memset(target->is_touched, true, target->column_count / STRETCH_COLUMNS + 1);
            if ((work += pivot->length) > next_poll) {
                next_poll = work + ENTRIES_BETWEEN_POLLS;
                TRY(workspace_poll(self->space));
            }
        }
        if (stop - start == STRETCH_COLUMNS && stop <= target->head)
            target->is_touched[start / STRETCH_COLUMNS] = false;
    }
    return STATUS_OK;
}

/* Reduces and lists the cells of a swept block. */
static void tidy_block(const domain *self, block *target)
{
    target->occupied_count = 0;
    target->nonzero_counts = (cell){0};
    for (uint32_t start = target->head, stop; start < target->column_count; start = stop) {
        stop = stretch_end(start, target->column_count);
        if (!target->is_touched[start / STRETCH_COLUMNS])
            continue;
        uint32_t count = self->kernels->tidy(target->cells, start, stop, target->occupied + target->occupied_count,
                                             &target->nonzero_counts, &self->lanes);
        target->is_touched[start / STRETCH_COLUMNS] = count > 0;
        target->occupied_count += count;
    }
    target->is_tidy = true;
}

static status modular_extract(domain *self, block *source, int lane, sparse_row *result)
{
    cell *cells = source->cells;
    if (!source->is_tidy)
        tidy_block(self, source);
    uint32_t length = self->prime_count == 1 ? (uint32_t)source->nonzero_counts.lanes[lane] : source->occupied_count;
    if (!length)
        return STATUS_OK;
    uint32_t *coefficients;
    TRY(RESERVE(self->space, result->columns, length));
    TRY(ALLOCATE(self->space, coefficients, count_entries(self, length) * LANES));
    result->coefficients = coefficients;
    result->length = length;
    const uint32_t *column = source->occupied;
    if (self->prime_count == 1) {
        for (size_t k = 0; k < length; column++) {
            uint64_t value = cells[*column].lanes[lane];
            cells[*column].lanes[lane] = 0;
            result->columns[k] = *column;
            coefficients[k] = (uint32_t)value;
            k += value != 0;
        }
    } else {
        memcpy(result->columns, column, length * sizeof *column);
        for (size_t k = 0; k < length; k++) {
            for (int index = 0; index < LANES; index++)
                coefficients[k * LANES + index] = (uint32_t)cells[column[k]].lanes[index];
            cells[column[k]] = (cell){0};
        }
    }
    return make_monic(self, coefficients, length);
}

static status modular_get(const domain *self, fmpq *result, const void *coefficients, uint32_t first, uint32_t end)
{
    for (uint32_t k = first; k < end; k++)
        *result++ = (fmpq){((const uint32_t *)coefficients)[k], 1};
    return workspace_poll(self->space);
}

static const domain_methods modular_methods = {
    .load = modular_load,
    .multiply = modular_multiply,
    .release = modular_release,
    .put_row = modular_put_row,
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
        .kernels = kernels_select(),
    };
    for (int lane = 0; lane < LANES; lane++) {
        uint64_t prime = primes[lane % prime_count];
        int bits = 64 - __builtin_clzll(prime);
        self->moduli[lane] = (modulus){prime, UINT64_MAX / prime};
        self->lanes.primes.lanes[lane] = prime;
        self->lanes.squares.lanes[lane] = prime * prime;
        self->lanes.shifts.lanes[lane] = bits - 1;
        self->lanes.inverses.lanes[lane] = ((uint64_t)1 << 2 * bits) / prime;
    }
}
