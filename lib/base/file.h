/* Whole files in and out. Errors name the path. */
#ifndef KEYSHIM_BASE_FILE_H
#define KEYSHIM_BASE_FILE_H

#include "base/text.h"

/* Both fail with ERROR_TOO_LARGE past `limit` bytes. The contents end in NUL. */
bool file_read(struct arena *arena, const char *path, size_t limit, struct text *contents,
               struct error *error);
bool file_read_descriptor(struct arena *arena, int descriptor, size_t limit, struct text *contents,
                          struct error *error);

/* Leaves the cause of a failure in errno. */
bool file_write_all(int descriptor, struct text bytes);

/* Makes a file that only its owner can read, and syncs it. Fails if the path exists. */
bool file_create_private(const char *path, struct text contents, struct error *error);

/* The same over an existing file, which readers see either whole and old or whole and new. */
bool file_replace_private(const char *path, struct text contents, struct error *error);

/*
 * When root made the file, hands it to the owner of its directory, so that running a command as
 * root does not lock the service out. Does nothing for other users.
 */
void file_hand_to_directory_owner(const char *path);

/* Makes a directory and its missing parents. Only the last is private. */
bool directory_create_private(const char *path, struct error *error);

/* `path` if it is absolute, and `directory/path` otherwise. */
const char *path_join(struct arena *arena, const char *directory, const char *path);
const char *path_directory(struct arena *arena, const char *path);

#endif
