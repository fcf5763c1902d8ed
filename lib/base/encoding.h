/* Bytes as Base64, hex and percent-escapes. Results are in the arena; decoding is strict. */
#ifndef KEYSHIM_BASE_ENCODING_H
#define KEYSHIM_BASE_ENCODING_H

#include "base/text.h"

/* The standard alphabet, padded. Decoding skips white space. */
struct text base64_encode(struct arena *arena, struct text bytes);
bool base64_decode(struct arena *arena, struct text text, struct text *bytes);

/* Writes lower case, reads both. */
struct text hex_encode(struct arena *arena, struct text bytes);
bool hex_decode(struct arena *arena, struct text text, struct text *bytes);

/* Escapes all but letters, digits and "-._~", which suits any part of a URL or form. */
struct text percent_encode(struct arena *arena, struct text bytes);
bool percent_decode(struct arena *arena, struct text text, bool plus_is_space, struct text *bytes);

#endif
