#include "team.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "flint_api.h"

/* On a virtual machine, waking a sleeping thread can take longer than a whole loop. So a thread first keeps looking
 * for about a millisecond, and offers its processor to others between looks. */
#define YIELDS_BEFORE_SLEEP 2000

struct team {
    int size;               /* members, the calling thread included */
    pthread_t *threads;     /* members 1 and up */
    pthread_mutex_t lock;   /* guards sleeping */
    pthread_cond_t changed; /* signalled when `started` or `finished` grows */
    atomic_long started;    /* loops started so far */
    atomic_long finished;   /* sum over loops of the helpers that have finished it */
    atomic_long next_item;  /* the first item of this loop that nobody has taken */
    atomic_int enrolled;    /* helpers that have taken their member number */
    team_task task;         /* the current loop's body; NULL tells the helpers to leave */
    void *context;          /* its argument */
    long count;             /* its number of items */
};

static void wait_until(team *self, atomic_long *counter, long value)
{
    for (int look = 0; look < YIELDS_BEFORE_SLEEP; look++) {
        if (atomic_load(counter) >= value)
            return;
        sched_yield();
    }
    pthread_mutex_lock(&self->lock);
    while (atomic_load(counter) < value)
        pthread_cond_wait(&self->changed, &self->lock);
    pthread_mutex_unlock(&self->lock);
}

static void advance(team *self, atomic_long *counter)
{
    pthread_mutex_lock(&self->lock);
    atomic_fetch_add(counter, 1);
    pthread_cond_broadcast(&self->changed);
    pthread_mutex_unlock(&self->lock);
}

static void take_items(team *self, int member)
{
    for (long item; (item = atomic_fetch_add(&self->next_item, 1)) < self->count;)
        self->task(self->context, item, member);
}

static void *helper_main(void *argument)
{
    team *self = argument;
    int member = atomic_fetch_add(&self->enrolled, 1) + 1;
    for (long loop = 1;; loop++) {
        wait_until(self, &self->started, loop);
        if (!self->task)
            break;
        take_items(self, member);
        advance(self, &self->finished);
    }
    flint_cleanup(); /* FLINT's caches are per thread */
    return NULL;
}

team *team_new(int size)
{
    team *self = calloc(1, sizeof *self);
    if (!self || !(self->threads = calloc(size > 1 ? (size_t)size : 1, sizeof *self->threads))) {
        free(self);
        return NULL;
    }
    pthread_mutex_init(&self->lock, NULL);
    pthread_cond_init(&self->changed, NULL);
    self->size = 1;
    while (self->size < size && pthread_create(&self->threads[self->size], NULL, helper_main, self) == 0)
        self->size++;
    return self;
}

void team_free(team *self)
{
    if (!self)
        return;
    self->task = NULL;
    advance(self, &self->started);
    for (int member = 1; member < self->size; member++)
        pthread_join(self->threads[member], NULL);
    pthread_cond_destroy(&self->changed);
    pthread_mutex_destroy(&self->lock);
    free(self->threads);
    free(self);
}

int team_size(const team *self) { return self->size; }

void team_run(team *self, team_task task, void *context, long count)
{
    if (self->size == 1 || count <= 1) {
        for (long item = 0; item < count; item++)
            task(context, item, 0);
        return;
    }
    self->task = task;
    self->context = context;
    self->count = count;
    atomic_store(&self->next_item, 0);
    advance(self, &self->started);
    take_items(self, 0);
    wait_until(self, &self->finished, atomic_load(&self->started) * (self->size - 1));
}
