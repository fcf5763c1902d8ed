/* The codes of a voucher or a coupon. `path` is theirs: /api/vouchers/ID/codes. */
#ifndef KEYSHIM_MOONBASE_CODES_H
#define KEYSHIM_MOONBASE_CODES_H

#include "moonbase/client.h"

struct code_upload {
    const char *path;
    const char *query; /* "", or with its question mark. */
    const struct text *codes;
    size_t count;

    size_t added;     /* Also after a failure, as far as is known. */
    size_t duplicate; /* There already, or earlier in the list. */
};

/* `prefix` may hold letters, digits and "-_", up to 32 of them. */
bool moonbase_generate_codes(struct arena *arena, struct text prefix, size_t count,
                             struct text **codes, struct error *error);

/* Sends, in chunks, the codes that the account lacks. So it can be repeated to finish the job. */
bool moonbase_upload_codes(struct moonbase_client *client, struct code_upload *upload,
                           struct error *error);

bool moonbase_delete_code(struct moonbase_client *client, struct arena *arena, const char *path,
                          struct text code, struct error *error);

#endif
