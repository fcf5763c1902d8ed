#include "config/watch.h"

#include <sys/stat.h>

/* The time of the last change of status also moves when the owner or mode is mended. */
static uint64_t stamp_of(const char *path)
{
    struct stat status;

    if (stat(path, &status) != 0)
        return 0;

    uint64_t parts[] = {status.st_ino, (uint64_t)status.st_size, (uint64_t)status.st_ctim.tv_sec,
                        (uint64_t)status.st_ctim.tv_nsec};
    uint64_t stamp = 1;
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        stamp = stamp * UINT64_C(0x100000001B3) + parts[i];
    return stamp;
}

void watch_add(struct arena *arena, struct watch *watch, const char *path, bool secret)
{
    struct watched_file *file = ARENA_APPEND(arena, watch->files, watch->count);

    if (file)
        *file = (struct watched_file){.path = path, .stamp = stamp_of(path), .secret = secret};
}

bool watch_has_changed(const struct watch *watch)
{
    for (size_t i = 0; i < watch->count; i++)
        if (stamp_of(watch->files[i].path) != watch->files[i].stamp)
            return true;
    return false;
}
