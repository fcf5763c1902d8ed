/*
 * Group commit. A sync costs far more than the work of an order, so works queue up, and the thread
 * that finds nobody committing runs all that wait in one transaction. There is no timer: a lone
 * order is committed at once, and a group is whatever arrived during the sync before it.
 */
#include <semaphore.h>

#include "base/timestamp.h"
#include "store/internal.h"

enum {
    READER_CHECK_MICROSECONDS = 1000000
};

/* Lives on the stack of the thread that waits for it. */
struct job {
    struct job *next;
    store_work *work;
    void *context;
    struct arena *arena;
    struct error *error;
    bool failed;
    bool finished;
    sem_t wake; /* Posted when the job is finished, or when its thread is to commit next. */
};

enum outcome {
    OUTCOME_COMMIT,
    OUTCOME_REDO, /* A job failed after writing: run the others again without it. */
    OUTCOME_GROW,
};

static enum outcome run_job(struct transaction *transaction, struct job *job)
{
    transaction->arena = job->arena;
    transaction->changed = false;

    bool done = job->work(transaction, job->context, job->error);
    store_use_arena(transaction, job->arena);
    if (transaction->status == MDB_MAP_FULL)
        return OUTCOME_GROW;
    job->failed = !transaction_check(transaction, job->error) || !done;
    return job->failed && (transaction->changed || transaction->status != 0) ? OUTCOME_REDO
                                                                             : OUTCOME_COMMIT;
}

/* A reader that was killed keeps its slot, and with it every page that has been freed since. */
static void clear_dead_readers(struct store *store)
{
    int64_t now = time_monotonic_microseconds();

    if (now - store->readers_checked_at > READER_CHECK_MICROSECONDS) {
        mdb_reader_check(store->environment, NULL);
        store->readers_checked_at = now;
    }
}

/* Returns 0 once the jobs that did not fail are durable. */
static int commit_group(struct store *store, struct job *jobs)
{
    for (;;) {
        struct transaction transaction;
        enum outcome outcome = OUTCOME_COMMIT;
        int status = transaction_begin(store, 0, &transaction);

        if (status != 0)
            return status;
        clear_dead_readers(store);
        for (struct job *job = jobs; job && outcome == OUTCOME_COMMIT; job = job->next)
            if (!job->failed)
                outcome = run_job(&transaction, job);
        status = transaction_finish(&transaction, outcome == OUTCOME_COMMIT);

        if (outcome == OUTCOME_GROW || status == MDB_MAP_FULL)
            status = environment_grow(store);
        else if (outcome == OUTCOME_COMMIT)
            return status;
        if (status != 0)
            return status;
    }
}

/* Returns true if nobody is committing, so that the caller must. */
static bool join_queue(struct store *store, struct job *job)
{
    pthread_mutex_lock(&store->queue_lock);
    *store->waiting_end = job;
    store->waiting_end = &job->next;

    bool idle = !store->committing;
    store->committing = true;
    pthread_mutex_unlock(&store->queue_lock);
    return idle;
}

static struct job *take_queue(struct store *store)
{
    pthread_mutex_lock(&store->queue_lock);

    struct job *jobs = store->waiting;
    store->waiting = NULL;
    store->waiting_end = &store->waiting;
    pthread_mutex_unlock(&store->queue_lock);
    return jobs;
}

static void pass_the_turn(struct store *store)
{
    pthread_mutex_lock(&store->queue_lock);

    struct job *next = store->waiting;
    store->committing = next != NULL;
    pthread_mutex_unlock(&store->queue_lock);
    if (next)
        sem_post(&next->wake);
}

static void commit_queue(struct store *store)
{
    struct job *jobs = take_queue(store);
    int status = commit_group(store, jobs);

    pass_the_turn(store);
    for (struct job *job = jobs, *next; job; job = next) {
        next = job->next; /* The job is gone as soon as its thread wakes. */
        if (status != 0) {
            store_fail(store, status, job->error);
            job->failed = true;
        }
        job->finished = true;
        sem_post(&job->wake);
    }
}

bool store_write(struct store *store, struct arena *arena, store_work *work, void *context,
                 struct error *error)
{
    struct job job = {.work = work, .context = context, .arena = arena, .error = error};

    if (!arena_check(arena, error))
        return false;
    sem_init(&job.wake, 0, 0);
    if (!join_queue(store, &job))
        while (sem_wait(&job.wake) != 0)
            continue; /* A signal. */
    if (!job.finished)
        commit_queue(store);
    sem_destroy(&job.wake);
    return !job.failed;
}
