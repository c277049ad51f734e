#include "unroll/expansion.h"

#include <stdlib.h>
#include <string.h>

#include "blocks.h"
#include "team.h"

/* Neighbouring threads' scratch areas stay this far apart, so that they share no cache line. */
#define SCRATCH_GAP 128

/* One step of Horner's rule: target = weight * addend + polynomial(shifts) source / divisor. */
typedef struct {
    int size;                  /* variables */
    arithmetic numbers;        /* balls */
    const stencil *polynomial; /* the shifts */
    limb *coefficients;        /* the whole divisor, its numerators, and the factor of the addend */
    const char *source;        /* a table of slots */
    const char *addend;        /* likewise, or NULL */
    char *target;              /* likewise */
    slong degree;              /* of the target */
    char *scratch;             /* for each thread, the arithmetic's scratch space and then its operands */
    size_t scratch_stride;     /* bytes of that for each thread */
    control *watch;            /* for stopping */
    atomic_int failure;        /* a status other than STATUS_OK, if there was one */
} horner_step;

static void compute_layer(void *context, long item, int member)
{
    horner_step *self = context;
    if (control_should_stop(self->watch)) {
        atomic_store(&self->failure, STATUS_STOPPED);
        return;
    }
    /* The longest layers go first, so that the threads finish together. */
    slong layer = self->degree - item, first_rank = lattice_count(self->size, layer - 1);
    int size = self->size, count = self->polynomial->term_count, width = self->polynomial->width;
    size_t slot_size = self->numbers.slot_size;
    char *scratch = self->scratch + (size_t)member * self->scratch_stride;
    const char **operands = (const char **)(scratch + self->numbers.scratch_size(&self->numbers, count + 1, width));
    stretch terms = {count + (self->addend != NULL), width, 0, self->coefficients, operands, NULL, 0};
    for (slong position = 0; position < lattice_layer_size(size, layer); position += terms.steps) {
        run line;
        run_find(&line, size, layer, position);
        for (int t = 0; t < count; t++) {
            landing place = run_shift(&line, size, self->polynomial->shifts + t * size);
            operands[t] = self->source + (size_t)(lattice_count(size, layer + place.rise - 1) + place.origin) * slot_size;
        }
        size_t at = (size_t)(first_rank + position) * slot_size;
        operands[count] = self->addend ? self->addend + at : NULL;
        terms.results = self->target + at;
        terms.steps = line.length;
        if (self->numbers.combine(&self->numbers, &terms, scratch) != terms.steps)
            atomic_store(&self->failure, STATUS_OVERFLOW);
    }
}

static status horner_step_run(horner_step *self, team *crew, const stencil *polynomial, limb divisor,
                              const limb *weight)
{
    int count = polynomial->term_count, width = polynomial->width;
    self->polynomial = polynomial;
    size_t bytes = self->numbers.scratch_size(&self->numbers, count + 1, width) + (size_t)(count + 1) * sizeof(void *);
    self->scratch_stride = (bytes / SCRATCH_GAP + 2) * SCRATCH_GAP;
    self->scratch = malloc(self->scratch_stride * (size_t)team_size(crew));
    self->coefficients = malloc((size_t)(count + 2) * (size_t)width * sizeof(limb));
    if (self->scratch && self->coefficients) {
        limb *numerators = self->coefficients + width;
        mpn_mul_1(self->coefficients, polynomial->integers + count * width, width, divisor);
        memcpy(numerators, polynomial->integers, (size_t)count * (size_t)width * sizeof(limb));
        memcpy(numerators + count * width, weight ? weight : self->coefficients, (size_t)width * sizeof(limb));
        team_run(crew, compute_layer, self, self->degree + 1);
        atomic_fetch_add(&self->watch->done, lattice_count(self->size, self->degree));
    } else {
        atomic_store(&self->failure, STATUS_OUT_OF_MEMORY);
    }
    free(self->scratch);
    free(self->coefficients);
    return (status)atomic_load(&self->failure);
}

status expansion_apply(arb_struct *result, const arb_struct *moments, const expansion_task *task, control *watch)
{
    horner_step step = {.size = task->size, .watch = watch};
    arithmetic *numbers = &step.numbers;
    arithmetic_init_balls(numbers, task->working_bits, task->working_bits);
    step.degree = task->degree + task->factor.degree + task->order * task->exponent.degree;
    size_t count = (size_t)lattice_count(task->size, step.degree), slot_size = numbers->slot_size;
    char *loaded = block_of_zeros(count, slot_size);
    char *buffers[2] = {block_of_zeros(count, slot_size), block_of_zeros(count, slot_size)};
    team *crew = team_new(task->threads);
    status code = loaded && buffers[0] && buffers[1] && crew ? STATUS_OK : STATUS_OUT_OF_MEMORY;

    for (size_t k = 0; code == STATUS_OK && k < count; k++)
        code = k % 1024 == 0 && control_should_stop(watch) ? STATUS_STOPPED
                                                           : numbers->load(numbers, loaded + k * slot_size, moments + k);
    step.source = loaded;
    for (slong power = task->order; code == STATUS_OK && power >= 0; power--) {
        const stencil *polynomial = power > 0 ? &task->exponent : &task->factor;
        step.addend = power > 0 ? loaded : NULL;
        step.target = buffers[power % 2];
        step.degree -= polynomial->degree;
        const limb *weight = power > 0 && task->weights ? task->weights + (power - 1) * polynomial->width : NULL;
        code = horner_step_run(&step, crew, polynomial, power > 0 && !weight ? (limb)power : 1, weight);
        step.source = step.target;
    }
    if (code == STATUS_OK)
        numbers->store(numbers, result, step.source, lattice_count(task->size, task->degree));

    team_free(crew);
    free(loaded);
    free(buffers[0]);
    free(buffers[1]);
    return code;
}
