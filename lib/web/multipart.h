/* multipart/form-data (RFC 7578), as browsers send a form with a file. */
#ifndef KEYSHIM_WEB_MULTIPART_H
#define KEYSHIM_WEB_MULTIPART_H

#include "base/fields.h"

enum {
    MULTIPART_MOST_PARTS = 64
};

/* It borrows from the body, so that a large file is not copied. */
struct multipart {
    struct fields fields;     /* Of every part; a file's value is its bytes. */
    struct fields file_names; /* Of the parts that have one. */
};

bool multipart_is_type(struct text content_type);

bool multipart_parse(struct arena *arena, struct text content_type, struct text body,
                     struct multipart *form, struct error *error);

#endif
