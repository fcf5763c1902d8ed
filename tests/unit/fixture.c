#include "fixture.h"

#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/file.h"

#define CONFIG                                                                                     \
    "state: .\n"                                                                                   \
    "products:\n"                                                                                  \
    "  studio: {source: signed, seats: 3}\n"                                                       \
    "  lite: {source: random, pattern: LITE-XXXXX-XXXXX-XXXXX-XXXXX}\n"                            \
    "  pack: {source: pool}\n"

int fixture_open(void **state)
{
    *state = calloc(1, sizeof(struct fixture));
    return *state && sodium_init() >= 0 ? 0 : -1;
}

int fixture_open_core(void **state)
{
    char directory[] = "/tmp/keyshim-unit-XXXXXX";

    if (fixture_open(state) != 0 || !mkdtemp(directory))
        return -1;

    struct fixture *fixture = *state;
    struct arena *arena = &fixture->arena;
    struct error *error = &fixture->error;
    const char *path = path_join(arena, directory, "keyshim.yaml");
    fixture->directory = text_to_string(arena, text_of(directory));
    assert_done(fixture,
                file_create_private(path, TEXT(CONFIG), error)
                    && config_load(arena, path, &fixture->config, error)
                    && keyring_create(arena, directory, error)
                    && keyring_load(arena, directory, &fixture->keyring, error)
                    && store_create(directory, error));
    fixture->core = (struct core){.config = &fixture->config,
                                  .store = store_open(directory, error),
                                  .keyring = &fixture->keyring};
    return fixture->core.store ? 0 : -1;
}

int fixture_close(void **state)
{
    struct fixture *fixture = *state;

    store_close(fixture->core.store);
    if (fixture->directory)
        directory_remove(fixture->directory);
    arena_free(&fixture->arena);
    free(fixture);
    return 0;
}

void fixture_assert_refused(const struct fixture *fixture, bool done, const char *part,
                            const char *file, int line)
{
    const char *message = done ? "(it succeeded)" : fixture->error.message;

    _assert_string_equal(!done && strstr(message, part) ? part : message, part, file, line);
}

uint32_t fixture_random(uint64_t *seed, uint32_t bound)
{
    *seed = *seed * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return (uint32_t)(*seed >> 33) % bound;
}
