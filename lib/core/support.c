#include "core/support.h"

#include "core/change.h"
#include "core/search.h"

struct revocation {
    struct support_call *call;
    struct text reason;
};

static bool revoke(struct change *change, void *context, struct error *error)
{
    struct revocation *revocation = context;
    struct support_call *call = revocation->call;

    if (!search_one_license(call->core, change->transaction, call->key_or_id, &call->license,
                            error))
        return false;
    call->changed = call->license.revoked_at == TIME_NEVER;
    change_revoke(change, &call->license, revocation->reason);
    return true;
}

bool support_revoke(struct support_call *call, struct text reason, struct error *error)
{
    return core_change(call->core, call->arena, call->actor, revoke,
                       &(struct revocation){call, reason}, error);
}
