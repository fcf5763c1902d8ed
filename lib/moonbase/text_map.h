/* Texts by name, in a hash table that an arena owns. It keeps copies of both. */
#ifndef KEYSHIM_MOONBASE_TEXT_MAP_H
#define KEYSHIM_MOONBASE_TEXT_MAP_H

#include "base/text.h"

/* Starts as `{.arena = arena}`. */
struct text_map {
    struct arena *arena;
    struct json_t *members;
};

bool text_map_put(struct text_map *map, struct text name, struct text value, struct error *error);
bool text_map_has(const struct text_map *map, struct text name);

/* Empty if there is none. Valid until the name is put again. */
struct text text_map_get(const struct text_map *map, struct text name);

#endif
