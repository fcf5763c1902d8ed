#include "admin/page.h"

#include <inttypes.h>

#include "base/charset.h"

struct text visit_text(const struct visit *visit, const char *name)
{
    return text_one_line(visit->arena,
                         charset_guess(visit->arena, fields_get(&visit->fields, name)));
}

void visit_keep(struct visit *visit, const char *const *names)
{
    for (; *names; names++)
        view_set(&visit->view, *names, visit_text(visit, *names));
}

bool visit_number(const struct visit *visit, const char *name, const char *label, uint64_t most,
                  uint64_t *number, struct error *error)
{
    struct text text = visit_text(visit, name);

    return text.length == 0 || (text_to_number(text, number) && *number >= 1 && *number <= most)
        || fail(error, ERROR_REFUSED, "%s must be a whole number from 1 to %" PRIu64, label, most);
}

bool visit_expiry(const struct visit *visit, const char *name, int64_t *expiry, struct error *error)
{
    struct text text = visit_text(visit, name);

    return text.length == 0 || expiry_parse(text, visit->now, expiry)
        || fail(error, ERROR_REFUSED,
                "the expiry must be a date such as 2030-12-31, a term such as 1 year, or never");
}

bool visit_read(struct visit *visit, visit_reader *read, struct error *error)
{
    struct transaction *transaction = store_begin(visit->core->store, visit->arena, error);

    if (!transaction)
        return false;

    bool done = read(visit, transaction, error);
    return store_end(transaction, error) && done;
}

void visit_download(struct visit *visit, struct parcel file)
{
    struct reply *reply = &visit->exchange->reply;
    struct text name = file_name_is_plain(file.file_name) ? file.file_name : TEXT("download");

    /* Whatever a vendor's file calls itself, it must not run as a page of the console. */
    reply_start(reply, 200, TEXT("application/octet-stream"));
    reply_add_header(reply, "Content-Disposition",
                     text_format(visit->arena, "attachment; filename=\"%.*s\"", TEXT_ARG(name)));
    buffer_add(&reply->body, file.content);
}
