#include "shops/plain_reply.h"

#include "base/charset.h"

bool plain_reply_join(const struct call *call, const struct delivered_line *line,
                      struct text separator, struct text *joined, struct error *error)
{
    struct buffer text = {.arena = call->arena};

    for (size_t i = 0; i < line->licenses.count; i++) {
        if (parcel_is_file(&line->parcels[i]))
            return fail(error, ERROR_REFUSED,
                        "a %s reply cannot carry a file; sell %.*s without `file` there",
                        call->shop->protocol->name, TEXT_ARG(line->line->product));
        buffer_add(&text, i > 0 ? separator : NO_TEXT);
        buffer_add(&text, line->parcels[i].content);
    }
    *joined = buffer_text(&text);
    return !call->windows1252 || charset_to_windows1252(call->arena, *joined, joined)
        || fail(error, ERROR_REFUSED,
                "the license has a character that ISO-8859-1 lacks; have the shop send UTF-8");
}

bool plain_reply_text(struct call *call, const struct delivered_line *line, struct text type,
                      struct text separator, struct error *error)
{
    struct text joined;

    if (!plain_reply_join(call, line, separator, &joined, error))
        return false;
    reply_start(call->reply, 200, type);
    buffer_add(&call->reply->body, joined);
    return true;
}

bool plain_reply_file(struct call *call, const struct delivered_line *line, struct error *error)
{
    const struct parcel *file = &line->parcels[0];
    bool reads_as_key = text_equal_ignoring_case(file->file_type, TEXT("text/plain"))
        || text_equal_ignoring_case(file->file_type, TEXT("text/html"));

    if (line->licenses.count > 1)
        return fail(
            error, ERROR_REFUSED,
            "a %s reply holds one file; set `multi_seat: true` on %.*s to sell several units",
            call->shop->protocol->name, TEXT_ARG(line->line->product));
    reply_start(call->reply, 200,
                reads_as_key ? TEXT("application/octet-stream") : file->file_type);
    reply_add_header(call->reply, "Content-Disposition",
                     text_format(call->arena, "filename=%.*s", TEXT_ARG(file->file_name)));
    buffer_add(&call->reply->body, file->content);
    return true;
}
