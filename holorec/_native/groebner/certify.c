#include "certify.h"

#include <string.h>

#include "remainders.h"

/* What one thread needs for a row. */
typedef struct {
    combiner remainders;   /* for the primes in use */
    uint32_t *multipliers; /* per reducer, a residue per prime; all zero between rows */
    atomic_uchar *used;    /* per reducer: whether any of those is not zero; all zero between rows */
    fmpz denominator;      /* d, so far */
    fmpz entry;            /* d times a multiplier of a monic reducer */
    fmpz factor;           /* scratch */
    slong needed_bits;     /* the largest bound of a row of this matrix */
} row_checker;

typedef struct {
    workspace *space;       /* owns the arrays */
    const domain *integers; /* the polynomials that are no products */
    prime_source *primes;   /* where primes come from */
    const fmpz **leads;     /* per polynomial: its leading coefficient, which a product shares with its parent */
    slong *spreads;         /* per polynomial: no coefficient exceeds 2^spread times the leading one */
    domain *images;         /* each has polynomials modulo LANES primes */
    size_t image_count;     /* their number */
    size_t active;          /* how many of them the current matrix uses */
    const matrix *source;   /* the current matrix */
    sparse_row *pivots;     /* per active image: its reducers */
    bool *is_proven;        /* per row */
    atomic_bool lacks_bits; /* a row needs more primes, so this pass may end */
    row_checker *checkers;  /* per thread */
} certifier;

static status measure_polynomials(certifier *self)
{
    const shape_store *store = self->integers->store;
    TRY(ALLOCATE(self->space, self->leads, store->count));
    TRY(ALLOCATE(self->space, self->spreads, store->count));
    for (uint32_t k = 0; k < store->count; k++) {
        const shape *polynomial = &store->shapes[k];
        if (polynomial->parent != NONE) {
            self->leads[k] = self->leads[polynomial->parent];
            self->spreads[k] = self->spreads[polynomial->parent] + polynomial->growth_bits;
            continue;
        }
        const fmpz *coefficients = self->leads[k] = self->integers->coefficients[k];
        ulong height = 0;
        for (uint32_t term = 0; term < polynomial->length; term++)
            if (fmpz_bits(&coefficients[term]) > height)
                height = fmpz_bits(&coefficients[term]);
        self->spreads[k] = (slong)(height - fmpz_bits(coefficients)) + 1;
    }
    return STATUS_OK;
}

/* Adds an image at whose primes every leading coefficient can be inverted. */
static status add_image(certifier *self)
{
    const shape_store *store = self->integers->store;
    uint64_t primes[LANES];
    for (int lane = 0; lane < LANES;) {
        uint64_t prime = primes[lane] = prime_source_next(self->primes);
        uint32_t k = 0;
        while (k < store->count && (store->shapes[k].parent != NONE || fmpz_fdiv_ui(self->leads[k], prime)))
            k++;
        lane += k == store->count;
        TRY(workspace_poll(self->space));
    }
    TRY(RESERVE(self->space, self->images, self->image_count + 1));
    domain *image = &self->images[self->image_count++];
    domain_init_modular(image, store, primes, LANES);
    image->origin = self->integers;
    return STATUS_OK;
}

/* Makes the rows and the reducers of the current matrix available in one image. */
static status prepare_image(void *context, size_t item, int member)
{
    (void)member;
    certifier *self = context;
    const matrix *source = self->source;
    sparse_row *pivots = self->pivots + item * source->reducer_count;
    for (uint32_t k = 0; k < source->row_count; k++)
        TRY(domain_require(&self->images[item], source->rows[k].polynomial));
    for (uint32_t k = 0; k < source->reducer_count; k++)
        TRY(matrix_borrow_row(source, &self->images[item], &source->reducers[k], &pivots[k]));
    return STATUS_OK;
}

/* Reduces a row in each active image, and keeps the multipliers. */
static status reduce_in_images(certifier *self, const matrix_row *row, int member)
{
    const matrix *source = self->source;
    row_checker *checker = &self->checkers[member];
    block *cells = &self->images[0].blocks[member];
    for (size_t k = 0; k < self->active; k++) {
        domain *image = &self->images[k];
        sparse_row entries, rest = {0};
        sweep_log log = {checker->used, checker->multipliers + k * LANES, self->active * LANES};
        TRY(workspace_poll(self->space));
        TRY(matrix_borrow_row(source, image, row, &entries));
        image->methods->put_row(image, cells, 0, &entries);
        TRY(image->methods->sweep(image, cells, self->pivots + k * source->reducer_count, 0, source->reducer_count,
                                  &log));
        status code = image->methods->extract(image, cells, 0, &rest);
        if (!code && rest.length)
            code = STATUS_FAILED;
        sparse_row_clear(&rest, image);
        TRY(code);
    }
    return STATUS_OK;
}

/* Lifts the multipliers as a fraction-free reduction would find them: `entry` is what d r has in the reducer's column
 * by then, and d grows until the reducer's leading coefficient divides that. Too few primes give a wrong `entry`, but
 * never a wrong congruence, so the bound alone decides. Sets `bits` to that bound, or to a part of it that is already
 * too large. */
static status bound_row(certifier *self, const matrix_row *row, row_checker *checker, slong *bits)
{
    const matrix *source = self->source;
    size_t stride = self->active * LANES;
    slong available = (slong)fmpz_bits(&checker->remainders.product);
    slong summand_bits = 64 - __builtin_clzll((uint64_t)source->reducer_count + 1);
    slong relative = self->spreads[row->polynomial]; /* each summand is at most 2^relative d */
    fmpz_set(&checker->denominator, self->leads[row->polynomial]);
    combiner_restart(&checker->remainders);
    combiner_scale(&checker->remainders, &checker->denominator);
    *bits = (slong)fmpz_bits(&checker->denominator) + relative + summand_bits;
    for (uint32_t k = 0, lifts = 0; *bits < available; k++) {
        const atomic_uchar *next = memchr((void *)(checker->used + k), 1, source->reducer_count - k);
        if (!next)
            break;
        k = (uint32_t)(next - checker->used);
        if (++lifts % 8 == 0)
            TRY(workspace_poll(self->space));
        uint32_t polynomial = source->reducers[k].polynomial;
        const fmpz *lead = self->leads[polynomial];
        combiner_get(&checker->remainders, &checker->entry, checker->multipliers + k * stride);
        memset(checker->multipliers + k * stride, 0, stride * sizeof *checker->multipliers);
        atomic_store_explicit(&checker->used[k], 0, memory_order_relaxed);
        slong ratio = (slong)fmpz_bits(&checker->entry) - (slong)fmpz_bits(&checker->denominator) + 1;
        if (ratio + self->spreads[polynomial] > relative)
            relative = ratio + self->spreads[polynomial];
        if (*lead != 1 && !fmpz_divisible(&checker->entry, lead)) {
            fmpz_gcd(&checker->factor, &checker->entry, lead);
            fmpz_divexact(&checker->factor, lead, &checker->factor);
            fmpz_mul(&checker->denominator, &checker->denominator, &checker->factor);
            combiner_scale(&checker->remainders, &checker->factor);
        }
        *bits = (slong)fmpz_bits(&checker->denominator) + relative + summand_bits;
    }
    return STATUS_OK;
}

static status check_row(void *context, size_t item, int member)
{
    certifier *self = context;
    row_checker *checker = &self->checkers[member];
    slong bits;
    if (self->is_proven[item] || atomic_load(&self->lacks_bits))
        return STATUS_OK;
    TRY(reduce_in_images(self, &self->source->rows[item], member));
    TRY(bound_row(self, &self->source->rows[item], checker, &bits));
    self->is_proven[item] = bits < (slong)fmpz_bits(&checker->remainders.product);
    if (!self->is_proven[item])
        atomic_store(&self->lacks_bits, true);
    else if (bits > checker->needed_bits)
        checker->needed_bits = bits;
    return STATUS_OK;
}

static void clear_checkers(certifier *self)
{
    for (row_checker *checker = self->checkers; checker < self->checkers + self->space->threads; checker++) {
        combiner_clear(&checker->remainders);
        workspace_free(self->space, checker->multipliers);
        workspace_free(self->space, checker->used);
        checker->multipliers = NULL;
        checker->used = NULL;
    }
}

/* Checks rows with the active images until one needs more. */
static status run_pass(certifier *self)
{
    const matrix *source = self->source;
    double work = (double)source->entry_count * source->row_count * (double)self->active;
    int threads = work < LEAST_SHARED_WORK ? 1 : self->space->threads;
    while (self->image_count < self->active)
        TRY(add_image(self));
    TRY(RESERVE(self->space, self->pivots, self->active * source->reducer_count));
    TRY(workspace_run(self->space, prepare_image, self, self->active, threads));
    if ((uint32_t)threads > source->row_count)
        threads = (int)source->row_count;
    TRY(domain_prepare_blocks(&self->images[0], threads, source->reducer_count, source->column_count));
    for (row_checker *checker = self->checkers; checker < self->checkers + threads; checker++) {
        TRY(combiner_init(&checker->remainders, self->images, self->active));
        TRY(ALLOCATE(self->space, checker->multipliers, source->reducer_count * self->active * LANES));
        TRY(ALLOCATE(self->space, checker->used, source->reducer_count));
    }
    atomic_store(&self->lacks_bits, false);
    return workspace_run(self->space, check_row, self, source->row_count, threads);
}

static status certify_matrix(certifier *self)
{
    workspace_free(self->space, self->is_proven);
    TRY(ALLOCATE(self->space, self->is_proven, self->source->row_count));
    for (;; self->active += 1 + self->active / 4) {
        status code = run_pass(self);
        clear_checkers(self);
        TRY(code);
        if (!atomic_load(&self->lacks_bits))
            break;
    }
    /* The next matrix most likely needs a little more than this one did. */
    slong bits = 0;
    for (row_checker *checker = self->checkers; checker < self->checkers + self->space->threads; checker++) {
        bits = checker->needed_bits > bits ? checker->needed_bits : bits;
        checker->needed_bits = 0;
    }
    self->active = 1 + (size_t)(bits + bits / 8) / (30 * LANES);
    return STATUS_OK;
}

status trace_certify(const trace *checks, const domain *integers, prime_source *primes)
{
    certifier self = {.space = integers->space, .integers = integers, .primes = primes, .active = 1};
    TRY(ALLOCATE(self.space, self.checkers, self.space->threads));
    status code = measure_polynomials(&self);
    for (uint32_t k = 0; k < checks->count && !code; k++) {
        self.source = &checks->steps[k].source;
        code = certify_matrix(&self);
    }
    for (row_checker *checker = self.checkers; checker < self.checkers + self.space->threads; checker++) {
        fmpz_clear(&checker->denominator);
        fmpz_clear(&checker->entry);
        fmpz_clear(&checker->factor);
    }
    while (self.image_count)
        domain_clear(&self.images[--self.image_count]);
    workspace_free(self.space, self.images);
    workspace_free(self.space, self.leads);
    workspace_free(self.space, self.spreads);
    workspace_free(self.space, self.pivots);
    workspace_free(self.space, self.is_proven);
    workspace_free(self.space, self.checkers);
    return code;
}
