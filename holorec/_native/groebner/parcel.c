#include "parcel.h"

/* The first word. It tells other layouts and other byte orders apart; change it whenever the layout changes. */
#define PARCEL_MARK 0x686f6c6f72656301

/* One description of the layout serves both directions. */
typedef struct {
    workspace *space;       /* owns what is written, and the arrays that are read */
    const uint64_t *source; /* the parcel to read; NULL when writing */
    size_t source_count;    /* its words */
    uint64_t *target;       /* the parcel written so far */
    size_t position;        /* words read or written */
} stream;

static status move_bytes(stream *self, void *data, size_t bytes)
{
    size_t words = (bytes + sizeof(uint64_t) - 1) / sizeof(uint64_t);
    if (!words)
        return STATUS_OK;
    if (!self->source) {
        TRY(RESERVE(self->space, self->target, self->position + words));
        self->target[self->position + words - 1] = 0;
        memcpy(self->target + self->position, data, bytes);
    } else if (words <= self->source_count - self->position) {
        memcpy(data, self->source + self->position, bytes);
    } else {
        return STATUS_FAILED;
    }
    self->position += words;
    return STATUS_OK;
}

#define MOVE(self, field) move_bytes(self, &(field), sizeof(field))
#define MAKE_ROOM(self, array, count) ((self)->source ? ALLOCATE((self)->space, array, count) : STATUS_OK)
#define MOVE_ARRAY(self, array, count) \
    (MAKE_ROOM(self, array, count) ? STATUS_OUT_OF_MEMORY : move_bytes(self, array, (count) * sizeof *(array)))

/* A small integer is its own word. A large one is its signed length, its limbs and a zero limb. */
static status move_integer(stream *self, fmpz *value)
{
    integer_view view = integer_view_of(value);
    slong length = view.is_negative ? -(slong)view.size : (slong)view.size;
    limb zero = 0;
    TRY(MOVE(self, length));
    if (!length)
        return MOVE(self, *value);
    if (!self->source) {
        TRY(move_bytes(self, (void *)view.limbs, view.size * sizeof(limb)));
        return MOVE(self, zero);
    }
    size_t words = (size_t)(length < 0 ? -length : length) + 1;
    if (words > self->source_count - self->position)
        return STATUS_FAILED;
    fmpz_set_signed_ui_array(value, (const limb *)self->source + self->position, (slong)words);
    self->position += words;
    if (length < 0)
        fmpz_neg(value, value);
    return STATUS_OK;
}

static status move_integers(stream *self, fmpz *values, size_t count)
{
    for (size_t k = 0; k < count; k++)
        TRY(move_integer(self, &values[k]));
    return workspace_poll(self->space);
}

static status move_shape(stream *self, shape *polynomial, bool is_needed)
{
    size_t recipe_length = is_needed ? polynomial->recipe_length : 0;
    TRY(MOVE(self, polynomial->length));
    TRY(MOVE(self, polynomial->parent));
    if (polynomial->parent == NONE)
        return MOVE_ARRAY(self, polynomial->terms, polynomial->length);
    TRY(MOVE(self, recipe_length));
    if (self->source)
        polynomial->recipe_length = recipe_length;
    return MOVE_ARRAY(self, polynomial->recipe, recipe_length);
}

/* Each count is set only once its array exists, so that a store can be cleared after any failure. */
static status move_store(stream *self, shape_store *store, const bool *is_needed)
{
    uint32_t count = store->count, factor_count = store->factor_count;
    TRY(MOVE(self, count));
    TRY(MAKE_ROOM(self, store->shapes, count));
    store->count = count;
    for (uint32_t k = 0; k < count; k++)
        TRY(move_shape(self, &store->shapes[k], is_needed && is_needed[k]));
    TRY(MOVE(self, factor_count));
    TRY(MAKE_ROOM(self, store->factors, factor_count));
    store->factor_count = factor_count;
    return move_integers(self, store->factors, factor_count);
}

static status move_generator(stream *self, domain *integers, uint32_t index)
{
    uint32_t length = integers->store->shapes[index].length;
    if (!self->source)
        return move_integers(self, integers->coefficients[index], length);
    fmpz *values;
    TRY(ALLOCATE(self->space, values, length));
    status code = move_integers(self, values, length);
    if (!code)
        code = domain_load(integers, index, values);
    integers_free(self->space, values, length);
    return code;
}

static status move_step(stream *self, trace_step *step)
{
    matrix *source = &step->source;
    TRY(MOVE(self, step->found));
    TRY(MOVE(self, source->reducer_count));
    TRY(MOVE(self, source->column_count));
    TRY(MOVE(self, source->row_count));
    TRY(MOVE(self, source->keeps_heads));
    TRY(MOVE(self, source->entry_count));
    TRY(MOVE_ARRAY(self, source->reducers, source->reducer_count));
    TRY(MOVE_ARRAY(self, source->rows, source->row_count));
    TRY(MOVE_ARRAY(self, source->entries, source->entry_count));
    return MOVE_ARRAY(self, source->monomials, source->column_count);
}

static status move_plan(stream *self, replay_plan *plan, const bool *is_needed)
{
    uint64_t mark = PARCEL_MARK;
    uint32_t step_count = plan->steps->count;
    TRY(MOVE(self, mark));
    if (mark != PARCEL_MARK)
        return STATUS_FAILED;
    TRY(move_store(self, plan->store, is_needed));
    TRY(MOVE(self, plan->generator_count));
    for (uint32_t k = 0; k < plan->generator_count; k++)
        TRY(move_generator(self, plan->integers, k));
    TRY(MOVE(self, step_count));
    TRY(MAKE_ROOM(self, plan->steps->steps, step_count));
    plan->steps->count = step_count;
    for (uint32_t k = 0; k < step_count; k++)
        TRY(move_step(self, &plan->steps->steps[k]));
    TRY(MOVE(self, plan->wanted_count));
    return MOVE_ARRAY(self, plan->wanted, plan->wanted_count);
}

/* Most products served only rows that reduced to zero. */
static void mark_needed(const replay_plan *plan, bool *is_needed)
{
    for (uint32_t step = 0; step < plan->steps->count; step++) {
        const matrix *source = &plan->steps->steps[step].source;
        for (uint32_t k = 0; k < source->reducer_count; k++)
            is_needed[source->reducers[k].polynomial] = true;
        for (uint32_t k = 0; k < source->row_count; k++)
            is_needed[source->rows[k].polynomial] = true;
    }
    for (uint32_t k = plan->store->count; k--;)
        if (is_needed[k] && plan->store->shapes[k].parent != NONE)
            is_needed[plan->store->shapes[k].parent] = true;
}

status parcel_pack(replay_plan *plan, uint64_t **words, size_t *word_count)
{
    stream writer = {.space = plan->store->space};
    bool *is_needed;
    TRY(ALLOCATE(writer.space, is_needed, plan->store->count));
    mark_needed(plan, is_needed);
    status code = move_plan(&writer, plan, is_needed);
    workspace_free(writer.space, is_needed);
    *words = writer.target;
    *word_count = writer.position;
    return code;
}

static size_t residues_of(const replay_plan *plan, size_t position)
{
    return (size_t)plan->store->shapes[plan->wanted[position]].length * LANES;
}

size_t replay_plan_residues(const replay_plan *plan, size_t first)
{
    size_t count = 0;
    for (size_t k = first; k < plan->wanted_count; k++)
        count += residues_of(plan, k);
    return count;
}

status replay_plan_adopt(const replay_plan *plan, size_t first, const uint32_t *residues, domain *image)
{
    for (size_t k = first; k < plan->wanted_count; residues += residues_of(plan, k++)) {
        uint32_t *copy;
        TRY(ALLOCATE(image->space, copy, residues_of(plan, k)));
        memcpy(copy, residues, residues_of(plan, k) * sizeof *copy);
        TRY(domain_adopt(image, plan->wanted[k], &(sparse_row){.coefficients = copy}));
    }
    return STATUS_OK;
}

static status replay_image(const replay_plan *plan, const replay_order *order, size_t index)
{
    domain image;
    domain_init_modular(&image, plan->store, order->primes + index * LANES, LANES);
    image.origin = plan->integers;
    status code = trace_replay(plan->steps, &image, false);
    order->is_lucky[index] = !code;
    uint32_t *residues = order->residues + index * order->residue_count;
    for (size_t k = order->first_wanted; !code && k < plan->wanted_count; residues += residues_of(plan, k++))
        memcpy(residues, image.coefficients[plan->wanted[k]], residues_of(plan, k) * sizeof *residues);
    domain_clear(&image);
    return code == STATUS_FAILED ? STATUS_OK : code;
}

status parcel_replay(const replay_order *order, workspace *space)
{
    shape_store store = {.space = space};
    domain integers;
    trace steps = {0};
    replay_plan plan = {.store = &store, .integers = &integers, .steps = &steps};
    stream reader = {.space = space, .source = order->parcel, .source_count = order->parcel_words};
    domain_init_exact(&integers, &store, 0);
    status code = move_plan(&reader, &plan, NULL);
    if (!code && replay_plan_residues(&plan, order->first_wanted) != order->residue_count)
        code = STATUS_FAILED;
    for (size_t k = 0; !code && k < order->image_count; k++)
        code = replay_image(&plan, order, k);
    workspace_free(space, plan.wanted);
    trace_clear(&steps, space);
    domain_clear(&integers);
    shape_store_clear(&store);
    return code;
}
