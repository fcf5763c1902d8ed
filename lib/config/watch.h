/* Notices when any of the files that a configuration was read from has changed. */
#ifndef KEYSHIM_CONFIG_WATCH_H
#define KEYSHIM_CONFIG_WATCH_H

#include "base/text.h"

struct watched_file {
    const char *path;
    uint64_t stamp;
    bool secret; /* Others should not be able to read it. */
};

/* All zeros watches nothing. */
struct watch {
    struct watched_file *files;
    size_t count;
};

/* Call it before reading the file, so that no change is missed. The file need not exist. */
void watch_add(struct arena *arena, struct watch *watch, const char *path, bool secret);

bool watch_has_changed(const struct watch *watch);

#endif
