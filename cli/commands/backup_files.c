/* Which files a backup holds, and where. */
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "backup.h"
#include "base/file.h"
#include "output.h"
#include "store/upkeep.h"

bool backup_keeps_path(const char *path)
{
    for (struct text rest = text_of(path); rest.length > 0;)
        if (text_is(text_split(&rest, '/'), ".."))
            return false;
    return path[0] != '/';
}

/* What follows `directory` in `path`, or NULL if that does not lie within it. */
static const char *path_within(const char *directory, const char *path)
{
    size_t length = strcmp(directory, "/") == 0 ? 0 : strlen(directory);

    if (strncmp(path, directory, length) != 0 || (path[length] != '/' && path[length] != '\0'))
        return NULL;
    path += length + strspn(path + length, "/");
    return !*path ? "." : backup_keeps_path(path) ? path : NULL;
}

/*
 * A file keeps its place beside the configuration. One from elsewhere keeps its whole path, below
 * outside/, so that no two collide and neighbors stay neighbors.
 */
static const char *place_of(const struct backup *backup, const char *path)
{
    const char *home = backup->invocation->config.loader.directory;
    const char *place = path_within(home, path);
    char real_home[PATH_MAX];
    char parent[PATH_MAX];

    if (place)
        return place;
    if (!realpath(home, real_home) || !realpath(path_directory(backup->arena, path), parent))
        return NULL;
    path = path_join(backup->arena, parent, basename(path));
    place = path_within(real_home, path);
    return place ? place : text_format(backup->arena, "outside%s", path).data;
}

static void note_place(struct backup *backup, const char *path, const char *place)
{
    fields_add(backup->arena, &backup->places, text_of(path), text_of(place));
}

static bool copy_file(struct backup *backup, const char *path, struct error *error)
{
    const char *place = place_of(backup, path);

    if (!place)
        return fail_errno(error, "cannot find %s", path);
    if (fields_find(&backup->places, text_of(path)))
        return true;
    note_place(backup, path, place);

    const char *copy = path_join(backup->arena, backup->directory, place);
    directory_create_parents(copy);
    /* Two spellings of one path have one place. */
    return strcmp(place, BACKUP_CONFIG) == 0 || access(copy, F_OK) == 0
        || file_copy_private(path, copy, error);
}

/*
 * The signing keys come after the store. A rotation keeps every older public key, so the later file
 * verifies all that the earlier snapshot holds.
 */
static bool copy_state(struct backup *backup, struct error *error)
{
    struct arena *arena = backup->arena;
    const struct config *config = &backup->invocation->config;
    const char *place = path_within(config->loader.directory, config->state);

    place = place ? place : "state";
    note_place(backup, config->state, place);

    const char *state = path_join(arena, backup->directory, place);
    const char *store = path_join(arena, state, STORE_FILE_NAME);
    directory_create_parents(store);
    return store_copy(backup->invocation->core.store, store, error)
        && file_copy_private(keyring_path(arena, config->state), keyring_path(arena, state), error);
}

static bool belongs_to_system(const char *path)
{
    static const char *const directories[] = {"/usr", "/bin", "/sbin", "/dev", "/proc"};

    for (size_t i = 0; i < COUNT_OF(directories); i++)
        if (path_within(directories[i], path))
            return true;
    return false;
}

/* The program, and each argument that is a file, such as a script or its private key. */
static bool copy_command(struct backup *backup, const struct string_list *command,
                         struct error *error)
{
    const char *home = backup->invocation->config.loader.directory;

    for (size_t i = 0; i < command->count; i++) {
        const char *path = path_join(backup->arena, home, command->items[i]);
        bool is_path = strchr(command->items[i], '/') != NULL;
        struct stat status;

        if ((i == 0 && !is_path) || (belongs_to_system(path) && !path_within(home, path)))
            continue;
        if (stat(path, &status) == 0 && S_ISREG(status.st_mode)) {
            if (!copy_file(backup, path, error))
                return false;
        } else if (i == 0 || (is_path && access(path, F_OK) == 0)) {
            say("warning: %s is not a file, so the backup lacks it", path);
        }
    }
    return true;
}

static bool copy_included(struct backup *backup, struct error *error)
{
    const struct fields *options = &backup->invocation->options;
    const char *home = backup->invocation->config.loader.directory;

    for (size_t i = 0; i < options->count; i++) {
        if (!text_is(options->items[i].name, "include"))
            continue;

        const char *path =
            path_join(backup->arena, home, text_to_string(backup->arena, options->items[i].value));
        struct stat status;
        if (stat(path, &status) != 0 || !S_ISREG(status.st_mode))
            return fail(error, ERROR_NOT_FOUND, "--include: there is no file %s", path);
        if (!copy_file(backup, path, error))
            return false;
    }
    return true;
}

bool backup_copy_files(struct backup *backup, struct error *error)
{
    const struct config *config = &backup->invocation->config;
    const struct watch *watch = &config->loader.watch;
    bool done = copy_state(backup, error);

    note_place(backup, config->path, BACKUP_CONFIG);
    for (size_t i = 0; done && i < watch->count; i++)
        done = copy_file(backup, watch->files[i].path, error);
    for (size_t i = 0; done && i < config->product_count; i++)
        done = copy_command(backup, &config->products[i].generator.command, error);
    return done && copy_command(backup, &config->notify, error) && copy_included(backup, error);
}
