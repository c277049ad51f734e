#include "space/columns.h"

#include "blocks.h"
#include "unroll/arithmetic.h"

static status combine_column(const arithmetic *numbers, char *slots, const column *target)
{
    int count = target->count, width = target->width;
    size_t scratch_size = numbers->scratch_size(numbers, count, width);
    char *scratch = malloc(scratch_size + (size_t)count * sizeof(char *));
    if (!scratch)
        return STATUS_OUT_OF_MEMORY;
    const char **operands = (const char **)(scratch + scratch_size);
    for (int t = 0; t < count; t++)
        operands[t] = slots + (size_t)target->sources[t] * numbers->slot_size;
    char *results = slots + (size_t)target->start * numbers->slot_size;
    stretch terms = {count, width, 0, (limb *)target->integers, operands, results, target->length};
    slong done = numbers->combine(numbers, &terms, scratch);
    free(scratch);
    return done == target->length ? STATUS_OK : STATUS_OVERFLOW;
}

status columns_fill(arb_struct *balls, slong length, const column *columns, slong count, slong bits, slong stored_bits,
                    control *watch)
{
    arithmetic numbers;
    arithmetic_init_balls(&numbers, bits, stored_bits);
    char *slots = block_of_zeros((size_t)length + 1, numbers.slot_size);
    status code = slots ? STATUS_OK : STATUS_OUT_OF_MEMORY;
    for (slong k = 0; code == STATUS_OK && k < length; k++)
        if (!arb_is_zero(balls + k))
            code = numbers.load(&numbers, slots + (size_t)k * numbers.slot_size, balls + k);
    for (const column *target = columns; code == STATUS_OK && target < columns + count; target++) {
        code = combine_column(&numbers, slots, target);
        for (slong k = target->start; k < target->start + target->length; k++)
            arb_zero(balls + k);
        const char *results = slots + (size_t)target->start * numbers.slot_size;
        numbers.store(&numbers, balls + target->start, results, target->length);
        atomic_fetch_add_explicit(&watch->done, target->length, memory_order_relaxed);
        if (control_should_stop(watch))
            code = STATUS_STOPPED;
    }
    free(slots);
    return code;
}
