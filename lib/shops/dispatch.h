/* Takes a shop's call through its guards, its protocol and the core. */
#ifndef KEYSHIM_SHOPS_DISPATCH_H
#define KEYSHIM_SHOPS_DISPATCH_H

#include "core/core.h"
#include "shops/shop.h"

/* Fails with ERROR_NOT_FOUND if no shop has the request's path. */
bool shops_serve(const struct core *core, const struct shops *shops, struct exchange *exchange,
                 struct error *error);

#endif
