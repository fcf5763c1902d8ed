/* Finds a request's page, and lets nothing reach it that its row does not allow. */
#ifndef KEYSHIM_CGI_ADMIN_DISPATCH_H
#define KEYSHIM_CGI_ADMIN_DISPATCH_H

#include "admin/page.h"

struct console {
    struct shops shops;
    struct guards guards;
};

bool console_serve(const struct core *core, const struct console *console,
                   struct exchange *exchange, struct error *error);

#endif
