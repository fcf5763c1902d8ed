/* Checks that any route can have, besides or instead of a signature. All that are set must pass. */
#ifndef KEYSHIM_WEB_GUARD_H
#define KEYSHIM_WEB_GUARD_H

#include "base/secret.h"
#include "config/setting.h"
#include "web/exchange.h"
#include "web/network.h"

struct token_guard {
    const char *query; /* Exactly one of these two is set. */
    const char *header;
    struct secret value;
};

/* All zeros lets everyone in. */
struct guards {
    struct secret basic_auth; /* "user:password" */
    struct token_guard token;
    struct network *allowed;
    size_t allowed_count;
};

/* `basic_auth`, `token` and `allow`, for a struct guards. */
extern const struct setting guard_settings[];

bool guards_any(const struct guards *guards);

/* Fails with ERROR_NOT_AUTHENTIC, naming the guard. */
bool guards_check(const struct guards *guards, struct exchange *exchange, struct error *error);

#endif
