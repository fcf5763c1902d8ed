/* Keys from the vendor's own generator program. */
#include "keys/keys.h"

static bool make(const struct key_job *job, struct error *error)
{
    return fail(error, ERROR_SYSTEM, "%s: this build cannot run generators", job->product->id);
}

const struct source command_source = {.make = make};
