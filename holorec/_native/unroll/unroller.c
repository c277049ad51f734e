#include "unroll/unroller.h"

#include <stdlib.h>
#include <string.h>

#include "team.h"

/* Below this many entries a part of a layer does not repay handing it to another thread. */
#define SMALLEST_PART 32
#define SHARES_PER_THREAD 8
#define ENTRIES_BETWEEN_POLLS 64
#define CACHE_LINE 64
#define PREFETCHED_LINES 3

/* Where the operand of one term lies along the current run. */
typedef struct {
    slong first, end; /* the target's steps at which it is inside the orthant */
} operand_track;

/* One formula along the current run. */
typedef struct {
    formula_cursor cursor;  /* its coefficients */
    slong first, last;      /* the steps at which it holds */
    int has_tracks;         /* whether the next fields belong to this run */
    operand_track inner;    /* the steps at which all operands are inside the orthant */
    operand_track *tracks;  /* one for each term */
    uintptr_t *origins;     /* for each term, the address that its operand has at step 0, if it is there */
    uintptr_t *fronts;      /* the origins that lie furthest ahead in their runs */
    int front_count;        /* their number */
} formula_state;

/* The private state of one thread. */
typedef struct {
    formula_state *states;   /* one for each formula */
    const void **operands;   /* of the combination being formed */
    limb *coefficients;      /* of a residual being formed, then its divisor */
    void *residual;          /* a slot */
    void *scratch;           /* for the arithmetic */
    atomic_long claims[SHARES_PER_THREAD]; /* for each of its shares of a layer, the last pass that took it */
} worker;

struct unroller {
    unroll_task task;     /* what to do */
    slong window;         /* layers kept */
    slong layer_room;     /* slots for each of them */
    char *slots;          /* the kept layers, in rotation, and one more slot for the constant */
    int *chosen;          /* for each entry of the current layer, its formula or NO_FORMULA */
    int has_checks;       /* whether any formula is checked */
    team *crew;           /* the threads */
    worker *workers;      /* one for each of them */
    slong layer;          /* the degree being computed, or the next one */
    slong layer_size;     /* entries in that layer */
    slong first_rank;     /* rank of its first entry */
    long pass;            /* counts the walks over layers */
    slong next_seed;      /* the first seed value not passed yet */
    char *output;         /* stored form of the layer's first entry, or NULL */
    control *watch;       /* of the current call */
    atomic_int failure;   /* the first status other than STATUS_OK */
    pthread_mutex_t lock; /* guards the findings */
    finding *findings;    /* a growing array */
    slong finding_count;  /* its used length */
    slong finding_room;   /* its allocated length */
};

/* What to do at one entry, given by its run and its step along it. */
typedef void (*entry_action)(unroller *, worker *, const run *, slong step);

static void note_status(unroller *self, status code)
{
    int expected = STATUS_OK;
    if (code != STATUS_OK)
        atomic_compare_exchange_strong(&self->failure, &expected, (int)code);
}

static char *slot_at(const unroller *self, slong layer, slong position)
{
    return self->slots + (size_t)(layer % self->window * self->layer_room + position) * self->task.numbers.slot_size;
}

static char *constant_slot(const unroller *self) { return slot_at(self, 0, self->window * self->layer_room); }

static void add_finding(unroller *self, slong position, int number, const void *residual)
{
    pthread_mutex_lock(&self->lock);
    if (self->finding_count == self->finding_room) {
        slong room = 2 * self->finding_room + 16;
        finding *grown = realloc(self->findings, (size_t)room * sizeof *grown);
        if (grown) {
            self->findings = grown;
            self->finding_room = room;
        }
    }
    if (self->finding_count < self->finding_room) {
        finding *added = memset(&self->findings[self->finding_count++], 0, sizeof *added);
        added->rank = self->first_rank + position;
        added->formula = number;
        self->task.numbers.store(&self->task.numbers, &added->residual, residual);
    } else {
        note_status(self, STATUS_OUT_OF_MEMORY);
    }
    pthread_mutex_unlock(&self->lock);
}

static void enter_run(formula_state *state, const formula *source, const run *line, int size)
{
    state->cursor.step = NO_STEP;
    state->has_tracks = 0;
    state->first = 0;
    state->last = line->length - 1;
    for (int k = 0; k < size; k++) {
        /* The entry is index[k] at step 0. The last one rises with the step, and the one before it falls. */
        slong below = source->first[k] - line->index[k], above = source->last[k] - line->index[k];
        if (size > 1 && k >= size - 2) {
            state->first = larger(state->first, k == size - 1 ? below : -above);
            state->last = smaller(state->last, k == size - 1 ? above : -below);
        } else if (below > 0 || above < 0) {
            state->last = -1;
        }
    }
}

/* Moves the formula's cursor to the entry. Returns 0 if the formula does not hold there. */
static inline int formula_reach(const unroller *self, worker *hand, int number, const run *line, slong step)
{
    formula_state *state = &hand->states[number];
    if (step < state->first || step > state->last)
        return 0;
    formula_cursor_move(&state->cursor, &self->task.formulas[number], line, self->task.size, step);
    return 1;
}

static void lay_tracks(const unroller *self, formula_state *state, const formula *source, const run *line)
{
    int size = self->task.size;
    state->inner = (operand_track){0, line->length};
    state->front_count = 0;
    uintptr_t last_run = 0;
    for (int t = 0; t < source->term_count - source->has_constant; t++) {
        const slong *offset = source->offsets + t * size;
        slong shift = run_step_shift(size, offset);
        run shifted;
        run_shift(&shifted, line, size, offset);
        state->tracks[t] = (operand_track){-shift, shifted.length - shift};
        state->inner.first = larger(state->inner.first, -shift);
        state->inner.end = smaller(state->inner.end, shifted.length - shift);
        if (shifted.length == 0)
            continue;
        uintptr_t start = (uintptr_t)slot_at(self, self->layer + index_degree(offset, size), shifted.position);
        state->origins[t] = start + (size_t)shift * self->task.numbers.slot_size;
        if (start != last_run) /* the terms mostly come in falling order */
            state->fronts[state->front_count++] = state->origins[t];
        last_run = start;
    }
    state->has_tracks = 1;
}

/* Fills the worker's operands, from the target itself on. Entries outside the orthant count as 0. */
static inline void gather_operands(const unroller *self, worker *hand, int number, const run *line, slong step)
{
    const formula *source = &self->task.formulas[number];
    formula_state *state = &hand->states[number];
    if (!state->has_tracks)
        lay_tracks(self, state, source, line);
    int count = source->term_count - source->has_constant;
    size_t distance = (size_t)step * self->task.numbers.slot_size;
    size_t ahead = distance + 2 * self->task.numbers.slot_size;
    const uintptr_t *restrict origins = state->origins;
    const void **restrict operands = hand->operands;
    for (int t = 0; t < count; t++)
        operands[t] = (const void *)(origins[t] + distance);
    /* The processor cannot foresee so many streams that one instruction reads. */
    for (int k = 0; k < state->front_count; k++)
        for (int line_number = 0; line_number < PREFETCHED_LINES; line_number++)
            __builtin_prefetch((const void *)(state->fronts[k] + ahead + (size_t)line_number * CACHE_LINE));
    if (step < state->inner.first || step >= state->inner.end)
        for (int t = 0; t < count; t++)
            if (step < state->tracks[t].first || step >= state->tracks[t].end)
                operands[t] = NULL;
    if (source->has_constant)
        operands[count] = constant_slot(self);
}

static void store_entry(const unroller *self, slong position, const void *slot)
{
    const arithmetic *numbers = &self->task.numbers;
    if (self->output)
        numbers->store(numbers, self->output + (size_t)position * numbers->stored_size, slot);
}

/* Computes the entry from the first usable formula, and returns its number. While the layer is being
 * computed in parallel, it returns NO_FORMULA for a formula that needs other entries of the layer. */
static int apply_formula(unroller *self, worker *hand, const run *line, slong step, int in_parallel)
{
    const arithmetic *numbers = &self->task.numbers;
    for (int number = 0; number < self->task.formula_count; number++) {
        const formula *source = &self->task.formulas[number];
        const limb *values = hand->states[number].cursor.values;
        if (!formula_reach(self, hand, number, line, step) || !numbers->is_invertible(numbers, values, source->width))
            continue;
        if (in_parallel && !source->is_local)
            break;
        gather_operands(self, hand, number, line, step);
        combination terms = {source->term_count - 1, source->width, values + source->width, hand->operands + 1, values};
        void *slot = (void *)hand->operands[0];
        note_status(self, numbers->combine(numbers, slot, &terms, hand->scratch));
        store_entry(self, line->position + step, slot);
        return number;
    }
    return NO_FORMULA;
}

static void compute_if_local(unroller *self, worker *hand, const run *line, slong step)
{
    self->chosen[line->position + step] = apply_formula(self, hand, line, step, 1);
}

static void take_seed(unroller *self, worker *hand, slong position)
{
    const unroll_task *task = &self->task;
    const arithmetic *numbers = &task->numbers;
    void *slot = slot_at(self, self->layer, position);
    slong rank = self->first_rank + position;
    while (self->next_seed < task->seed_count && task->seed_ranks[self->next_seed] < rank)
        self->next_seed++;
    if (self->next_seed < task->seed_count && task->seed_ranks[self->next_seed] == rank) {
        const char *value = (const char *)task->seed_values + (size_t)self->next_seed * numbers->stored_size;
        note_status(self, numbers->load(numbers, slot, value));
    } else {
        limb one = 1;
        numbers->combine(numbers, slot, &(combination){.width = 1, .divisor = &one}, hand->scratch);
        add_finding(self, position, NO_FORMULA, slot);
    }
    store_entry(self, position, slot);
}

static void compute_if_left(unroller *self, worker *hand, const run *line, slong step)
{
    slong position = line->position + step;
    if (self->chosen[position] != NO_FORMULA)
        return;
    self->chosen[position] = apply_formula(self, hand, line, step, 0);
    if (self->chosen[position] == NO_FORMULA)
        take_seed(self, hand, position);
}

static void check_entry(unroller *self, worker *hand, const run *line, slong step)
{
    const arithmetic *numbers = &self->task.numbers;
    for (int number = 0; number < self->task.formula_count; number++) {
        const formula *source = &self->task.formulas[number];
        if (!source->is_checked || self->chosen[line->position + step] == number
            || !formula_reach(self, hand, number, line, step))
            continue;
        gather_operands(self, hand, number, line, step);
        size_t limbs = (size_t)source->term_count * (size_t)source->width;
        limb *one = hand->coefficients + limbs;
        memcpy(hand->coefficients, hand->states[number].cursor.values, limbs * sizeof(limb));
        mpn_neg(hand->coefficients, hand->coefficients, source->width);
        memset(one, 0, (size_t)source->width * sizeof(limb));
        one[0] = 1;
        combination terms = {source->term_count, source->width, hand->coefficients, hand->operands, one};
        note_status(self, numbers->combine(numbers, hand->residual, &terms, hand->scratch));
        if (numbers->excludes_zero(hand->residual))
            add_finding(self, line->position + step, number, hand->residual);
    }
}

static inline void walk(unroller *self, worker *hand, slong position, slong end, entry_action action)
{
    while (position < end) {
        run line;
        run_find(&line, self->task.size, self->layer, position);
        for (int number = 0; number < self->task.formula_count; number++)
            enter_run(&hand->states[number], &self->task.formulas[number], &line, self->task.size);
        for (; position < end && position < line.position + line.length; position++) {
            if (position % ENTRIES_BETWEEN_POLLS == 0 && control_should_stop(self->watch)) {
                note_status(self, STATUS_STOPPED);
                return;
            }
            action(self, hand, &line, position - line.position);
        }
    }
}

/* Each thread begins with its own part of the layer, whose operands its cache still holds from the layers before.
 * Then it helps the others from the far end of theirs, which evens out entries of unequal cost. */
static inline void walk_shares(unroller *self, int member, entry_action action)
{
    int count = SHARES_PER_THREAD * team_size(self->crew), own = SHARES_PER_THREAD * member;
    for (int k = 0; k < count; k++) {
        int share = (own + (k < SHARES_PER_THREAD ? k : count + SHARES_PER_THREAD - 1 - k)) % count;
        atomic_long *claim = &self->workers[share / SHARES_PER_THREAD].claims[share % SHARES_PER_THREAD];
        if (atomic_load(claim) != self->pass && atomic_exchange(claim, self->pass) != self->pass)
            walk(self, &self->workers[member], self->layer_size * share / count, self->layer_size * (share + 1) / count,
                 action);
    }
}

static void compute_shares(void *context, long item, int member)
{
    (void)item;
    walk_shares(context, member, compute_if_local);
}

static void check_shares(void *context, long item, int member)
{
    (void)item;
    walk_shares(context, member, check_entry);
}

static inline void walk_layer(unroller *self, team_task shared, entry_action action)
{
    int members = team_size(self->crew);
    if (atomic_load(&self->failure) != STATUS_OK)
        return;
    self->pass++;
    if (members > 1 && self->layer_size >= 2 * SMALLEST_PART)
        team_run(self->crew, shared, self, members);
    else
        walk(self, self->workers, 0, self->layer_size, action);
}

/* The entries that are left need each other, so one thread takes them in order. */
static void finish_layer(unroller *self)
{
    slong first = 0, end = self->layer_size;
    while (first < end && self->chosen[first] != NO_FORMULA)
        first++;
    while (first < end && self->chosen[end - 1] != NO_FORMULA)
        end--;
    if (atomic_load(&self->failure) == STATUS_OK)
        walk(self, self->workers, first, end, compute_if_left);
}

static status compute_layer(unroller *self)
{
    self->layer_size = lattice_layer_size(self->task.size, self->layer);
    walk_layer(self, compute_shares, compute_if_local);
    finish_layer(self);
    if (self->has_checks)
        walk_layer(self, check_shares, check_entry);
    return (status)atomic_load(&self->failure);
}

status unroller_advance(unroller *self, slong degree, void *output, int stop_at_finding, control *watch)
{
    self->output = output;
    self->watch = watch;
    status code = (status)atomic_load(&self->failure);
    while (code == STATUS_OK && self->layer <= degree && self->layer <= self->task.degree) {
        code = compute_layer(self);
        self->layer++;
        self->first_rank += self->layer_size;
        if (self->output)
            self->output += (size_t)self->layer_size * self->task.numbers.stored_size;
        atomic_store_explicit(&watch->done, self->first_rank, memory_order_relaxed);
        if (code == STATUS_OK && stop_at_finding && self->finding_count > 0)
            code = STATUS_FAILED;
    }
    return code;
}

const finding *unroller_findings(const unroller *self, slong *count)
{
    *count = self->finding_count;
    return self->findings;
}

/* Zeroed memory on cache lines of its own, since different threads write to neighbouring blocks. */
static void *allocate_private(size_t bytes)
{
    bytes = (bytes / CACHE_LINE + 1) * CACHE_LINE;
    void *block = aligned_alloc(CACHE_LINE, bytes);
    return block ? memset(block, 0, bytes) : NULL;
}

static int worker_init(worker *hand, const unroll_task *task)
{
    size_t count = (size_t)task->formula_count;
    int terms = 1, width = 1;
    hand->states = allocate_private(count * sizeof *hand->states);
    if (!hand->states)
        return 0;
    for (size_t number = 0; number < count; number++) {
        const formula *source = &task->formulas[number];
        terms = source->term_count > terms ? source->term_count : terms;
        width = source->width > width ? source->width : width;
        formula_state *state = &hand->states[number];
        state->cursor.values = allocate_private(formula_cursor_limbs(source) * sizeof(limb));
        state->tracks = allocate_private((size_t)source->term_count * sizeof *state->tracks);
        state->origins = allocate_private((size_t)source->term_count * sizeof *state->origins);
        state->fronts = allocate_private((size_t)source->term_count * sizeof *state->fronts);
        if (!state->cursor.values || !state->tracks || !state->origins || !state->fronts)
            return 0;
    }
    hand->operands = allocate_private((size_t)terms * sizeof *hand->operands);
    hand->coefficients = allocate_private((size_t)(terms + 1) * (size_t)width * sizeof(limb));
    hand->residual = allocate_private(task->numbers.slot_size);
    hand->scratch = allocate_private(task->numbers.scratch_size(&task->numbers, terms, width));
    return hand->operands && hand->coefficients && hand->residual && hand->scratch;
}

static void worker_clear(worker *hand, const unroll_task *task)
{
    for (int number = 0; hand->states && number < task->formula_count; number++) {
        free(hand->states[number].cursor.values);
        free(hand->states[number].tracks);
        free(hand->states[number].origins);
        free(hand->states[number].fronts);
    }
    free(hand->states);
    free(hand->operands);
    free(hand->coefficients);
    free(hand->residual);
    free(hand->scratch);
}

unroller *unroller_new(const unroll_task *task)
{
    unroller *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    self->task = *task;
    pthread_mutex_init(&self->lock, NULL);
    self->window = 1;
    for (const formula *source = task->formulas; source < task->formulas + task->formula_count; source++) {
        self->has_checks |= source->is_checked;
        for (int t = 0; t < source->term_count; t++) {
            slong depth = -index_degree(source->offsets + t * task->size, task->size);
            if (depth >= self->window)
                self->window = (depth < task->degree ? depth : task->degree) + 1;
        }
    }
    self->layer_room = lattice_layer_size(task->size, task->degree);
    slong useful_threads = self->layer_room / SMALLEST_PART;
    self->crew = team_new(task->threads < useful_threads ? task->threads : (int)useful_threads);
    self->slots = calloc((size_t)(self->window * self->layer_room + 1), task->numbers.slot_size);
    self->chosen = calloc((size_t)self->layer_room, sizeof *self->chosen);
    self->workers = self->crew ? calloc((size_t)team_size(self->crew), sizeof *self->workers) : NULL;
    int ready = self->slots && self->chosen && self->workers;
    for (int member = 0; ready && member < team_size(self->crew); member++)
        ready = worker_init(&self->workers[member], task);
    if (!ready) {
        unroller_free(self);
        return NULL;
    }
    note_status(self, task->numbers.load(&task->numbers, constant_slot(self), task->constant));
    return self;
}

void unroller_free(unroller *self)
{
    if (!self)
        return;
    const arithmetic *numbers = &self->task.numbers;
    for (int member = 0; self->workers && member < team_size(self->crew); member++)
        worker_clear(&self->workers[member], &self->task);
    for (slong k = 0; numbers->clear && self->slots && k <= self->window * self->layer_room; k++)
        numbers->clear(slot_at(self, 0, k));
    for (slong k = 0; numbers->clear_stored && k < self->finding_count; k++)
        numbers->clear_stored(&self->findings[k].residual);
    team_free(self->crew);
    pthread_mutex_destroy(&self->lock);
    free(self->findings);
    free(self->workers);
    free(self->chosen);
    free(self->slots);
    free(self);
}
