/* Replies whose whole body is the licenses. */
#ifndef KEYSHIM_SHOPS_PLAIN_REPLY_H
#define KEYSHIM_SHOPS_PLAIN_REPLY_H

#include "shops/protocol.h"

/* The line's texts with `separator` between them, in the call's charset. Refuses a file. */
bool plain_reply_join(const struct call *call, const struct delivered_line *line,
                      struct text separator, struct text *joined, struct error *error);

/* A 200 of that text. */
bool plain_reply_text(struct call *call, const struct delivered_line *line, struct text type,
                      struct text separator, struct error *error);

/* A 200 of the line's one file, for shops that tell a file from a key by its type. */
bool plain_reply_file(struct call *call, const struct delivered_line *line, struct error *error);

#endif
