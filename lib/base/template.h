/* Splits text at its {{markers}}. What a marker means is up to the caller. */
#ifndef KEYSHIM_BASE_TEMPLATE_H
#define KEYSHIM_BASE_TEMPLATE_H

#include "base/text.h"

struct template_part {
    struct text literal;
    struct text marker; /* Follows the literal; trimmed, without braces. Empty in the last part. */
    unsigned line;      /* Of the marker. */
};

/* Borrows from its source. A parsed template has at least one part. */
struct template
{
    struct template_part *parts;
    size_t count;
};

/* Fails, naming the line, on a marker that is empty or not closed. */
bool template_parse(struct arena *arena, struct text source, struct template *template,
                    struct error *error);

#endif
