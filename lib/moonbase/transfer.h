/* One attempt at one request, by libcurl. */
#ifndef KEYSHIM_MOONBASE_TRANSFER_H
#define KEYSHIM_MOONBASE_TRANSFER_H

#include "moonbase/client.h"

struct transfer {
    unsigned sendings; /* 0 if the server cannot have seen it; 2 if libcurl sent it again. */
    bool hopeless;     /* Another attempt would fail in the same way. */
    long status;       /* 0 if no whole reply came, and the error says why. */
    struct text body;
    const char *location; /* Of a redirect, or NULL. */
    int64_t retry_after;  /* In seconds, or 0. */
};

/* A handle that the arena owns, or NULL. */
void *transfer_open(struct arena *arena);

struct transfer transfer_run(const struct moonbase_client *client, struct arena *arena,
                             const struct moonbase_request *request, const char *url,
                             struct error *error);

#endif
