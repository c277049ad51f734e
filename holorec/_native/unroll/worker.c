#include "unroll/worker.h"

#include <stdlib.h>
#include <string.h>

#define CACHE_LINE 64

/* Where the operand of one term lies along the current run. */
typedef struct {
    slong first, end; /* the target's steps at which it is inside the orthant */
    uintptr_t origin; /* the address that it would have at step 0 */
} operand_track;

/* One formula along a run. */
typedef struct {
    long visit;            /* the worker's count of runs when the next fields were set */
    formula_cursor cursor; /* its coefficients */
    slong first, end;      /* the steps at which it holds */
    int has_tracks;        /* whether the next field is filled in */
    operand_track *tracks; /* one for each term but a constant one */
} formula_state;

struct worker {
    const unroll_task *task; /* what to do */
    const window *layers;    /* the entries */
    const run *line;         /* the current run */
    long visit;              /* counts the runs entered */
    const char **operands;   /* of the stretch being formed, from its target on */
    limb *coefficients;      /* of a residual being formed */
    void *residual;          /* a slot */
    void *scratch;           /* for the arithmetic */
    formula_state states[];  /* one for each formula */
};

void worker_enter(worker *self, const run *line)
{
    self->line = line;
    self->visit++;
}

/* Most runs need only a few of the formulas, so a state is brought up to date when it is asked for. */
static inline formula_state *state_of(worker *self, int number)
{
    formula_state *state = &self->states[number];
    if (state->visit == self->visit)
        return state;
    const formula *source = &self->task->formulas[number];
    const slong *index = self->line->index;
    slong first = 0, last = self->line->length - 1;
    int fixed = self->task->size > 1 ? self->task->size - 2 : 1;
    if (self->task->size > 1) {
        /* The last entry of the index is the step, and the one before it falls as much. */
        first = larger(larger(first, source->first[fixed + 1]), index[fixed] - source->last[fixed]);
        last = smaller(smaller(last, source->last[fixed + 1]), index[fixed] - source->first[fixed]);
    }
    for (int k = 0; k < fixed; k++)
        if (index[k] < source->first[k] || index[k] > source->last[k])
            last = -1;
    state->visit = self->visit;
    state->cursor.step = NO_STEP;
    state->first = first;
    state->end = last < first ? 0 : last + 1;
    state->has_tracks = 0;
    return state;
}

static inline void reach(const worker *self, formula_state *state, const formula *source, slong step)
{
    if (state->cursor.step != step)
        formula_cursor_move(&state->cursor, source, self->line, self->task->size, step);
}

ALWAYS_INLINE void lay_tracks(const worker *self, operand_track *restrict tracks, const formula *source, int size)
{
    for (int t = 0; t < source->term_count - source->has_constant; t++) {
        landing place = run_shift(self->line, size, source->offsets + t * size);
        uintptr_t layer = place.end > 0 ? (uintptr_t)window_layer(self->layers, place.rise) : 0;
        tracks[t] = (operand_track){place.first, place.end, layer + (size_t)place.origin * self->layers->slot_size};
    }
}

/* Fills in the operands at `step`. Returns the step, up to `end`, at which one enters or leaves the orthant. */
static slong gather_operands(worker *self, formula_state *state, const formula *source, slong step, slong end)
{
    int size = self->task->size, count = source->term_count - source->has_constant;
    if (!state->has_tracks) {
        /* Constant sizes let the compiler unroll the common cases. */
        if (size == 2)
            lay_tracks(self, state->tracks, source, 2);
        else if (size == 3)
            lay_tracks(self, state->tracks, source, 3);
        else
            lay_tracks(self, state->tracks, source, size);
        state->has_tracks = 1;
    }
    size_t distance = (size_t)step * self->layers->slot_size;
    const char **restrict operands = self->operands, *zeros = window_zeros(self->layers);
    for (int t = 0; t < count; t++) {
        const operand_track *track = &state->tracks[t];
        operands[t] = zeros;
        if (step < track->first) {
            end = smaller(end, track->first);
        } else if (step < track->end) {
            operands[t] = (const char *)(track->origin + distance);
            end = smaller(end, track->end);
        }
    }
    if (source->has_constant)
        operands[count] = window_constants(self->layers);
    return end;
}

static slong apply_formula(worker *self, formula_state *state, const formula *source, slong step, slong end)
{
    const arithmetic *numbers = &self->task->numbers;
    formula_cursor *cursor = &state->cursor;
    int moves = end - step > 1 && formula_cursor_prepare(cursor, source, self->line, self->task->size, end - step);
    end = gather_operands(self, state, source, step, moves ? smaller(end, step + self->layers->longest) : step + 1);
    stretch terms = {source->term_count - 1, source->width, moves ? cursor->orders : 0, cursor->values,
                     self->operands + 1, (char *)self->operands[0], end - step};
    slong done = numbers->combine(numbers, &terms, self->scratch);
    if (moves)
        cursor->step += done;
    return done;
}

slong worker_compute(worker *self, slong step, slong end, int only_local, int *number)
{
    const arithmetic *numbers = &self->task->numbers;
    *number = NO_FORMULA;
    /* Each formula that is passed over brings `end` down to where it might serve. */
    for (int tried = 0; tried < self->task->formula_count; tried++) {
        const formula *source = &self->task->formulas[tried];
        formula_state *state = state_of(self, tried);
        if (step >= state->end)
            continue;
        if (step < state->first) {
            end = smaller(end, state->first);
            continue;
        }
        if (only_local && !source->is_local)
            return smaller(end, state->end) - step;
        reach(self, state, source, step);
        if (numbers->is_invertible(numbers, state->cursor.values, source->width)) {
            *number = tried;
            return apply_formula(self, state, source, step, smaller(end, state->end));
        }
        end = step + 1;
    }
    return end - step;
}

status worker_check(worker *self, int number, slong step, const void **residual)
{
    const arithmetic *numbers = &self->task->numbers;
    const formula *source = &self->task->formulas[number];
    formula_state *state = state_of(self, number);
    *residual = NULL;
    if (step < state->first || step >= state->end)
        return STATUS_OK;
    reach(self, state, source, step);
    gather_operands(self, state, source, step, step + 1);
    size_t bytes = (size_t)source->width * sizeof(limb);
    limb *one = memset(self->coefficients, 0, bytes), *factors = one + source->width;
    one[0] = 1;
    memcpy(factors, state->cursor.values, (size_t)source->term_count * bytes);
    mpn_neg(factors, factors, source->width);
    stretch terms = {source->term_count, source->width, 0, one, self->operands, self->residual, 1};
    *residual = self->residual;
    return numbers->combine(numbers, &terms, self->scratch) < 0 ? STATUS_OVERFLOW : STATUS_OK;
}

void worker_set_zero(worker *self, void *slot)
{
    limb one = 1;
    stretch no_terms = {.width = 1, .values = &one, .results = slot, .steps = 1};
    self->task->numbers.combine(&self->task->numbers, &no_terms, self->scratch);
}

/* Zeroed memory on cache lines of its own, since different threads write to neighbouring blocks. */
static void *allocate_private(size_t bytes)
{
    bytes = (bytes / CACHE_LINE + 1) * CACHE_LINE;
    void *block = aligned_alloc(CACHE_LINE, bytes);
    return block ? memset(block, 0, bytes) : NULL;
}

worker *worker_new(const unroll_task *task, const window *layers)
{
    worker *self = allocate_private(sizeof *self + (size_t)task->formula_count * sizeof *self->states);
    if (!self)
        return NULL;
    self->task = task;
    self->layers = layers;
    int terms = 1, width = 1, is_ready = 1;
    for (int number = 0; number < task->formula_count; number++) {
        const formula *source = &task->formulas[number];
        formula_state *state = &self->states[number];
        terms = (int)larger(terms, source->term_count);
        width = (int)larger(width, source->width);
        state->cursor.values = allocate_private(formula_cursor_limbs(source) * sizeof(limb));
        state->tracks = allocate_private((size_t)source->term_count * sizeof *state->tracks);
        is_ready &= state->cursor.values && state->tracks;
    }
    self->operands = allocate_private((size_t)terms * sizeof *self->operands);
    self->coefficients = allocate_private((size_t)(terms + 1) * (size_t)width * sizeof(limb));
    self->residual = allocate_private(task->numbers.slot_size);
    self->scratch = allocate_private(task->numbers.scratch_size(&task->numbers, terms, width));
    if (is_ready && self->operands && self->coefficients && self->residual && self->scratch)
        return self;
    worker_free(self);
    return NULL;
}

void worker_free(worker *self)
{
    if (!self)
        return;
    for (int number = 0; number < self->task->formula_count; number++) {
        free(self->states[number].cursor.values);
        free(self->states[number].tracks);
    }
    if (self->residual && self->task->numbers.clear)
        self->task->numbers.clear(self->residual);
    free(self->operands);
    free(self->coefficients);
    free(self->residual);
    free(self->scratch);
    free(self);
}
