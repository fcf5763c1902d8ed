/* Cookies (RFC 6265) that neither scripts nor other sites' forms can use. */
#ifndef KEYSHIM_WEB_COOKIE_H
#define KEYSHIM_WEB_COOKIE_H

#include "web/reply.h"

struct cookie {
    const char *name;
    struct text value; /* This and the path hold no space, quote, comma or semicolon. */
    struct text path;
    int64_t lifetime; /* In seconds. 0 removes the cookie. */
    bool secure;
};

/* The first value of this name in a Cookie header, which is that of the longest path. Or empty. */
struct text cookie_find(struct text header, const char *name);

void cookie_set(struct reply *reply, const struct cookie *cookie);

#endif
