/* What a vendor does to one license by hand. Each names it by a key or by its id. */
#ifndef KEYSHIM_CORE_SUPPORT_H
#define KEYSHIM_CORE_SUPPORT_H

#include "core/core.h"
#include "store/license.h"

struct support_call {
    const struct core *core;
    struct arena *arena;
    struct text actor; /* For the history: "cli" or "admin". */
    struct text key_or_id;

    struct license license; /* Set to the license as it is afterwards. */
    bool changed;           /* False if it was so already. */
};

/* Revokes the license, with every key that it ever had. `reason` may be empty. */
bool support_revoke(struct support_call *call, struct text reason, struct error *error);

#endif
