/* What one thread of the unroller does along a run: it picks formulas, finds their operands and applies them. */
#ifndef HOLOREC_WORKER_H
#define HOLOREC_WORKER_H

#include "unroll/unroller.h"
#include "unroll/window.h"

typedef struct worker worker;

/* Both arguments must outlive the worker. Returns NULL if memory runs out. */
worker *worker_new(const unroll_task *task, const window *layers);
void worker_free(worker *self);

/* The next calls are about this run of the current layer. */
void worker_enter(worker *self, const run *line);

/* Computes entries from `step` on and before `end`, for as long as one formula is the first that is usable, and
 * at most for one stretch. Returns how many, or -1 on an overflow. `number` is set to the formula. It is NO_FORMULA
 * for entries that were passed over: seeds, and with `only_local` also those that need others of their layer. */
slong worker_compute(worker *self, slong step, slong end, int only_local, int *number);

/* Sets `residual` to a slot with the right side minus the left side of a formula at a step, or to NULL if the
 * formula does not hold there. The slot is valid until the next call. */
status worker_check(worker *self, int number, slong step, const void **residual);

/* Sets the slot to 0 in a form that can be stored. */
void worker_set_zero(worker *self, void *slot);

#endif
