#include <curl/curl.h>
#include <stdio.h>
#include <unistd.h>

#include "base/charset.h"
#include "base/encoding.h"
#include "base/escape.h"
#include "base/json_writer.h"
#include "base/version.h"
#include "options.h"
#include "output.h"
#include "shops/protocol.h"
#include "web/form.h"

enum {
    TIME_LIMIT_SECONDS = 30,
    LARGEST_REPLY = 64 * 1024 * 1024
};

/* One call, from the shop's side. The arena owns libcurl's handles. */
struct play {
    struct arena *arena;
    const struct shop *shop;
    CURLU *url;
    struct outgoing outgoing;
    struct incoming reply;
};

static void release_url(void *url)
{
    curl_url_cleanup(url);
}

static void release_handle(void *curl)
{
    curl_easy_cleanup(curl);
}

static struct text url_part(const struct play *play, CURLUPart which)
{
    char *part = NULL;

    curl_url_get(play->url, which, &part, 0);

    struct text copy = text_copy(play->arena, text_of(part));
    curl_free(part);
    return copy;
}

/* A URL without a path gets the shop's. The message leaves the URL out: it may hold a token. */
static bool read_url(struct play *play, const char *url, struct error *error)
{
    play->url = curl_url();
    if (!play->url || !arena_adopt(play->arena, release_url, play->url))
        return fail_memory(error);

    bool parsed = curl_url_set(play->url, CURLUPART_URL, url, 0) == CURLUE_OK;
    struct text scheme = url_part(play, CURLUPART_SCHEME);
    if (!parsed || (!text_is(scheme, "http") && !text_is(scheme, "https")))
        return fail(error, ERROR_USAGE, "--url must be a URL that begins with https:// or http://");
    return !text_is(url_part(play, CURLUPART_PATH), "/")
        || curl_url_set(play->url, CURLUPART_PATH, play->shop->paths[ROUTE_ORDER], CURLU_URLENCODE)
        == CURLUE_OK
        || fail_memory(error);
}

static bool read_sample(const struct invocation *invocation, const struct shop *shop,
                        struct sample *sample, struct error *error)
{
    struct arena *arena = invocation->arena;
    uint64_t quantity = 1;

    if (!option_number(invocation, "quantity", 1, ORDER_MOST_KEYS, &quantity, error))
        return false;
    *sample = (struct sample){
        .reference = text_or(option_text(invocation, "reference"),
                             text_format(arena, "send-%s", secret_generate(arena, 6).data)),
        .product = option_text(invocation, "product"),
        .quantity = (uint32_t)quantity,
        .buyer = {.name = text_or(option_text(invocation, "name"), TEXT("Test Buyer")),
                  .email = text_or(option_text(invocation, "email"), TEXT("buyer@example.com"))},
        .signing_key = option_value(invocation, "signing-key"),
    };
    if (sample->signing_key && !shop->protocol->takes_signing_key)
        return fail(error, ERROR_USAGE, "a %s shop needs no --signing-key", shop->protocol->name);
    if (quantity > 1 && shop->protocol->takes_fields && !shop->field_map.names[ROLE_QUANTITY][0])
        return fail(error, ERROR_USAGE, "the shop %s has no field for --quantity", shop->id);
    return true;
}

static bool add_query(const struct play *play, struct text query, struct error *error)
{
    return query.length == 0
        || curl_url_set(play->url, CURLUPART_QUERY, text_to_string(play->arena, query),
                        CURLU_APPENDQUERY)
        == CURLUE_OK
        || fail_memory(error);
}

/* A URL that was copied from the shop's panel has the token already. */
static bool add_query_token(const struct play *play, struct error *error)
{
    const struct token_guard *token = &play->shop->guards.token;
    struct field field = {text_of(token->query), token->value.values[0]};
    struct fields given;

    if (!form_parse(play->arena, url_part(play, CURLUPART_QUERY), &given, error))
        return fail_within(error, "--url");
    return fields_find(&given, field.name)
        || add_query(play, form_encode(play->arena, &(struct fields){&field, 1}), error);
}

static bool add_guards(struct play *play, struct error *error)
{
    const struct guards *guards = &play->shop->guards;
    struct fields *headers = &play->outgoing.headers;
    struct arena *arena = play->arena;

    if (guards->basic_auth.count > 0)
        fields_add(arena, headers, TEXT("Authorization"),
                   text_format(arena, "Basic %s",
                               base64_encode(arena, guards->basic_auth.values[0]).data));
    if (guards->token.header)
        fields_add(arena, headers, text_of(guards->token.header), guards->token.value.values[0]);
    return !guards->token.query || add_query_token(play, error);
}

/* libcurl only reads the list, so it can be made in the arena. */
static struct curl_slist *list_headers(struct arena *arena, const struct fields *headers)
{
    struct curl_slist *list = NULL;

    for (size_t i = headers->count; i-- > 0;) {
        struct curl_slist *link = ARENA_NEW(arena, struct curl_slist, 1);
        struct buffer line = {.arena = arena};

        buffer_format(&line, "%.*s: %.*s", TEXT_ARG(headers->items[i].name),
                      TEXT_ARG(text_one_line(arena, headers->items[i].value)));
        if (!link)
            return NULL;
        *link = (struct curl_slist){line.data, list};
        list = link;
    }
    return list;
}

static size_t collect(char *bytes, size_t size, size_t count, void *context)
{
    struct buffer *body = context;

    buffer_add(body, text_from(bytes, size * count));
    return body->length <= LARGEST_REPLY && !body->arena->exhausted ? size * count : 0;
}

static size_t note_header(char *bytes, size_t size, size_t count, void *context)
{
    struct play *play = context;
    struct text value = text_from(bytes, size * count);
    struct text name = text_split(&value, ':');

    if (text_equal_ignoring_case(name, TEXT("Content-Type")))
        play->reply.type = text_copy(play->arena, text_trim(value));
    if (text_equal_ignoring_case(name, TEXT("Content-Disposition")))
        play->reply.is_file = true;
    return size * count;
}

static void prepare(CURL *curl, struct play *play, struct buffer *body)
{
    const struct outgoing *outgoing = &play->outgoing;

    curl_easy_setopt(curl, CURLOPT_CURLU, play->url);
    curl_easy_setopt(curl, CURLOPT_USERAGENT, "keyshim/" KEYSHIM_VERSION);
    curl_easy_setopt(curl, CURLOPT_HTTPHEADER, list_headers(play->arena, &outgoing->headers));
    curl_easy_setopt(curl, CURLOPT_TIMEOUT, (long)TIME_LIMIT_SECONDS);
    curl_easy_setopt(curl, CURLOPT_HEADERFUNCTION, note_header);
    curl_easy_setopt(curl, CURLOPT_HEADERDATA, play);
    curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, collect);
    curl_easy_setopt(curl, CURLOPT_WRITEDATA, body);
    if (outgoing->method == HTTP_POST) {
        curl_easy_setopt(curl, CURLOPT_POSTFIELDSIZE, (long)outgoing->body.length);
        curl_easy_setopt(curl, CURLOPT_POSTFIELDS, outgoing->body.data);
    }
}

/* No redirect is followed: it would take the shop's credentials to wherever it points. */
static bool transfer(struct play *play, struct error *error)
{
    struct buffer body = {.arena = play->arena};
    CURL *curl = curl_easy_init();

    if (!curl || !arena_adopt(play->arena, release_handle, curl))
        return fail_memory(error);
    prepare(curl, play, &body);
    if (!arena_check(play->arena, error))
        return false;

    CURLcode result = curl_easy_perform(curl);
    if (body.length > LARGEST_REPLY)
        return fail(error, ERROR_TOO_LARGE, "the reply is larger than %d MiB", LARGEST_REPLY >> 20);
    if (result != CURLE_OK)
        return fail(error, ERROR_UNAVAILABLE, "no reply from %s: %s",
                    url_part(play, CURLUPART_HOST).data, curl_easy_strerror(result));
    curl_easy_getinfo(curl, CURLINFO_RESPONSE_CODE, &play->reply.status);
    play->reply.body = buffer_text(&body);
    return arena_check(play->arena, error);
}

static bool check_keys(const struct play *play, struct error *error)
{
    const struct incoming *reply = &play->reply;

    if (text_trim(reply->body).length == 0)
        return fail(error, ERROR_REFUSED, "it is empty");
    if (reply->is_file)
        return true;
    if (play->shop->protocol->check_reply)
        return play->shop->protocol->check_reply(play->shop, play->arena, reply, error);
    return !text_contains_ignoring_case(reply->type, TEXT("text/html"))
        || fail(error, ERROR_REFUSED, "it is a web page");
}

static bool check_delivered(const struct play *play, struct error *error)
{
    long status = play->reply.status;

    if (status == 200)
        return check_keys(play, error) || fail_within(error, "the reply delivers no keys");
    if (status / 100 == 3)
        return fail(error, ERROR_REFUSED,
                    "the server redirects, and a shop may not follow; use the final URL");
    if (status == 401 && play->shop->guards.allowed_count > 0)
        return fail(error, ERROR_REFUSED,
                    "this shop has `allow`, which must also hold the address that you send from");
    return fail_quietly(error);
}

/* Only a file that is being saved goes out as it came. */
static void print_reply(struct arena *arena, const struct incoming *reply)
{
    if (reply->is_file && !isatty(STDOUT_FILENO)) {
        fwrite(reply->body.data, 1, reply->body.length, stdout);
        return;
    }
    for (struct text rest = text_with_line_feeds(arena, charset_guess(arena, reply->body));
         rest.length > 0;) {
        struct buffer line = {.arena = arena};

        escape_line(&line, text_split(&rest, '\n'));
        print_raw(buffer_text(&line));
    }
}

static void print_json(const struct play *play, bool delivered)
{
    const struct incoming *reply = &play->reply;
    struct buffer out = {.arena = play->arena};
    struct json_writer json = {.buffer = &out};

    json_open_object(&json, NULL);
    json_put_number(&json, "status", (uint64_t)reply->status);
    json_put_bool(&json, "delivered", delivered);
    json_put_bool(&json, "test", play->outgoing.test);
    json_put_optional(&json, "contentType", reply->type);
    if (reply->is_file)
        json_put_text(&json, "fileBase64", base64_encode(play->arena, reply->body));
    else
        json_put_text(&json, "body", charset_guess(play->arena, reply->body));
    json_close_object(&json);
    print_raw(buffer_text(&out));
}

static bool run(struct invocation *invocation, struct error *error)
{
    struct play play = {.arena = invocation->arena,
                        .shop = shops_find(&invocation->shops, invocation->arguments[0])};
    struct sample sample;

    if (!play.shop)
        return fail(error, ERROR_NOT_FOUND, "there is no shop '%s' in %s", invocation->arguments[0],
                    invocation->config.path);
    if (!read_url(&play, option_value(invocation, "url"), error)
        || !read_sample(invocation, play.shop, &sample, error)
        || !play.shop->protocol->write_sample(play.shop, play.arena, &sample, &play.outgoing, error)
        || !add_guards(&play, error) || !add_query(&play, play.outgoing.query, error)
        || !transfer(&play, error))
        return false;

    bool delivered = check_delivered(&play, error);
    say("HTTP %ld for a %s", play.reply.status,
        play.outgoing.test ? "test order" : "real order: this protocol has no test orders");
    if (option_given(invocation, "json"))
        print_json(&play, delivered);
    else
        print_reply(play.arena, &play.reply);
    return delivered;
}

const struct command send_command = {
    .name = "send",
    .arguments = "SHOP",
    .fewest_arguments = 1,
    .most_arguments = 1,
    .summary = "Play a shop: send an authentic order, and show the reply",
    .details = "It is a test order where the protocol has them. Otherwise the keys are real, and\n"
               "a pool loses a code. It exits with 1 unless the reply delivers keys.\n"
               "Only Paddle has the key that it signs with. To play it, make an RSA key pair,\n"
               "add a shop with that `public_key`, and give the private key as --signing-key.",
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
            {"signing-key", "FILE", .help = "an RSA private key in PEM, for a paddle shop"},
            OPTION_JSON,
            {0},
        },
    .needs = NEEDS_CONFIG,
    .run = run,
};
