#include "shops/digest.h"

#include <openssl/evp.h>

struct text digest_md5(struct arena *arena, struct text message)
{
    unsigned char digest[EVP_MAX_MD_SIZE];
    unsigned size = 0;

    if (!EVP_Digest(message.data, message.length, digest, &size, EVP_md5(), NULL))
        return NO_TEXT;
    return text_copy(arena, text_from(digest, size));
}
