#include <curl/curl.h>
#include <stdio.h>
#include <string.h>

#include "base/encoding.h"
#include "options.h"
#include "output.h"
#include "shops/protocol.h"

enum {
    TIME_LIMIT_SECONDS = 30,
    LARGEST_REPLY = 64 * 1024 * 1024
};

static void add_guards(struct arena *arena, const struct guards *guards, struct outgoing *outgoing)
{
    const struct token_guard *token = &guards->token;

    if (guards->basic_auth.count > 0)
        fields_add(arena, &outgoing->headers, TEXT("Authorization"),
                   text_format(arena, "Basic %s",
                               base64_encode(arena, guards->basic_auth.values[0]).data));
    if (token->header)
        fields_add(arena, &outgoing->headers, text_of(token->header), token->value.values[0]);
    if (token->query)
        outgoing->query = text_format(arena, "%.*s%s%s=%s", TEXT_ARG(outgoing->query),
                                      outgoing->query.length > 0 ? "&" : "",
                                      percent_encode(arena, text_of(token->query)).data,
                                      percent_encode(arena, token->value.values[0]).data);
}

/* A URL without a path gets the shop's. */
static const char *full_url(struct arena *arena, const struct shop *shop, const char *url,
                            struct text query)
{
    const char *scheme_end = strstr(url, "://");
    const char *path = strpbrk(scheme_end ? scheme_end + strlen("://") : url, "/?");

    if (!path || strcmp(path, "/") == 0)
        url = text_format(arena, "%.*s%s", (int)(path ? (size_t)(path - url) : strlen(url)), url,
                          shop->paths[ROUTE_ORDER])
                  .data;
    return query.length == 0
        ? url
        : text_format(arena, "%s%c%.*s", url, strchr(url, '?') ? '&' : '?', TEXT_ARG(query)).data;
}

static size_t collect(char *bytes, size_t size, size_t count, void *body)
{
    buffer_add(body, text_from(bytes, size * count));
    return ((struct buffer *)body)->length <= LARGEST_REPLY ? size * count : 0;
}

static bool transfer(const char *url, const struct outgoing *outgoing, long *status,
                     struct buffer *body, struct error *error)
{
    CURL *curl = curl_easy_init();
    struct curl_slist *headers = NULL;

    if (!curl)
        return fail_memory(error);
    for (size_t i = 0; i < outgoing->headers.count; i++) {
        const struct field *header = &outgoing->headers.items[i];
        headers = curl_slist_append(
            headers,
            text_format(body->arena, "%.*s: %.*s", TEXT_ARG(header->name), TEXT_ARG(header->value))
                .data);
    }
    curl_easy_setopt(curl, CURLOPT_URL, url);
    curl_easy_setopt(curl, CURLOPT_HTTPHEADER, headers);
    curl_easy_setopt(curl, CURLOPT_TIMEOUT, (long)TIME_LIMIT_SECONDS);
    curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, collect);
    curl_easy_setopt(curl, CURLOPT_WRITEDATA, body);
    if (outgoing->method == HTTP_POST) {
        curl_easy_setopt(curl, CURLOPT_POSTFIELDSIZE, (long)outgoing->body.length);
        curl_easy_setopt(curl, CURLOPT_POSTFIELDS, outgoing->body.data);
    }

    CURLcode result = curl_easy_perform(curl);
    curl_easy_getinfo(curl, CURLINFO_RESPONSE_CODE, status);
    curl_easy_cleanup(curl);
    curl_slist_free_all(headers);
    return result == CURLE_OK
        || fail(error, ERROR_UNAVAILABLE, "no reply: %s", curl_easy_strerror(result));
}

static bool run(struct invocation *invocation, struct error *error)
{
    struct arena *arena = invocation->arena;
    const struct shop *shop = shops_find(&invocation->shops, invocation->arguments[0]);
    struct sample sample = {
        .reference = text_or(option_text(invocation, "reference"),
                             text_format(arena, "send-%s", secret_generate(arena, 6).data)),
        .product = option_text(invocation, "product"),
        .buyer = {.name = text_or(option_text(invocation, "name"), TEXT("Test Buyer")),
                  .email = text_or(option_text(invocation, "email"), TEXT("buyer@example.com"))},
    };
    struct outgoing outgoing = {0};
    struct buffer body = {.arena = arena};
    uint64_t quantity = 1;
    long status = 0;

    if (!shop)
        return fail(error, ERROR_NOT_FOUND, "there is no shop '%s' in %s", invocation->arguments[0],
                    invocation->config.path);
    if (!option_number(invocation, "quantity", 1, ORDER_MOST_KEYS, &quantity, error))
        return false;
    sample.quantity = (uint32_t)quantity;
    if (!shop->protocol->write_sample(shop, arena, &sample, &outgoing, error))
        return false;
    add_guards(arena, &shop->guards, &outgoing);
    if (!transfer(full_url(arena, shop, option_value(invocation, "url"), outgoing.query), &outgoing,
                  &status, &body, error))
        return false;
    say("HTTP %ld for a %s", status,
        outgoing.test ? "test order" : "real order: this protocol has no test orders");
    print_raw(buffer_text(&body));
    return status == 200 || fail_quietly(error);
}

const struct command send_command = {
    .name = "send",
    .arguments = "SHOP",
    .fewest_arguments = 1,
    .most_arguments = 1,
    .summary = "Play a shop: send an authentic order, and show the reply",
    .details = "It is a test order where the protocol has them. Otherwise the keys are real, and\n"
               "a pool loses a code.",
    .example = "keyshim send moonbase --url https://keys.example.com/moonbase --product studio",
    .options =
        (const struct command_option[]){
            {"url", "URL", .help = "where the shop calls; without a path, the shop's is added",
             .required = true},
            {"product", "PRODUCT", .help = "as the shop spells it", .required = true},
            {"quantity", "N", .help = "1 by default"},
            {"reference", "REFERENCE", .help = "the order's; give the same again to repeat it"},
            {"name", "NAME", .help = "the buyer's name"},
            {"email", "EMAIL", .help = "the buyer's e-mail address"},
            {0},
        },
    .needs = NEEDS_CONFIG,
    .run = run,
};
