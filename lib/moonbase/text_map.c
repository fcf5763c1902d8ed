#include "moonbase/text_map.h"

#include "base/json_reader.h"

static void release(void *members)
{
    json_decref(members);
}

/* Jansson takes no NULL for an empty text. */
static const char *bytes_of(struct text text)
{
    return text.data ? text.data : "";
}

bool text_map_put(struct text_map *map, struct text name, struct text value, struct error *error)
{
    if (!map->members) {
        json_t *members = json_object();
        if (!members || !arena_adopt(map->arena, release, members))
            return fail_memory(error);
        map->members = members;
    }

    json_t *string = json_stringn_nocheck(bytes_of(value), value.length);
    return json_object_setn_new_nocheck(map->members, bytes_of(name), name.length, string) == 0
        || fail_memory(error);
}

bool text_map_has(const struct text_map *map, struct text name)
{
    return json_object_getn(map->members, bytes_of(name), name.length) != NULL;
}

struct text text_map_get(const struct text_map *map, struct text name)
{
    return json_scalar(map->arena, json_object_getn(map->members, bytes_of(name), name.length));
}
