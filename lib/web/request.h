/* An HTTP request, the same under CGI and FastCGI. */
#ifndef KEYSHIM_WEB_REQUEST_H
#define KEYSHIM_WEB_REQUEST_H

#include <sys/types.h>

#include "base/text.h"

/* Bits, so that a route can name several. Any other method is 0. */
enum {
    HTTP_GET = 1,
    HTTP_POST = 2,
    HTTP_HEAD = 4,
};

struct request {
    unsigned method;
    struct text method_name;
    struct text path;      /* The whole path, decoded. */
    struct text path_info; /* What follows the program's own name, if the web server says. */
    struct text query;     /* Not decoded. */
    struct text body;      /* Empty until request_read_body. */

    char *const *variables; /* "NAME=value", NULL-ended. */
    ssize_t (*read)(void *source, char *bytes, size_t size);
    void *source;
};

/* Fills the first fields from `variables`. */
void request_parse(struct arena *arena, struct request *request);

/* Refuses a body past `limit` bytes, or shorter than it was announced. */
bool request_read_body(struct arena *arena, struct request *request, size_t limit,
                       struct error *error);

/* A CGI variable such as REMOTE_ADDR. Empty if it is not set. */
struct text request_variable(const struct request *request, const char *name);

/* Returns how many times the header, such as "X-Signature", was sent, and its first value. */
size_t request_header(const struct request *request, const char *name, struct text *value);

/* The value of a header that authenticates: ERROR_NOT_AUTHENTIC unless it was sent exactly once. */
bool request_credential(const struct request *request, const char *name, struct text *value,
                        struct error *error);

/* Whether `path` is the whole path or the path info. A slash at the end makes no difference. */
bool request_is_for(const struct request *request, const char *path);

#endif
