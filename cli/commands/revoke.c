#include "core/support.h"
#include "options.h"
#include "output.h"

static bool run(struct invocation *invocation, struct error *error)
{
    struct support_call call = {
        .core = &invocation->core, .arena = invocation->arena, .actor = CLI_ACTOR};

    if (!argument_key(invocation, 0, &call.key_or_id, error)
        || !support_revoke(&call, option_text(invocation, "reason"), error))
        return false;
    say("License %.*s of %.*s %s revoked.",
        TEXT_ARG(license_id_format(invocation->arena, call.license.id)),
        TEXT_ARG(call.license.product), call.changed ? "is now" : "was already");
    return true;
}

const struct command revoke_command = {
    .name = "revoke",
    .arguments = "KEY",
    .fewest_arguments = 1,
    .most_arguments = 1,
    .summary = "Revoke a license, with every key that it ever had",
    .details = "KEY may be a license id, or - for standard input. An app learns of it only by\n"
               "asking the license API.",
    .example = "keyshim revoke LITE-7Q2MD-X8KF3-0PZ9A-RW4HC --reason chargeback",
    .options =
        (const struct command_option[]){
            {"reason", "TEXT", .help = "for the license's history"},
            {0},
        },
    .needs = NEEDS_STORE,
    .run = run,
};
