#include "order.h"

#include <string.h>

/* The order compares a sequence of grades, each linear in the exponents apart from an offset for the component. */
__extension__ typedef __int128 grade;

static int count_grades(const ordered_ring *ring) { return ring->weight_rows + ring->size + 2; }

/* What one unit of a field adds to a grade. Field 0, the component, counts only in the last. */
static int64_t grade_weight(const ordered_ring *ring, int index, int field)
{
    if (index < ring->weight_rows)
        return field ? ring->weights[(size_t)index * ring->size + field - 1] : 0;
    if (index == ring->weight_rows)
        return field != 0;
    return -(field == count_grades(ring) - 1 - index);
}

static int64_t grade_offset(const ordered_ring *ring, int index, uint32_t component)
{
    return index < ring->weight_rows ? ring->offsets[(size_t)index * ring->components + component] : 0;
}

/* Whether `left` is larger, given that their grades before `first` are equal. */
static bool is_larger(const monomial_table *table, const uint64_t *left, const uint64_t *right, int first)
{
    const ordered_ring *ring = table->ring;
    for (int index = first; index <= ring->weight_rows; index++) {
        grade difference = (grade)grade_offset(ring, index, packed_field(table, left, 0)) -
                           grade_offset(ring, index, packed_field(table, right, 0));
        for (int field = 1; field <= ring->size; field++)
            difference += (grade)grade_weight(ring, index, field) *
                          ((int64_t)packed_field(table, left, field) - packed_field(table, right, field));
        if (difference)
            return difference > 0;
    }
    /* The packing puts the remaining grades in their order of importance. */
    int word = table->words - 1;
    while (word > 0 && left[word] == right[word])
        word--;
    return left[word] < right[word];
}

typedef struct {
    uint64_t key;  /* the first grades, as the digits of one number */
    monomial term; /* whose they are */
} keyed_monomial;

/* Within one set of monomials each grade has a narrow range, so that all or most of them fit in a word. */
typedef struct {
    int covered;      /* how many grades the key holds */
    uint64_t *units;  /* per field: what one unit adds to the key */
    uint64_t *starts; /* per component up to the highest: the key where all fields are 0 */
} key_layout;

static void plan_keys(key_layout *self, const monomial_table *table, const uint64_t *highest)
{
    const ordered_ring *ring = table->ring;
    uint32_t components = packed_field(table, highest, 0) + 1;
    uint64_t room = UINT64_MAX;
    for (int index = 0; index < count_grades(ring); self->covered = ++index) {
        grade least = grade_offset(ring, index, 0), most = least;
        for (uint32_t component = 1; component < components; component++) {
            int64_t offset = grade_offset(ring, index, component);
            least = offset < least ? offset : least;
            most = offset > most ? offset : most;
        }
        for (int field = 0; field <= ring->size; field++) {
            grade extreme = (grade)grade_weight(ring, index, field) * packed_field(table, highest, field);
            *(extreme < 0 ? &least : &most) += extreme;
        }
        if (most - least >= (grade)room)
            return;
        uint64_t radix = (uint64_t)(most - least) + 1;
        room /= radix;
        for (int field = 0; field <= ring->size; field++)
            self->units[field] = self->units[field] * radix + (uint64_t)grade_weight(ring, index, field);
        for (uint32_t component = 0; component < components; component++)
            self->starts[component] =
                self->starts[component] * radix + (uint64_t)(grade_offset(ring, index, component) - least);
    }
}

static void merge_runs(const monomial_table *table, int covered, keyed_monomial *target, const keyed_monomial *left,
                       const keyed_monomial *middle, const keyed_monomial *end)
{
    const keyed_monomial *right = middle;
    while (left < middle && right < end) {
        bool takes_left = left->key > right->key;
        if (__builtin_expect(left->key == right->key, 0))
            takes_left =
                is_larger(table, monomial_packed(table, left->term), monomial_packed(table, right->term), covered);
        *target++ = *(takes_left ? left : right);
        left += takes_left;
        right += !takes_left;
    }
    while (left < middle)
        *target++ = *left++;
    while (right < end)
        *target++ = *right++;
}

/* `source` has room for twice `count` entries. */
static status sort_by_keys(const monomial_table *table, const key_layout *layout, monomial *terms, size_t count,
                           keyed_monomial *source)
{
    keyed_monomial *target = source + count;
    for (size_t k = 0; k < count; k++) {
        const uint64_t *packed = monomial_packed(table, terms[k]);
        uint64_t key = layout->starts[packed_field(table, packed, 0)];
        for (int field = 0; field <= table->ring->size; field++)
            key += layout->units[field] * packed_field(table, packed, field);
        source[k] = (keyed_monomial){key, terms[k]};
    }
    for (size_t run = 1; run < count; run *= 2) {
        for (size_t start = 0; start < count; start += 2 * run) {
            size_t middle = start + run < count ? start + run : count,
                   end = middle + run < count ? middle + run : count;
            merge_runs(table, layout->covered, target + start, source + start, source + middle, source + end);
            if (start % 16384 == 0 && count > 16384)
                TRY(workspace_poll(table->space));
        }
        keyed_monomial *merged = target;
        target = source;
        source = merged;
    }
    for (size_t k = 0; k < count; k++)
        terms[k] = source[k].term;
    return STATUS_OK;
}

status monomials_sort(const monomial_table *table, monomial *terms, uint32_t count)
{
    uint64_t highest[table->words], units[table->ring->size + 1];
    memset(highest, 0, sizeof highest);
    memset(units, 0, sizeof units);
    for (uint32_t k = 0; k < count; k++)
        packed_lcm(table, highest, highest, monomial_packed(table, terms[k]));
    key_layout layout = {.units = units};
    keyed_monomial *keyed = NULL;
    TRY(ALLOCATE(table->space, layout.starts, packed_field(table, highest, 0) + 1));
    plan_keys(&layout, table, highest);
    status code = RESERVE(table->space, keyed, 2 * (size_t)count);
    if (!code)
        code = sort_by_keys(table, &layout, terms, count, keyed);
    workspace_free(table->space, keyed);
    workspace_free(table->space, layout.starts);
    return code;
}
