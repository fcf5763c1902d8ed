/*
 * Keeps few of a server's threads on duty, and the others parked until those are held up. The
 * kernel hands connections to waiting threads in rotation, so with many on duty each request would
 * pay for a cold cache and a context switch: about twice the processor time of a heartbeat.
 */
#ifndef KEYSHIM_WEB_SHIFT_H
#define KEYSHIM_WEB_SHIFT_H

#include <pthread.h>
#include <stdbool.h>

/* Starts as SHIFT_OF(wanted). */
struct shift {
    unsigned wanted;
    pthread_mutex_t lock; /* Guards all below. */
    pthread_cond_t vacancy;
    unsigned on_duty;
    unsigned extra; /* Wanted besides, since those on duty are stuck. */
    bool has_moved; /* A thread has come back since the last shift_relieve. */
    bool is_over;
};

#define SHIFT_OF(count)                                                                            \
    {                                                                                              \
        .wanted = (count), .lock = PTHREAD_MUTEX_INITIALIZER, .vacancy = PTHREAD_COND_INITIALIZER  \
    }

/* Before each request. Waits until the thread is on duty; false once the shift is over. */
bool shift_enter(struct shift *shift);

/* For a handler that is about to wait: another thread takes its place. Else does nothing. */
void shift_stand_aside(void);

/* Call it at intervals. Puts more threads on duty while requests wait and none is finished. */
void shift_relieve(struct shift *shift, bool requests_wait);

void shift_end(struct shift *shift);

#endif
