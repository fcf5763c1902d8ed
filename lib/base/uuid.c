#include "base/uuid.h"

#include <sodium.h>

enum {
    UUID_SIZE = 16,
    VERSION_RANDOM = 4,
    VERSION_CUSTOM = 8,
};

static struct text spell(struct arena *arena, unsigned char bytes[UUID_SIZE], unsigned version)
{
    char hex[2 * UUID_SIZE + 1];

    bytes[6] = (unsigned char)(version << 4 | (bytes[6] & 0x0FU));
    bytes[8] = (unsigned char)(0x80 | (bytes[8] & 0x3F)); /* The variant. */
    sodium_bin2hex(hex, sizeof hex, bytes, UUID_SIZE);
    return text_format(arena, "%.8s-%.4s-%.4s-%.4s-%s", hex, hex + 8, hex + 12, hex + 16, hex + 20);
}

struct text uuid_random(struct arena *arena)
{
    unsigned char bytes[UUID_SIZE];

    randombytes_buf(bytes, sizeof bytes);
    return spell(arena, bytes, VERSION_RANDOM);
}

struct text uuid_of_name(struct arena *arena, struct text name)
{
    unsigned char bytes[UUID_SIZE];

    crypto_generichash(bytes, sizeof bytes, (const unsigned char *)name.data, name.length, NULL, 0);
    return spell(arena, bytes, VERSION_CUSTOM);
}
