/* Rationals and residues. Their working form is their stored form. */
#include <string.h>

#include "unroll/arithmetic.h"

static size_t no_scratch(const arithmetic *self, int count, int width)
{
    (void)self, (void)count, (void)width;
    return 0;
}

/* Adds factor * operand to `sum` over their least common denominator, without cancelling. */
static void rational_add_multiple(fmpq *sum, fmpz *factor, const fmpq *operand)
{
    if (!fmpz_equal(&sum->den, &operand->den)) {
        fmpz common = 0, cofactor = 0;
        fmpz_gcd(&common, &sum->den, &operand->den);
        fmpz_divexact(&cofactor, &sum->den, &common);
        fmpz_mul(factor, factor, &cofactor);
        fmpz_divexact(&cofactor, &operand->den, &common);
        fmpz_mul(&sum->num, &sum->num, &cofactor);
        fmpz_mul(&sum->den, &sum->den, &cofactor);
        fmpz_clear(&common);
        fmpz_clear(&cofactor);
    }
    fmpz_addmul(&sum->num, factor, &operand->num);
}

static int rational_entry(const arithmetic *self, const stretch *terms, size_t distance, void *scratch, int width)
{
    (void)self, (void)scratch;
    fmpq *sum = (fmpq *)(terms->results + distance);
    fmpz factor = 0;
    fmpz_set_si(&sum->num, 0);
    fmpz_set_si(&sum->den, 1);
    for (int t = 0; t < terms->count; t++) {
        const fmpq *operand = (const fmpq *)(terms->operands[t] + distance);
        if (operand->num != 0) {
            fmpz_set_signed_ui_array(&factor, terms->values + (t + 1) * width, width);
            rational_add_multiple(sum, &factor, operand);
        }
    }
    if (sum->num != 0) {
        fmpz_set_signed_ui_array(&factor, terms->values, width);
        fmpz_mul(&sum->den, &sum->den, &factor);
        fmpq_canonicalise(sum);
    } else {
        fmpz_set_si(&sum->den, 1);
    }
    fmpz_clear(&factor);
    return 1;
}

static slong rational_combine(const arithmetic *self, const stretch *terms, void *scratch)
{
    return combine_steps(self, terms, scratch, terms->width, arithmetic_is_nonzero, rational_entry);
}

static int rational_excludes_zero(const void *slot) { return ((const fmpq *)slot)->num != 0; }

static void rational_store(const arithmetic *self, void *stored, const void *slots, slong count)
{
    (void)self;
    for (slong k = 0; k < count; k++)
        fmpq_set((fmpq *)stored + k, (const fmpq *)slots + k);
}

static status exact_load(const arithmetic *self, void *slot, const void *stored)
{
    self->store(self, slot, stored, 1);
    return STATUS_OK;
}

static void rational_clear(void *slot)
{
    fmpz_clear(&((fmpq *)slot)->num);
    fmpz_clear(&((fmpq *)slot)->den);
}

void arithmetic_init_rationals(arithmetic *self)
{
    *self = (arithmetic){
        .slot_size = sizeof(fmpq),
        .stored_size = sizeof(fmpq),
        .scratch_size = no_scratch,
        .is_invertible = arithmetic_is_nonzero,
        .combine = rational_combine,
        .excludes_zero = rational_excludes_zero,
        .load = exact_load,
        .store = rational_store,
        .clear = rational_clear,
        .clear_stored = rational_clear,
    };
}

static ulong residue_of(const limb *value, int width, ulong modulus)
{
    /* Two's complement: the limbs above the top one are all ones, which is -1. */
    ulong residue = wide_is_negative(value, width) ? modulus - 1 : 0;
    for (int k = width - 1; k >= 0; k--)
        residue = (ulong)((((double_limb)residue << 64) | value[k]) % modulus);
    return residue;
}

static int residue_is_invertible(const arithmetic *self, const limb *value, int width)
{
    return residue_of(value, width, self->modulus) != 0;
}

static int residue_entry(const arithmetic *self, const stretch *terms, size_t distance, void *scratch, int width)
{
    (void)scratch;
    ulong modulus = self->modulus, sum = 0;
    for (int t = 0; t < terms->count; t++) {
        ulong factor = residue_of(terms->values + (t + 1) * width, width, modulus);
        sum = (ulong)(((double_limb)factor * *(const ulong *)(terms->operands[t] + distance) + sum) % modulus);
    }
    if (sum != 0)
        sum = (ulong)((double_limb)sum * n_invmod(residue_of(terms->values, width, modulus), modulus) % modulus);
    *(ulong *)(terms->results + distance) = sum;
    return 1;
}

static slong residue_combine(const arithmetic *self, const stretch *terms, void *scratch)
{
    return combine_steps(self, terms, scratch, terms->width, residue_is_invertible, residue_entry);
}

static int residue_excludes_zero(const void *slot) { return *(const ulong *)slot != 0; }

static void residue_store(const arithmetic *self, void *stored, const void *slots, slong count)
{
    memcpy(stored, slots, (size_t)count * self->slot_size);
}

void arithmetic_init_residues(arithmetic *self, ulong modulus)
{
    *self = (arithmetic){
        .slot_size = sizeof(ulong),
        .stored_size = sizeof(ulong),
        .modulus = modulus,
        .scratch_size = no_scratch,
        .is_invertible = residue_is_invertible,
        .combine = residue_combine,
        .excludes_zero = residue_excludes_zero,
        .load = exact_load,
        .store = residue_store,
    };
}
