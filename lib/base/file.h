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

/* The same with what `fill` writes, which leaves the cause of a failure in errno. */
typedef bool file_filler(int descriptor, void *context);
bool file_fill_private(const char *path, file_filler *fill, void *context, struct error *error);

/* The same with another file's contents. A program stays one. */
bool file_copy_private(const char *from, const char *to, struct error *error);

/* The same over an existing file, which readers see either whole and old or whole and new. */
bool file_replace_private(const char *path, struct text contents, struct error *error);

/* Makes a new or changed name durable, by syncing its directory. */
bool file_sync_name(const char *path, struct error *error);

/*
 * When root made the file, hands it to the owner of its directory, so that running a command as
 * root does not lock the service out. Does nothing for other users.
 */
void file_hand_to_directory_owner(const char *path);

/* The same, to the owner of the file `model`. */
void file_hand_to_owner_of(const char *path, const char *model);

/* Makes a directory and its missing parents, each handed on as above. Only the last is private. */
bool directory_create_private(const char *path, struct error *error);

/* Makes the missing directories that lead to `path`, all private, as far as it can. */
void directory_create_parents(const char *path);

/* The room that an ordinary user has left on the directory's disk. */
bool directory_free_bytes(const char *path, uint64_t *bytes, struct error *error);

/* Removes a directory with all that it holds, as far as it can. Follows no link. */
void directory_remove(const char *path);

/* `path` if it is absolute, and `directory/path` otherwise. */
const char *path_join(struct arena *arena, const char *directory, const char *path);
const char *path_directory(struct arena *arena, const char *path);

/* As one word of a command that the user may paste into a shell. */
const char *path_for_shell(struct arena *arena, const char *path);

#endif
