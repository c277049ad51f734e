#include "rational.h"

#include "certify.h"
#include "lift.h"
#include "parcel.h"

/* So many failed replays in a row put the blame on the prime that the trace comes from. */
#define MOST_FAILED_REPLAYS 2

/* The fewest replays that a delegate is asked for at once. */
#define LEAST_ORDER 4

typedef struct {
    workspace *space;       /* owns the arrays */
    domain *integers;       /* the generators, and then what has been lifted */
    uint32_t generators;    /* how many of those there are */
    bool proof;             /* whether to prove the result */
    prime_source *primes;   /* where primes come from */
    domain leader;          /* the prime at which F4 runs; lifts are checked against it */
    domain witness;         /* without a proof: a second prime that repeats every row */
    trace useful;           /* the steps that other primes replay */
    trace checks;           /* with a proof: the steps to certify */
    uint32_t *wanted;       /* the polynomials to lift, in ascending order */
    size_t wanted_count;    /* their number */
    size_t lifted;          /* how many of them are done */
    domain *images;         /* each has the rest of them modulo LANES primes */
    size_t image_count;     /* their number, with those of the current round */
    size_t first_new_image; /* where the current round starts */
    uint64_t *parcel;       /* `useful`, packed for a delegate */
    size_t parcel_words;    /* its length */
} rational_run;

static status want(rational_run *self, polynomial_range found)
{
    TRY(RESERVE(self->space, self->wanted, self->wanted_count + found.count));
    for (uint32_t k = 0; k < found.count; k++)
        self->wanted[self->wanted_count++] = found.first + k;
    return STATUS_OK;
}

static status observe_step(void *context, const step_report *report)
{
    rational_run *self = context;
    if (self->proof)
        TRY(trace_add_check(&self->checks, self->space, report));
    else
        TRY(step_repeat(report->source, report->found, &self->witness, NULL));
    if (self->proof || report->is_last)
        TRY(want(self, report->found));
    return trace_add_useful_rows(&self->useful, self->space, report);
}

static void start_domain(rational_run *self, domain *field, int prime_count)
{
    uint64_t primes[LANES];
    for (int k = 0; k < prime_count; k++)
        primes[k] = prime_source_next(self->primes);
    domain_init_modular(field, self->integers->store, primes, prime_count);
    field->origin = self->integers;
}

/* Leaves the image cleared if one of its primes is unlucky. */
static status compute_image(void *context, size_t item, int member)
{
    (void)member;
    rational_run *self = context;
    domain *image = &self->images[self->first_new_image + item];
    status code = trace_replay(&self->useful, image, self->image_count == 1);
    if (code)
        domain_clear(image);
    else
        domain_keep_only(image, self->wanted + self->lifted, self->wanted_count - self->lifted);
    return code == STATUS_FAILED ? STATUS_OK : code;
}

/* Replays the trace at more primes. Rounds grow, so that few lifts are tried in vain and few primes are wasted. */
static status add_images(rational_run *self)
{
    size_t known = self->image_count, count = 1 + known / 8;
    int threads = self->useful.work < LEAST_SHARED_WORK ? 1 : self->space->threads;
    if (count < (size_t)threads && known > 1)
        count = known / 2 < (size_t)threads ? known / 2 : (size_t)threads;
    TRY(RESERVE(self->space, self->images, known + count));
    self->first_new_image = known;
    for (; self->image_count < known + count; self->image_count++) {
        start_domain(self, &self->images[self->image_count], LANES);
        if (count > 1)
            self->images[self->image_count].threads = 1;
    }
    TRY(workspace_run(self->space, compute_image, self, count, threads));
    self->image_count = known;
    for (size_t k = known; k < known + count; k++)
        if (self->images[k].methods)
            self->images[self->image_count++] = self->images[k];
    return STATUS_OK;
}

/* Fills in the order for a round, has it carried out, and keeps the lucky images. */
static status place_order(rational_run *self, const engine_options *options, replay_order *order)
{
    replay_plan plan = {(shape_store *)self->integers->store, self->integers, self->generators, &self->useful,
                        self->wanted, self->wanted_count};
    uint64_t *primes;
    if (!self->parcel)
        TRY(parcel_pack(&plan, &self->parcel, &self->parcel_words));
    order->parcel = self->parcel;
    order->parcel_words = self->parcel_words;
    order->residue_count = replay_plan_residues(&plan, self->lifted);
    TRY(ALLOCATE(self->space, order->residues, order->image_count * order->residue_count));
    TRY(ALLOCATE(self->space, order->is_lucky, order->image_count));
    TRY(ALLOCATE(self->space, primes, order->image_count * LANES));
    order->primes = primes;
    for (size_t k = 0; k < order->image_count * LANES; k++)
        primes[k] = prime_source_next(self->primes);
    TRY(options->delegate(options->delegate_context, order));
    TRY(RESERVE(self->space, self->images, self->image_count + order->image_count));
    for (size_t k = 0; k < order->image_count; k++)
        if (order->is_lucky[k]) {
            domain *image = &self->images[self->image_count++];
            domain_init_modular(image, plan.store, primes + k * LANES, LANES);
            TRY(replay_plan_adopt(&plan, self->lifted, order->residues + k * order->residue_count, image));
        }
    return STATUS_OK;
}

/* Like add_images, with the replays done elsewhere. A round trip is dear, so rounds grow faster. */
static status order_images(rational_run *self, const engine_options *options)
{
    self->first_new_image = self->image_count;
    if (!self->image_count) { /* the first replay prunes the trace, and is done before that travels */
        TRY(add_images(self));
        if (!self->image_count)
            return STATUS_OK;
    }
    replay_order order = {.first_wanted = self->lifted, .image_count = LEAST_ORDER + self->image_count / 2};
    status code = place_order(self, options, &order);
    workspace_free(self->space, (void *)order.primes);
    workspace_free(self->space, order.residues);
    workspace_free(self->space, order.is_lucky);
    return code;
}

static void clear_images(rational_run *self)
{
    while (self->image_count)
        domain_clear(&self->images[--self->image_count]);
    trace_clear(&self->useful, self->space);
    workspace_free(self->space, self->parcel);
    self->parcel = NULL;
}

static status lift_wanted(rational_run *self, const engine_options *options)
{
    for (int failures = 0; self->lifted < self->wanted_count;) {
        TRY(options->delegate ? order_images(self, options) : add_images(self));
        failures = self->image_count > self->first_new_image ? 0 : failures + 1;
        if (failures == MOST_FAILED_REPLAYS)
            return STATUS_FAILED;
        if (!failures)
            TRY(polynomials_lift(self->wanted, self->wanted_count, self->images, self->image_count, &self->leader,
                                 self->integers, &self->lifted));
    }
    return STATUS_OK;
}

static status run(rational_run *self, shape_store *store, const engine_options *options, polynomial_range *result)
{
    start_domain(self, &self->leader, 1);
    if (!self->proof)
        start_domain(self, &self->witness, 1);
    TRY(f4_compute(store, &self->leader, self->generators, observe_step, self, result));
    domain_clear(&self->witness);
    domain_keep_only(&self->leader, self->wanted, self->wanted_count);
    TRY(lift_wanted(self, options));
    clear_images(self);
    return self->proof ? trace_certify(&self->checks, self->integers, self->primes) : STATUS_OK;
}

status rational_basis(shape_store *store, domain *integers, polynomial_range generators, const engine_options *options,
                      prime_source *primes, polynomial_range *result)
{
    rational_run self = {.space = store->space,
                         .integers = integers,
                         .generators = generators.count,
                         .proof = options->proof,
                         .primes = primes};
    status code = run(&self, store, options, result);
    clear_images(&self);
    domain_clear(&self.leader);
    domain_clear(&self.witness);
    trace_clear(&self.checks, self.space);
    workspace_free(self.space, self.images);
    workspace_free(self.space, self.wanted);
    return code;
}
