/* The files of templates/ and nginx/, which the build compiles into the programs. */
#ifndef KEYSHIM_BASE_EMBEDDED_H
#define KEYSHIM_BASE_EMBEDDED_H

#include "base/fields.h"

struct embedded_file {
    const char *path;
    const unsigned char *bytes;
    size_t length;
};

/* Written by templates/embed.sh. A row without a path ends it. */
extern const struct embedded_file embedded_files[];

/* By its path in the source tree, such as "templates/keyshim.yaml". Empty if there is none. */
struct text embedded_text(const char *path);

/* The same with each {{name}} replaced by that value, which the caller has escaped. */
bool embedded_render(struct arena *arena, const char *path, const struct fields *values,
                     struct text *text, struct error *error);

#endif
