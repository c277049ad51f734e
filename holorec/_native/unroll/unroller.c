#include "unroll/unroller.h"

#include <stdlib.h>
#include <string.h>

#include "team.h"
#include "unroll/worker.h"

/* Below this many entries a part of a layer does not repay handing it to another thread. */
#define SMALLEST_PART 32
#define SHARES_PER_THREAD 8
#define LONGEST_STRETCH 64
#define ENTRIES_BETWEEN_POLLS 64

/* One thread. */
typedef struct {
    worker *hand;                          /* its private state */
    slong until_poll;                      /* the entries that it may do before it polls */
    atomic_long claims[SHARES_PER_THREAD]; /* for each of its shares of a layer, the last pass that took it */
    char gap[64];                          /* keeps the next member off these cache lines */
} member_state;

/* Deals with the steps of a run from `step` on and before `end`, or with the first few. Returns how many. */
typedef slong (*run_action)(unroller *, worker *, const run *, slong step, slong end);

struct unroller {
    unroll_task task;      /* what to do */
    window layers;         /* the entries that are kept */
    int *chosen;           /* for each entry of the current layer, its formula or NO_FORMULA */
    int has_checks;        /* whether any formula is checked */
    team *crew;            /* the threads */
    member_state *members; /* one for each of them */
    slong layer;           /* the degree being computed, or the next one */
    slong layer_size;      /* entries in that layer */
    slong first_rank;      /* rank of its first entry */
    long pass;             /* counts the walks over layers that threads share */
    run_action action;     /* that of the current one */
    slong next_seed;       /* the first seed value not passed yet */
    char *output;          /* stored form of the layer's first entry, or NULL */
    control *watch;        /* of the current call */
    atomic_int failure;    /* the first status other than STATUS_OK */
    pthread_mutex_t lock;  /* guards the findings */
    finding *findings;     /* a growing array */
    slong finding_count;   /* its used length */
    slong finding_room;    /* its allocated length */
};

static void note_status(unroller *self, status code)
{
    int expected = STATUS_OK;
    if (code != STATUS_OK)
        atomic_compare_exchange_strong(&self->failure, &expected, (int)code);
}

static char *slot_at(const unroller *self, slong position)
{
    return window_layer(&self->layers, 0) + (size_t)position * self->layers.slot_size;
}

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
        self->task.numbers.store(&self->task.numbers, &added->residual, residual, 1);
    } else {
        note_status(self, STATUS_OUT_OF_MEMORY);
    }
    pthread_mutex_unlock(&self->lock);
}

static void store_entries(const unroller *self, slong position, slong count)
{
    const arithmetic *numbers = &self->task.numbers;
    if (self->output)
        numbers->store(numbers, self->output + (size_t)position * numbers->stored_size, slot_at(self, position), count);
}

static void take_seed(unroller *self, worker *hand, slong position)
{
    const unroll_task *task = &self->task;
    const arithmetic *numbers = &task->numbers;
    void *slot = slot_at(self, position);
    slong rank = self->first_rank + position;
    while (self->next_seed < task->seed_count && task->seed_ranks[self->next_seed] < rank)
        self->next_seed++;
    if (self->next_seed < task->seed_count && task->seed_ranks[self->next_seed] == rank) {
        const char *value = (const char *)task->seed_values + (size_t)self->next_seed * numbers->stored_size;
        note_status(self, numbers->load(numbers, slot, value));
    } else {
        worker_set_zero(hand, slot);
        add_finding(self, position, NO_FORMULA, slot);
    }
    store_entries(self, position, 1);
}

static slong compute(unroller *self, worker *hand, const run *line, slong step, slong end, int only_local)
{
    int number;
    slong position = line->position + step, count = worker_compute(hand, step, end, only_local, &number);
    if (count < 0) {
        note_status(self, STATUS_OVERFLOW);
        return end - step;
    }
    if (number != NO_FORMULA) {
        store_entries(self, position, count);
    } else if (!only_local) {
        take_seed(self, hand, position);
        count = 1;
    }
    for (slong k = position; k < position + count; k++)
        self->chosen[k] = number;
    return count;
}

static slong compute_any(unroller *self, worker *hand, const run *line, slong step, slong end)
{
    return compute(self, hand, line, step, end, 0);
}

static slong compute_local(unroller *self, worker *hand, const run *line, slong step, slong end)
{
    return compute(self, hand, line, step, end, 1);
}

static slong compute_left(unroller *self, worker *hand, const run *line, slong step, slong end)
{
    const int *chosen = self->chosen + line->position;
    int is_left = chosen[step] == NO_FORMULA;
    slong alike = step + 1;
    for (end = is_left ? smaller(end, step + LONGEST_STRETCH) : end; alike < end; alike++)
        if ((chosen[alike] == NO_FORMULA) != is_left)
            break;
    return is_left ? compute_any(self, hand, line, step, alike) : alike - step;
}

static slong check_entry(unroller *self, worker *hand, const run *line, slong step, slong end)
{
    (void)end;
    for (int number = 0; number < self->task.formula_count; number++) {
        if (!self->task.formulas[number].is_checked || self->chosen[line->position + step] == number)
            continue;
        const void *residual;
        note_status(self, worker_check(hand, number, step, &residual));
        if (residual && self->task.numbers.excludes_zero(residual))
            add_finding(self, line->position + step, number, residual);
    }
    return 1;
}

static void walk(unroller *self, member_state *member, slong position, slong end, run_action action)
{
    run line;
    run_find(&line, self->task.size, self->layer, position);
    worker_enter(member->hand, &line);
    while (position < end && atomic_load_explicit(&self->failure, memory_order_relaxed) == STATUS_OK) {
        if (position == line.position + line.length) {
            run_next(&line, self->task.size);
            worker_enter(member->hand, &line);
        }
        slong count = action(self, member->hand, &line, position - line.position,
                             smaller(end - line.position, line.length));
        position += count;
        if ((member->until_poll -= count) < 0) {
            member->until_poll = ENTRIES_BETWEEN_POLLS;
            if (control_should_stop(self->watch))
                note_status(self, STATUS_STOPPED);
        }
    }
}

/* Each thread begins with its own part of the layer, whose operands its cache still holds from the layers before.
 * Then it helps the others from the far end of theirs, which evens out entries of unequal cost. */
static void walk_shares(void *context, long item, int member)
{
    (void)item;
    unroller *self = context;
    int count = SHARES_PER_THREAD * team_size(self->crew), own = SHARES_PER_THREAD * member;
    for (int k = 0; k < count; k++) {
        int share = (own + (k < SHARES_PER_THREAD ? k : count + SHARES_PER_THREAD - 1 - k)) % count;
        atomic_long *claim = &self->members[share / SHARES_PER_THREAD].claims[share % SHARES_PER_THREAD];
        if (atomic_load(claim) != self->pass && atomic_exchange(claim, self->pass) != self->pass)
            walk(self, &self->members[member], self->layer_size * share / count, self->layer_size * (share + 1) / count,
                 self->action);
    }
}

static void walk_together(unroller *self, run_action action)
{
    self->pass++;
    self->action = action;
    team_run(self->crew, walk_shares, self, team_size(self->crew));
}

static status compute_layer(unroller *self)
{
    self->layer_size = lattice_layer_size(self->task.size, self->layer);
    if (team_size(self->crew) > 1 && self->layer_size >= 2 * SMALLEST_PART) {
        walk_together(self, compute_local);
        /* The entries that are left need each other, so one thread takes them in order. */
        walk(self, self->members, 0, self->layer_size, compute_left);
        if (self->has_checks)
            walk_together(self, check_entry);
    } else {
        walk(self, self->members, 0, self->layer_size, compute_any);
        if (self->has_checks)
            walk(self, self->members, 0, self->layer_size, check_entry);
    }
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
        self->layers.current = self->layers.current + 1 < self->layers.depth ? self->layers.current + 1 : 0;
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

unroller *unroller_new(const unroll_task *task)
{
    unroller *self = calloc(1, sizeof *self);
    if (!self)
        return NULL;
    self->task = *task;
    pthread_mutex_init(&self->lock, NULL);
    slong depth = 0, room = lattice_layer_size(task->size, task->degree);
    int has_constants = 0;
    for (const formula *source = task->formulas; source < task->formulas + task->formula_count; source++) {
        self->has_checks |= source->is_checked;
        has_constants |= source->has_constant;
        for (int t = 0; t < source->term_count; t++)
            depth = larger(depth, -index_degree(source->offsets + t * task->size, task->size));
    }
    window *layers = &self->layers;
    *layers = (window){.slot_size = task->numbers.slot_size, .depth = smaller(depth, task->degree) + 1, .room = room,
                       .longest = smaller(room, LONGEST_STRETCH)};
    layers->slots = calloc((size_t)window_slot_count(layers), layers->slot_size);
    self->chosen = calloc((size_t)room, sizeof *self->chosen);
    self->crew = team_new((int)smaller(task->threads, room / SMALLEST_PART));
    self->members = self->crew ? calloc((size_t)team_size(self->crew), sizeof *self->members) : NULL;
    int is_ready = layers->slots && self->chosen && self->members;
    for (int member = 0; is_ready && member < team_size(self->crew); member++)
        is_ready = (self->members[member].hand = worker_new(&self->task, layers)) != NULL;
    if (!is_ready) {
        unroller_free(self);
        return NULL;
    }
    for (slong k = 0; has_constants && k < layers->longest; k++)
        note_status(self, task->numbers.load(&task->numbers, window_constants(layers) + (size_t)k * layers->slot_size,
                                             task->constant));
    return self;
}

void unroller_free(unroller *self)
{
    if (!self)
        return;
    const arithmetic *numbers = &self->task.numbers;
    for (int member = 0; self->members && member < team_size(self->crew); member++)
        worker_free(self->members[member].hand);
    for (slong k = 0; numbers->clear && self->layers.slots && k < window_slot_count(&self->layers); k++)
        numbers->clear(self->layers.slots + (size_t)k * numbers->slot_size);
    for (slong k = 0; numbers->clear_stored && k < self->finding_count; k++)
        numbers->clear_stored(&self->findings[k].residual);
    team_free(self->crew);
    pthread_mutex_destroy(&self->lock);
    free(self->findings);
    free(self->members);
    free(self->chosen);
    free(self->layers.slots);
    free(self);
}
