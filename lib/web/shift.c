#include "web/shift.h"

enum {
    MOST_EXTRA = 1024
};

static _Thread_local struct shift *serving; /* NULL unless this thread is on duty. */

bool shift_enter(struct shift *shift)
{
    pthread_mutex_lock(&shift->lock);
    if (serving)
        shift->on_duty--;
    shift->has_moved = true;
    while (!shift->is_over && shift->on_duty >= shift->wanted + shift->extra)
        pthread_cond_wait(&shift->vacancy, &shift->lock);
    shift->on_duty++;
    serving = shift->is_over ? NULL : shift;
    pthread_mutex_unlock(&shift->lock);
    return serving != NULL;
}

void shift_stand_aside(void)
{
    struct shift *shift = serving;

    if (!shift)
        return;
    serving = NULL;
    pthread_mutex_lock(&shift->lock);
    shift->on_duty--;
    pthread_mutex_unlock(&shift->lock);
    pthread_cond_signal(&shift->vacancy);
}

void shift_relieve(struct shift *shift, bool requests_wait)
{
    pthread_mutex_lock(&shift->lock);
    if (requests_wait && !shift->has_moved) {
        shift->extra = shift->on_duty < MOST_EXTRA ? 2 * shift->on_duty : MOST_EXTRA;
        pthread_cond_broadcast(&shift->vacancy);
    } else {
        shift->extra /= 2;
    }
    shift->has_moved = false;
    pthread_mutex_unlock(&shift->lock);
}

void shift_end(struct shift *shift)
{
    pthread_mutex_lock(&shift->lock);
    shift->is_over = true;
    pthread_mutex_unlock(&shift->lock);
    pthread_cond_broadcast(&shift->vacancy);
}
