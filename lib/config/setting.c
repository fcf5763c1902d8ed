#include "config/setting.h"

#include <string.h>

#include "base/buffer.h"

#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"

enum {
    LONGEST_ID = 100,
    LONGEST_ECHOED_NAME = 24
};

static bool read_choice(struct loader *loader, const struct node *node, const char *const *choices,
                        void *field, struct error *error)
{
    struct buffer known = {.arena = loader->arena};

    for (int i = 0; choices[i]; i++) {
        if (text_equal_ignoring_case(text_of(node->value), text_of(choices[i]))) {
            memcpy(field, &i, sizeof i);
            return true;
        }
        buffer_format(&known, "%s%s", i > 0 ? ", " : "", choices[i]);
    }
    return fail_at(node, error, "must be one of: %s", buffer_text(&known).data);
}

static bool fail_unknown(struct loader *loader, const struct node *map, const struct node *member,
                         const struct setting_group *groups, size_t count, struct error *error)
{
    struct buffer known = {.arena = loader->arena};
    struct node place = *member;
    size_t length = strlen(member->name);

    /* A forgotten space, as in {secret:abc123}, turns a secret into a name. */
    if (length > LONGEST_ECHOED_NAME || strspn(member->name, LETTERS "_- <") < length)
        place.path = map->path;
    for (size_t i = 0; i < count; i++)
        for (const struct setting *row = groups[i].table; row && row->name; row++)
            buffer_format(&known, "%s%s", known.length > 0 ? ", " : "", row->name);
    return fail_at(&place, error, "unknown setting; known here: %s", buffer_text(&known).data);
}

static bool read_member(struct loader *loader, const struct node *map, const struct node *member,
                        const struct setting_group *groups, size_t count, struct error *error)
{
    for (size_t i = 0; i < count; i++) {
        for (const struct setting *row = groups[i].table; row && row->name; row++) {
            if (strcmp(row->name, member->name) != 0)
                continue;
            void *field = (char *)groups[i].target + row->offset;
            return row->read ? row->read(loader, member, field, error)
                             : read_choice(loader, member, row->choices, field, error);
        }
    }
    return fail_unknown(loader, map, member, groups, count, error);
}

bool settings_read_groups(struct loader *loader, const struct node *map,
                          const struct setting_group *groups, size_t count, struct error *error)
{
    if (map->kind != NODE_MAP)
        return fail_at(map, error, "%smust hold settings, each written as `name: value`",
                       map->kind == NODE_SCALAR && !*map->value ? "is empty, but " : "");
    for (size_t i = 0; i < map->count; i++)
        if (!read_member(loader, map, &map->items[i], groups, count, error))
            return false;
    for (size_t i = 0; i < count; i++)
        for (const struct setting *row = groups[i].table; row && row->name; row++)
            if (row->required && !node_member(map, row->name))
                return fail_at(map, error, "`%s` is missing", row->name);
    return true;
}

bool settings_read(struct loader *loader, const struct node *map, const struct setting *table,
                   void *target, struct error *error)
{
    return settings_read_groups(loader, map, &(struct setting_group){table, target}, 1, error);
}

bool settings_check_ids(const struct node *map, struct error *error)
{
    if (map->kind == NODE_LIST || *map->value)
        return fail_at(map, error, "must hold an indented `id:` for each, with its settings");
    for (size_t i = 0; i < map->count; i++) {
        const char *id = map->items[i].name;
        size_t length = strlen(id);

        if (length > LONGEST_ID || strspn(id, LETTERS "0123456789") == 0
            || strspn(id, LETTERS "0123456789._-") < length)
            return fail_at(&map->items[i], error,
                           "an id is up to %d letters, digits, dots, dashes and underscores, and "
                           "begins with a letter or digit",
                           LONGEST_ID);
    }
    return true;
}
