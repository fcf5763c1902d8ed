#include "core/search.h"
#include "options.h"
#include "output.h"
#include "store/lookup.h"
#include "verify/keyshim_verify.h"

static bool run(struct invocation *invocation, struct error *error)
{
    struct keyshim_policy policy = {invocation->keyring.public_keys, invocation->keyring.count,
                                    .now = time_now()};
    struct lookup lookup;
    struct text key;

    if (!argument_key(invocation, 0, &key, error))
        return false;

    enum keyshim_verdict verdict = keyshim_verify(key.data, key.length, &policy, NULL);
    struct transaction *transaction = store_begin(invocation->core.store, invocation->arena, error);
    if (!transaction)
        return false;
    store_lookup(transaction, key, LOOKUP_PASTED, &lookup);
    if (!store_end(transaction, error))
        return false;

    const struct key_match *match = lookup_best(&lookup, NO_TEXT, policy.now);
    if (!match && verdict == KEYSHIM_FORGED)
        return fail(error, ERROR_REFUSED, "this key is forged or mistyped");
    if (!match)
        return search_fail_unknown_key(&invocation->config, key, error);
    print_license(invocation->arena, &match->license, policy.now);

    enum license_status status =
        verdict == KEYSHIM_EXPIRED ? LICENSE_EXPIRED : key_match_status(match, policy.now);
    return status == LICENSE_ACTIVE
        || fail(error, ERROR_REFUSED, "this key is %s", license_status_name(status));
}

const struct command verify_command = {
    .name = "verify",
    .arguments = "KEY",
    .fewest_arguments = 1,
    .most_arguments = 1,
    .summary = "Say what a key says; exit 0 only if it is genuine, unexpired and unrevoked",
    .example = "keyshim verify LITE-7Q2MD-X8KF3-0PZ9A-RW4HC",
    .needs = NEEDS_KEYRING,
    .run = run,
};
