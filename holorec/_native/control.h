/* How long computations report progress and learn that they should stop. */
#ifndef HOLOREC_CONTROL_H
#define HOLOREC_CONTROL_H

#include <pthread.h>
#include <stdatomic.h>

typedef enum {
    STATUS_OK = 0,
    STATUS_STOPPED,       /* the callback asked to stop */
    STATUS_OUT_OF_MEMORY, /* an allocation failed, or the caller's memory limit was reached */
    STATUS_OVERFLOW,      /* an exponent left the range of its representation */
    STATUS_FAILED         /* the function's own comment says what this means */
} status;

typedef struct {
    int (*callback)(void *context); /* returns nonzero to stop; may be NULL */
    void *context;                  /* passed to the callback */
    pthread_t owner;                /* the only thread on which the callback runs */
    double next_call;               /* the time before which the callback is not called again */
    long polls_left;                /* if positive, the owner's poll that brings it to 0 stops the work */
    atomic_int stopped;             /* set once the callback has asked to stop */
    atomic_long done;               /* units of finished work, for a progress bar */
} control;

void control_init(control *self, int (*callback)(void *), void *context);

/* Cheap enough for every few microseconds of work, and safe on any thread. On the thread that called
 * control_init it runs the callback a few dozen times a second, so that thread must keep polling. */
int control_should_stop(control *self);

/* For a step that takes as long as so many polls do. Only the owner may call it. */
void control_count(control *self, long polls);

long control_done(control *self);

#endif
