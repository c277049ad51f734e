/* A team of threads that runs many short parallel loops. The calling thread is member 0. */
#ifndef HOLOREC_TEAM_H
#define HOLOREC_TEAM_H

typedef struct team team;
typedef void (*team_task)(void *context, long item, int member);

/* Returns NULL if memory runs out. The team is smaller than asked if the system refuses a thread. */
team *team_new(int size);
void team_free(team *self);
int team_size(const team *self);

/* Calls task(context, item, member) for each item in [0, count), and returns when all calls have. */
void team_run(team *self, team_task task, void *context, long count);

#endif
