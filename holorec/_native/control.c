#include "control.h"

#include <time.h>

#define CALLBACK_INTERVAL_SECONDS 0.02

static double seconds_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void control_init(control *self, int (*callback)(void *), void *context)
{
    self->callback = callback;
    self->context = context;
    self->owner = pthread_self();
    self->next_call = 0;
    self->polls_left = -1;
    atomic_init(&self->stopped, 0);
    atomic_init(&self->done, 0);
}

int control_should_stop(control *self)
{
    if (atomic_load_explicit(&self->stopped, memory_order_relaxed))
        return 1;
    if (!pthread_equal(self->owner, pthread_self()))
        return 0;
    if (self->polls_left > 0 && --self->polls_left == 0) {
        atomic_store(&self->stopped, 1);
        return 1;
    }
    if (!self->callback || seconds_now() < self->next_call)
        return 0;
    int stop = self->callback(self->context) != 0;
    self->next_call = seconds_now() + CALLBACK_INTERVAL_SECONDS;
    if (stop)
        atomic_store(&self->stopped, 1);
    return stop;
}

void control_count(control *self, long polls)
{
    if (self->polls_left > 0)
        self->polls_left = self->polls_left > polls ? self->polls_left - polls : 1;
}

long control_done(control *self) { return atomic_load_explicit(&self->done, memory_order_relaxed); }
