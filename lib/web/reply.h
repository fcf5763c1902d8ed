/* An HTTP reply. It is built whole, and sent only after its handler has returned. */
#ifndef KEYSHIM_WEB_REPLY_H
#define KEYSHIM_WEB_REPLY_H

#include "base/buffer.h"

#define TYPE_TEXT "text/plain; charset=utf-8"
#define TYPE_JSON "application/json"

struct reply {
    int status; /* 0 until it is started. */
    struct buffer headers;
    struct buffer body;
    bool tells_failure; /* Set it to have a failed handler's own reply sent. */
};

struct reply reply_empty(struct arena *arena);

/* Starts the reply, or starts it again. Headers that were added before the first start stay. */
void reply_start(struct reply *reply, int status, struct text content_type);

/* A control character in the value becomes a space, so it cannot begin another header. */
void reply_add_header(struct reply *reply, const char *name, struct text value);

int reply_status_of(const struct error *error);

/* What a caller may be told of an error. */
const char *reply_public_message(const struct error *error);

/* Replaces the reply by the error's status and one line of text. */
void reply_fail(struct reply *reply, const struct error *error);

/* The CGI header block, with its empty line. */
struct text reply_head(const struct reply *reply);

#endif
