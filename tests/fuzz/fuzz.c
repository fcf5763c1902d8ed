#include "fuzz.h"

#include <sodium.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

void fuzz_abort(const char *property, const char *file, int line)
{
    fprintf(stderr, "%s:%d: this does not hold: %s\n", file, line, property);
    abort();
}

void fuzz_refused(struct trial *trial)
{
    REQUIRE(trial->error->message[0] != '\0');
    if (getenv("FUZZ_REFUSALS"))
        fprintf(stderr, "refused: %s\n", trial->error->message);
    trial->error->message[0] = '\0';
}

struct text fuzz_piece(struct trial *trial)
{
    struct text piece = text_split(&trial->input, '|');

    if (piece.length == 0)
        return NO_TEXT;

    char *copy = arena_bytes(trial->arena, piece.length);
    REQUIRE(copy);
    return text_from(memcpy(copy, piece.data, piece.length), piece.length);
}

unsigned fuzz_choice(struct trial *trial, unsigned count)
{
    unsigned char byte = trial->input.length > 0 ? (unsigned char)(trial->input.data[0] - '0') : 0;

    trial->input = text_after(trial->input, 1);
    return byte % count;
}

struct config *fuzz_config(void)
{
    static struct arena arena;
    static struct config config;
    struct error error;

    if (!config.path && !config_load(&arena, "keyshim.yaml", &config, &error))
        fuzz_abort(error.message, __FILE__, __LINE__);
    return &config;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct arena arena = {0};
    struct error error = {0};

    REQUIRE(sodium_init() >= 0);
    for (const struct target *target = fuzz_targets; size > 0 && target->letter; target++)
        if (data[0] == (uint8_t)target->letter)
            target->run(&(struct trial){&arena, &error, text_from(data + 1, size - 1)});
    REQUIRE(!arena.exhausted);
    arena_free(&arena);
    return 0;
}
