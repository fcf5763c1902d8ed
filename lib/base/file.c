#include "base/file.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "base/buffer.h"

enum {
    OPEN_DIRECTORIES = 16,
    READ_SIZE = 4096,
    COPY_SIZE = 32 * 1024
};

static bool fail_too_large(size_t limit, struct error *error)
{
    return fail(error, ERROR_TOO_LARGE, "larger than the limit of %zu bytes", limit);
}

bool file_read_descriptor(struct arena *arena, int descriptor, size_t limit, struct text *contents,
                          struct error *error)
{
    struct buffer buffer = {.arena = arena};
    struct stat status;

    if (fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode)) {
        if ((uint64_t)status.st_size > limit)
            return fail_too_large(limit, error);
        buffer_reserve(&buffer, (size_t)status.st_size + READ_SIZE);
    }
    for (ssize_t count = -1; count != 0;) {
        char *room = buffer_reserve(&buffer, READ_SIZE);
        if (!room)
            return fail_memory(error);
        count = read(descriptor, room, buffer.capacity - buffer.length - 1);
        if (count < 0 && errno != EINTR)
            return fail_errno(error, "cannot read");
        buffer.length += count > 0 ? (size_t)count : 0;
        if (buffer.length > limit)
            return fail_too_large(limit, error);
    }
    *contents = buffer_text(&buffer);
    return true;
}

bool file_read(struct arena *arena, const char *path, size_t limit, struct text *contents,
               struct error *error)
{
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);

    if (descriptor < 0)
        return fail_errno(error, "cannot open %s", path);

    bool done = file_read_descriptor(arena, descriptor, limit, contents, error);
    close(descriptor);
    return done || fail_within(error, "%s", path);
}

bool file_write_all(int descriptor, struct text bytes)
{
    while (bytes.length > 0) {
        ssize_t count = write(descriptor, bytes.data, bytes.length);
        if (count < 0 && errno != EINTR)
            return false;
        bytes = text_after(bytes, count > 0 ? (size_t)count : 0);
    }
    return true;
}

static int open_directory_of(const char *path)
{
    char copy[PATH_MAX];

    snprintf(copy, sizeof copy, "%s", path);
    return open(dirname(copy), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
}

bool file_sync_name(const char *path, struct error *error)
{
    int directory = open_directory_of(path);
    bool done = (directory >= 0 && fsync(directory) == 0)
        || fail_errno(error, "cannot sync the directory of %s", path);

    if (directory >= 0)
        close(directory);
    return done;
}

void file_hand_to_owner_of(const char *path, const char *model)
{
    struct stat owner;
    struct stat file;

    if (geteuid() != 0 || stat(model, &owner) != 0 || owner.st_uid == 0 || lstat(path, &file) != 0
        || file.st_uid != 0)
        return;
    /* A second link could be to a file of root's that the new owner is not to have. */
    if ((S_ISDIR(file.st_mode) || (S_ISREG(file.st_mode) && file.st_nlink == 1))
        && lchown(path, owner.st_uid, owner.st_gid) != 0)
        perror(path);
}

void file_hand_to_directory_owner(const char *path)
{
    char copy[PATH_MAX];

    snprintf(copy, sizeof copy, "%s", path);
    file_hand_to_owner_of(path, dirname(copy));
}

bool file_fill_private(const char *path, file_filler *fill, void *context, struct error *error)
{
    int descriptor = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, S_IRUSR | S_IWUSR);

    if (descriptor < 0)
        return fail_errno(error, "cannot create %s", path);

    bool done = (fill(descriptor, context) && fsync(descriptor) == 0)
        || fail_errno(error, "cannot write %s", path);
    close(descriptor);
    if (!done) {
        unlink(path);
        return false;
    }
    file_hand_to_directory_owner(path);
    return file_sync_name(path, error);
}

static bool fill_with_text(int descriptor, void *contents)
{
    return file_write_all(descriptor, *(const struct text *)contents);
}

bool file_create_private(const char *path, struct text contents, struct error *error)
{
    return file_fill_private(path, fill_with_text, &contents, error);
}

static bool fill_with_file(int descriptor, void *context)
{
    int source = *(const int *)context;
    struct stat status;
    char bytes[COPY_SIZE];

    for (ssize_t count; (count = read(source, bytes, sizeof bytes)) != 0;)
        if (count < 0 ? errno != EINTR
                      : !file_write_all(descriptor, text_from(bytes, (size_t)count)))
            return false;
    return fstat(source, &status) == 0
        && (!(status.st_mode & S_IXUSR) || fchmod(descriptor, S_IRWXU) == 0);
}

bool file_copy_private(const char *from, const char *to, struct error *error)
{
    int source = open(from, O_RDONLY | O_CLOEXEC);

    if (source < 0)
        return fail_errno(error, "cannot open %s", from);

    bool done = file_fill_private(to, fill_with_file, &source, error);
    close(source);
    return done;
}

bool file_replace_private(const char *path, struct text contents, struct error *error)
{
    char temporary[PATH_MAX];

    snprintf(temporary, sizeof temporary, "%s.%ld.new", path, (long)getpid());
    if (!file_create_private(temporary, contents, error))
        return false;
    file_hand_to_owner_of(temporary, path);
    if (rename(temporary, path) != 0) {
        error_set_errno(error, "cannot replace %s", path);
        unlink(temporary);
        return false;
    }
    return file_sync_name(path, error);
}

static bool create_directory(const char *path, mode_t mode, struct error *error)
{
    if (mkdir(path, mode) != 0)
        return errno == EEXIST || fail_errno(error, "cannot create the directory %s", path);
    file_hand_to_directory_owner(path);
    return file_sync_name(path, error);
}

/* If one of them fails and that matters, so will whatever is made in it. */
static void create_parents(const char *path, mode_t mode)
{
    char parent[PATH_MAX];
    struct error ignored;

    for (const char *slash = strchr(path, '/'); slash; slash = strchr(slash + 1, '/')) {
        snprintf(parent, sizeof parent, "%.*s", (int)(slash - path), path);
        if (slash[strspn(slash, "/")] != '\0')
            create_directory(parent, mode, &ignored);
    }
}

void directory_create_parents(const char *path)
{
    create_parents(path, S_IRWXU);
}

bool directory_create_private(const char *path, struct error *error)
{
    create_parents(path, ACCESSPERMS);
    return create_directory(path, S_IRWXU, error);
}

bool directory_free_bytes(const char *path, uint64_t *bytes, struct error *error)
{
    struct statvfs disk;

    if (statvfs(path, &disk) != 0)
        return fail_errno(error, "cannot measure the disk of %s", path);
    *bytes = (uint64_t)disk.f_bavail * disk.f_frsize;
    return true;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place)
{
    (void)status;
    (void)kind;
    (void)place;
    remove(path);
    return 0;
}

void directory_remove(const char *path)
{
    nftw(path, remove_entry, OPEN_DIRECTORIES, FTW_DEPTH | FTW_PHYS | FTW_MOUNT);
}

const char *path_join(struct arena *arena, const char *directory, const char *path)
{
    if (path[0] == '/')
        return path;
    while (strncmp(path, "./", 2) == 0)
        path += 2;
    return text_format(arena, "%s%s%s", directory,
                       text_ends_with(text_of(directory), TEXT("/")) ? "" : "/", path)
        .data;
}

const char *path_directory(struct arena *arena, const char *path)
{
    const char *slash = strrchr(path, '/');

    if (!slash)
        return ".";
    return slash == path ? "/" : text_to_string(arena, text_from(path, (size_t)(slash - path)));
}

const char *path_for_shell(struct arena *arena, const char *path)
{
    struct buffer word = {.arena = arena};
    bool plain = true;

    buffer_add_byte(&word, '\'');
    for (const char *at = path; *at; at++) {
        plain = plain && (isalnum((unsigned char)*at) || strchr("/._-+", *at));
        buffer_add(&word, *at == '\'' ? TEXT("'\\''") : text_from(at, 1));
    }
    buffer_add_byte(&word, '\'');
    return plain ? path : buffer_text(&word).data;
}
