#include "base/encoding.h"

#include <ctype.h>
#include <sodium.h>

#include "base/buffer.h"

struct text base64_encode(struct arena *arena, struct text bytes)
{
    size_t size = sodium_base64_encoded_len(bytes.length, sodium_base64_VARIANT_ORIGINAL);
    char *text = bytes.length > 0 ? arena_bytes(arena, size) : NULL;

    if (!text)
        return TEXT("");
    sodium_bin2base64(text, size, (const unsigned char *)bytes.data, bytes.length,
                      sodium_base64_VARIANT_ORIGINAL);
    return text_from(text, size - 1);
}

bool base64_decode(struct arena *arena, struct text text, struct text *bytes)
{
    unsigned char *decoded = arena_bytes(arena, text.length);

    *bytes = text_from(decoded, 0);
    return text.length == 0
        || (decoded
            && sodium_base642bin(decoded, text.length, text.data, text.length, " \t\r\n",
                                 &bytes->length, NULL, sodium_base64_VARIANT_ORIGINAL)
                == 0);
}

struct text hex_encode(struct arena *arena, struct text bytes)
{
    char *text = bytes.length > 0 ? arena_bytes(arena, bytes.length * 2 + 1) : NULL;

    if (!text)
        return TEXT("");
    sodium_bin2hex(text, bytes.length * 2 + 1, (const unsigned char *)bytes.data, bytes.length);
    return text_from(text, bytes.length * 2);
}

bool hex_decode(struct arena *arena, struct text text, struct text *bytes)
{
    unsigned char *decoded = arena_bytes(arena, text.length / 2);

    *bytes = text_from(decoded, 0);
    return text.length == 0
        || (decoded
            && sodium_hex2bin(decoded, text.length / 2, text.data, text.length, NULL,
                              &bytes->length, NULL)
                == 0);
}

struct text percent_encode(struct arena *arena, struct text bytes)
{
    struct buffer text = {.arena = arena};

    for (size_t i = 0; i < bytes.length; i++) {
        unsigned char byte = (unsigned char)bytes.data[i];
        if (isalnum(byte) || byte == '-' || byte == '.' || byte == '_' || byte == '~')
            buffer_add_byte(&text, byte);
        else
            buffer_format(&text, "%%%02X", byte);
    }
    return buffer_text(&text);
}

bool percent_decode(struct arena *arena, struct text text, bool plus_is_space, struct text *bytes)
{
    unsigned char *decoded = arena_bytes(arena, text.length);
    size_t length = 0;

    for (size_t i = 0; decoded && i < text.length; i++, length++) {
        if (text.data[i] != '%') {
            decoded[length] =
                plus_is_space && text.data[i] == '+' ? ' ' : (unsigned char)text.data[i];
            continue;
        }
        if (text.length - i < 3
            || sodium_hex2bin(&decoded[length], 1, &text.data[i + 1], 2, NULL, NULL, NULL) != 0)
            return false;
        i += 2;
    }
    *bytes = text_from(decoded, length);
    return true;
}
