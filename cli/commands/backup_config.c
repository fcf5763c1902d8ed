/* The backup's keyshim.yaml: the same file if it can be, or else the same settings with new paths.
 */
#include "backup.h"
#include "base/charset.h"
#include "base/file.h"

#define ORIGINAL BACKUP_CONFIG ".original"
#define HEADING "# Written by `keyshim backup`, with paths that lead to its copies.\n"

enum {
    LARGEST_CONFIG = 1024 * 1024
};

struct rewriting {
    const struct backup *backup;
    struct buffer yaml;
    bool changed;
};

/* YAML has line breaks and forbidden characters beyond ASCII, so all of those are escaped. */
static void write_quoted(struct buffer *yaml, struct text text)
{
    uint32_t character;

    buffer_add_byte(yaml, '"');
    for (size_t length; text.length > 0 && (length = utf8_read(text, &character)) > 0;
         text = text_after(text, length)) {
        if (character < ' ' || character > '~')
            buffer_format(yaml, "\\U%08x", (unsigned)character);
        else
            buffer_format(yaml, "%s%c", character == '"' || character == '\\' ? "\\" : "",
                          (int)character);
    }
    buffer_add_byte(yaml, '"');
}

static void write_scalar(struct rewriting *rewriting, const char *value)
{
    const struct backup *backup = rewriting->backup;
    const char *path = path_join(backup->arena, backup->invocation->config.loader.directory, value);
    const struct field *moved =
        backup_keeps_path(value) ? NULL : fields_find(&backup->places, text_of(path));

    rewriting->changed = rewriting->changed || moved;
    buffer_add_byte(&rewriting->yaml, ' ');
    write_quoted(&rewriting->yaml,
                 moved ? text_format(backup->arena, "./%.*s", TEXT_ARG(moved->value))
                       : text_of(value));
}

static void write_node(struct rewriting *rewriting, const struct node *node, int depth)
{
    struct buffer *yaml = &rewriting->yaml;

    if (node->kind == NODE_SCALAR)
        write_scalar(rewriting, node->value);
    else if (node->count == 0)
        buffer_add_string(yaml, node->kind == NODE_MAP ? " {}" : " []");
    for (size_t i = 0; i < node->count; i++) {
        buffer_format(yaml, "\n%*s", 2 * depth, "");
        if (node->kind == NODE_MAP)
            write_quoted(yaml, text_of(node->items[i].name));
        buffer_add_byte(yaml, node->kind == NODE_MAP ? ':' : '-');
        write_node(rewriting, &node->items[i], depth + 1);
    }
}

bool backup_write_config(const struct backup *backup, struct error *error)
{
    struct arena *arena = backup->arena;
    struct rewriting rewriting = {.backup = backup, .yaml = {.arena = arena}};
    const char *path = path_join(arena, backup->directory, BACKUP_CONFIG);
    struct text bytes;
    struct text yaml;
    struct node root;

    if (!file_read(arena, backup->invocation->config.path, LARGEST_CONFIG, &bytes, error)
        || !charset_decode_file(arena, bytes, &yaml, error)
        || !node_parse(arena, yaml, &root, error) || !arena_check(arena, error))
        return false;
    buffer_add_string(&rewriting.yaml, HEADING "# The file as it was is " ORIGINAL ".");
    write_node(&rewriting, &root, 0);
    buffer_add_byte(&rewriting.yaml, '\n');
    if (!rewriting.changed)
        return file_create_private(path, bytes, error);
    return file_create_private(path, buffer_text(&rewriting.yaml), error)
        && file_create_private(path_join(arena, backup->directory, ORIGINAL), bytes, error);
}
