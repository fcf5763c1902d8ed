/* The algorithms that old shops demand and libsodium lacks. Only digest.c knows libcrypto. */
#ifndef KEYSHIM_SHOPS_DIGEST_H
#define KEYSHIM_SHOPS_DIGEST_H

#include "base/text.h"

/* Raw bytes. Empty if libcrypto fails, and secret_equal accepts nothing empty. */
struct text digest_md5(struct arena *arena, struct text message);

#endif
