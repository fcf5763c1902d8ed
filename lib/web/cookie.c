#include "web/cookie.h"

#include <inttypes.h>

struct text cookie_find(struct text header, const char *name)
{
    while (header.length > 0) {
        struct text pair = text_split(&header, ';');

        if (text_is(text_trim(text_split(&pair, '=')), name))
            return text_trim(pair);
    }
    return NO_TEXT;
}

/* Lax rather than Strict, so that a link in a support ticket opens without a new login. */
void cookie_set(struct reply *reply, const struct cookie *cookie)
{
    reply_add_header(reply, "Set-Cookie",
                     text_format(reply->headers.arena,
                                 "%s=%.*s; Path=%.*s; Max-Age=%" PRId64
                                 "; HttpOnly; SameSite=Lax%s",
                                 cookie->name, TEXT_ARG(cookie->value), TEXT_ARG(cookie->path),
                                 cookie->lifetime, cookie->secure ? "; Secure" : ""));
}
