/* application/x-www-form-urlencoded, in a body or a query. */
#ifndef KEYSHIM_WEB_FORM_H
#define KEYSHIM_WEB_FORM_H

#include "base/fields.h"

#define TYPE_FORM "application/x-www-form-urlencoded"

enum {
    FORM_MOST_FIELDS = 2000
};

/* Decodes once, into bytes of whatever charset was sent. Repeated names are kept. */
bool form_parse(struct arena *arena, struct text encoded, struct fields *fields,
                struct error *error);

struct text form_encode(struct arena *arena, const struct fields *fields);

#endif
